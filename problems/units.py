"""Checks on the two tables of `Ecological`, each with one row a unit."""

from dataclasses import replace
from typing import Any

import numpy as np

from dicezoo.problems.base import Floats, InputError
from dicezoo.problems.columns import names_labels
from dicezoo.problems.labels import aligned, as_labels, listed, name_of, numbered, without_row_numbers
from dicezoo.problems.numbers import non_negative
from dicezoo.problems.tables import Grid, Labels, as_grid, long_grid

SIDES = "The rows", "The columns"
ABSTAINED = "abstained"
POPULATION = "population"


def _grid(data: Any, what: str) -> Grid:
    if hasattr(data, "iloc") and data.ndim == 2:
        is_text = [any(isinstance(cell, str) for cell in data.iloc[:, at]) for at in range(min(data.shape[1], 2))]
        if data.shape[1] == 3 and is_text[1]:
            return long_grid(list(data.itertuples(index=False)), what)
        if (
            data.index.name is None
            and data.index.dtype.kind == "i"
            and is_text
            and (is_text[0] or names_labels(data.columns[0]))
        ):
            data = data.set_index(data.columns[0])
    return as_grid(data, what, getattr(data, "shape", (0, 0)))


def _absent_as_zero(grid: Grid) -> Grid:
    """The cells that a long table leaves out, but not those that it gives as missing."""
    return grid if grid.named is None else Grid(np.where(grid.named, grid.values, 0), grid.rows, grid.columns)


def _first_as_units(grid: Grid) -> Grid:
    return Grid(grid.values[:, 1:], as_labels(grid.values[:, 0].tolist()), grid.columns and grid.columns[1:])


def matched(rows: Any, columns: Any) -> tuple[Grid, Grid]:
    """With the columns' units in the rows' order."""
    first, second = map(_absent_as_zero, map(_grid, (rows, columns), SIDES))
    if (
        not first.rows
        and not second.rows
        and first.columns
        and second.columns
        and first.columns[0] == second.columns[0]
    ):
        numbers = np.unique(first.values[:, 0])
        if len(numbers) == len(first.values) and np.array_equal(numbers, np.sort(second.values[:, 0])):
            first, second = _first_as_units(first), _first_as_units(second)
    if not (first.rows and second.rows):
        if len(first.values) != len(second.values):
            raise InputError(
                f"The rows have {len(first.values):,} units and the columns {len(second.values):,}. Give the same."
            )
        units = first.rows or second.rows
        return replace(first, rows=units), replace(second, rows=units)
    places = {name_of(unit): place for place, unit in enumerate(second.rows)}
    order = [places.pop(name_of(unit), -1) for unit in first.rows]
    lacking = [
        unit for unit, place, own in zip(first.rows, order, first.values, strict=True) if place < 0 and np.nansum(own)
    ]
    strangers = [unit for unit, place in places.items() if np.nansum(second.values[place])]
    if lacking or strangers:
        faults = [
            f"{listed(units)} only in the {side}"
            for units, side in ((lacking, "rows"), (strangers, "columns"))
            if units
        ]
        raise InputError(f"There is the unit {', and '.join(faults)}. Use the same labels in both.")
    values = np.vstack([second.values, np.zeros(second.values.shape[1])])[order]
    return first, Grid(values, first.rows, second.columns)


def checked(grid: Grid, what: str, units: Labels, labels: Any) -> Grid:
    """With all its labels, and no gap. An empty unit's cells are zero."""
    names = grid.columns or numbered(grid.values.shape[1]) if labels is None else as_labels(labels)
    if (len(units), len(names)) != grid.values.shape:
        raise InputError(f"{what} have the shape {grid.values.shape}, but {len(units)} units and {len(names)} labels.")
    values = np.where(np.isnan(grid.values).all(axis=1, keepdims=True), 0, grid.values)
    if (wrong := ~(values >= 0)).any():
        unit, place = np.argwhere(wrong)[0]
        found = "no number" if np.isnan(values[unit, place]) else f"{values[unit, place]:g}"
        raise InputError(f"{what} have {found} for {names[place]} in unit {units[unit]}. Give 0 or more.")
    return Grid(values, units, names)


def with_population(sides: list[Grid], population: Any) -> list[Grid]:
    """Shares become counts. `population` is a vector, or a column of either table."""
    name, sizes = (population if isinstance(population, str) else POPULATION).casefold(), None
    for side, grid in enumerate(sides):
        labels = grid.columns or ()
        for place in (place for place, label in enumerate(labels) if str(label).casefold() == name):
            sizes = grid.values[:, place] if sizes is None else sizes
            sides[side] = Grid(np.delete(grid.values, place, axis=1), grid.rows, labels[:place] + labels[place + 1 :])
    if population is not None and not isinstance(population, str):
        sizes = np.array(aligned(without_row_numbers(population), sides[0].rows or (), "The population", non_negative))
    elif population is not None and sizes is None:
        raise InputError(f"Neither table has a column {population!r}. Name the column of each unit's population.")
    return [_as_counts(grid, sizes, what) for grid, what in zip(sides, SIDES, strict=True)]


def _as_counts(grid: Grid, sizes: Floats | None, what: str) -> Grid:
    sums = grid.values.sum(axis=1)
    for whole in (1, 100):
        are_shares = np.all((sums == 0) | (np.abs(sums / whole - 1) <= 0.03))
        if are_shares and sizes is not None:
            return replace(grid, values=grid.values * (sizes / np.where(sums > 0, sums, 1))[:, None])
        # Counts can add to 100 too.
        if are_shares and np.any(grid.values % 1) and (whole == 1 or np.array_equal(grid.values, grid.values.round(3))):
            raise InputError(
                f"{what} add to {whole} in each unit, so they are shares. Give the population (--population)."
            )
    return grid


def agreeing(rows: Grid, columns: Grid, rescale: str | None, abstain: bool) -> tuple[Grid, Grid]:
    sides, sums = [rows, columns], [rows.values.sum(axis=1), columns.values.sum(axis=1)]
    differ = np.abs(sums[0] - sums[1]) > 1e-9 * np.maximum(*sums)
    if abstain:
        for side in (side for side in (0, 1) if np.any(differ & (sums[side] < sums[1 - side]))):
            rest = np.maximum(sums[1 - side] - sums[side], 0) * differ
            labels = as_labels((*(sides[side].columns or ()), ABSTAINED))
            sides[side] = Grid(np.column_stack([sides[side].values, rest]), rows.rows, labels)
        return sides[0], sides[1]
    side = int(rescale != "rows")
    if rescale:
        factors = sums[1 - side] / np.where(sums[side] > 0, sums[side], 1)
        sides[side] = replace(sides[side], values=sides[side].values * np.where(differ, factors, 1)[:, None])
        differ &= sums[side] == 0
    if differ.any():
        first, units = int(differ.argmax()), rows.rows or ()
        others = listed(units[place] for place in np.flatnonzero(differ).tolist()[1:])
        raise InputError(
            f"In unit {units[first]} the rows add to {sums[0][first]:.12g} and the columns to {sums[1][first]:.12g}"
            f"{f'; they differ in {others} too' * bool(others)}. Count the difference as abstentions (--abstain)"
            f"{'' if rescale else ', or scale one side to the other (--rescale rows, or columns)'}."
        )
    return sides[0], sides[1]
