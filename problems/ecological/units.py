"""Check the two tables of `Ecological`, and make each unit's two totals agree."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from dicezoo.problems.alignment import aligned
from dicezoo.reading.detect.populations import SLACK
from dicezoo.reading.grids import Grid, Labels
from dicezoo.reading.labels import as_labels, is_shuffled, listed, numbered, without_row_numbers
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

ABSTAINED = "abstained"


def require_two_tables(rows: Grid, columns: Grid) -> None:
    if rows.columns and rows.columns == columns.columns and np.array_equal(rows.values, columns.values, equal_nan=True):
        raise InputError(
            f"The rows and the columns are the same table, with the columns {listed(rows.columns)}. Give one table of "
            "the groups and another of the outcomes. If one file has both, choose the columns of each, as in "
            "FILE:a,b FILE:x,y or with `column`."
        )


def checked(grid: Grid, what: str, units: Labels, labels: Any) -> Grid:
    """Return the table with all its labels, and refuse missing or negative cells. An all-missing unit becomes zeros."""
    names = grid.columns or numbered(grid.values.shape[1]) if labels is None else as_labels(labels)
    if (len(units), len(names)) != grid.values.shape:
        raise InputError(f"{what} have the shape {grid.values.shape}, but {len(units)} units and {len(names)} labels.")
    values = np.where(np.isnan(grid.values).all(axis=1, keepdims=True), 0, grid.values)
    if (wrong := ~(values >= 0)).any():
        unit, place = np.argwhere(wrong)[0]
        found = "no number" if np.isnan(values[unit, place]) else f"{values[unit, place]:g}"
        raise InputError(f"{what} have {found} for {names[place]} in unit {units[unit]}. Give 0 or more.")
    # NumPy's gamma sampler refuses a negative zero.
    return Grid(np.abs(values), units, names, reading=grid.reading)


def agreeing(rows: Grid, columns: Grid, rescale: str | None, abstain: bool) -> tuple[Grid, Grid]:
    """Make each unit's two totals equal, by adding abstentions or rescaling one side, or else raise an error."""
    sides, sums = [rows, columns], [rows.values.sum(axis=1), columns.values.sum(axis=1)]
    differ, side = np.abs(sums[0] - sums[1]) > 1e-9 * np.maximum(*sums), int(rescale != "rows")
    is_short = differ & (sums[1] < sums[0]) & abstain
    differ &= ~is_short
    if rescale:
        factors = sums[1 - side] / np.where(sums[side] > 0, sums[side], 1)
        sides[side] = replace(sides[side], values=sides[side].values * np.where(differ, factors, 1)[:, None])
        differ &= sums[side] == 0
    if is_short.any():
        sides[1] = _with_abstentions(sides[1], np.where(is_short, sums[0] - sums[1], 0))
    if abstain and differ.any():
        _warn_of_extra_votes(rows.rows or (), differ, sums)
        return _with_abstentions(sides[0], np.where(differ, sums[1] - sums[0], 0)), sides[1]
    if differ.any():
        first, units = int(differ.argmax()), rows.rows or ()
        others = listed(units[place] for place in np.flatnonzero(differ).tolist()[1:])
        raise InputError(
            f"In unit {units[first]} the rows add to {sums[0][first]:.12g} and the columns to {sums[1][first]:.12g}"
            f"{f'; they differ in {others} too' * bool(others)}. Count the difference as abstentions (`abstain`)"
            f"{'' if rescale else ', or scale one side to the other (`rescale`)'}."
        )
    return sides[0], sides[1]


def _with_abstentions(grid: Grid, abstentions: Floats) -> Grid:
    return Grid(np.column_stack([grid.values, abstentions]), grid.rows, as_labels((*(grid.columns or ()), ABSTAINED)))


def _warn_of_extra_votes(units: Labels, is_over: Mask, sums: list[Floats]) -> None:
    first, *others = np.flatnonzero(is_over).tolist()
    warn_input(
        f"Unit {units[first]} has more votes ({sums[1][first]:,.0f}) than people in its groups ({sums[0][first]:,.0f})"
        f"{f', and so {"has" if len(others) == 1 else "have"} {listed(units[at] for at in others)}' * bool(others)}. "
        f"The extra voters were put in a new group, {ABSTAINED!r}, which is right if the groups are the votes of an "
        "earlier election. If the groups are residents, correct the figures, leave the unit out, or scale its groups "
        "up to its votes with `rescale='rows'`."
    )


def population_by_unit(population: Any, units: Labels) -> Any:
    """Check a population that is a number or a vector, and put a vector in the order of the units."""
    if population is None or isinstance(population, str):
        return population
    if isinstance(population, Real):
        return numbers.non_negative(population, "The population")
    given = population if is_shuffled(units) else without_row_numbers(population)
    return aligned(given, units, "The population", numbers.non_negative)


def warn_of_shares_as_counts(sides: list[Grid]) -> None:
    if any(np.any(grid.values % 1) and grid.values.sum(axis=1).max() <= 1 + SLACK for grid in sides):
        warn_input("No unit has over one person, but the tables were read as counts. For shares, give the population.")
