"""Check the two tables of `Ecological`, and match their units."""

from dataclasses import replace
from typing import Any

import numpy as np

from dicezoo.problems.inputs.grids import Grid, Labels
from dicezoo.problems.inputs.headings import names_units
from dicezoo.problems.inputs.labels import as_labels, is_shuffled, listed, matches, name_of, numbered
from dicezoo.problems.inputs.provenance import Notes, option
from dicezoo.problems.inputs.totals import without_totals
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

SIDES = "The rows", "The columns"
ABSTAINED = "abstained"
# A pattern in fewer units than this, such as two equal columns, may be a coincidence.
SEVERAL = 4


def _absent_as_zero(grid: Grid) -> Grid:
    """Set the cells that a long table omits to zero. Cells that it marks as missing stay missing."""
    return grid if grid.named is None else Grid(np.where(grid.named, grid.values, 0), grid.rows, grid.columns)


def only_categories(rows: Grid, columns: Grid, notes: list[Notes]) -> list[Grid]:
    """Drop the columns that are not categories: totals, and those that are the same in both tables, such as a year."""
    theirs = {str(x).casefold(): (x, cells) for x, cells in zip(columns.columns or (), columns.values.T, strict=True)}
    for label, cells in zip(rows.columns or (), rows.values.T, strict=True):
        twin, twins_cells = theirs.get(str(label).casefold(), (label, np.empty(0)))
        is_shared = np.count_nonzero(cells) >= SEVERAL and np.array_equal(cells, twins_cells)
        if is_shared and min(rows.values.shape[1], columns.values.shape[1]) > 2 and not notes[0].choices.keeps(label):
            warning = f"The column {label} is the same in both tables, and was left out. To keep it, give "
            for own in notes:
                own.leave_out(f"the column {label!r}", f"{warning}{option('keep', label)}.")
            rows = rows.without_column((rows.columns or ()).index(label))
            columns = columns.without_column((columns.columns or ()).index(twin))
            del theirs[str(label).casefold()]
    return list(map(_without_total_column, (rows, columns), notes))


def _without_total_column(grid: Grid, notes: Notes) -> Grid:
    """Drop a column of totals, which may be recognisable only after identifiers and populations are removed."""
    names = list(map(str, grid.columns or ()))
    return grid.taking(without_totals(names, grid.values.T, notes, "column"), 1) if names else grid


def require_two_tables(rows: Grid, columns: Grid) -> None:
    if rows.columns and rows.columns == columns.columns and np.array_equal(rows.values, columns.values, equal_nan=True):
        raise InputError(
            f"The rows and the columns are the same table, with the columns {listed(rows.columns)}. Give one table of "
            "the groups and another of the outcomes. If one file has both, choose from it, as in FILE:a,b FILE:x,y."
        )


def _numbering(grid: Grid, place: int) -> set[str]:
    """Return a numeric column's values as unit labels, or an empty set if it is unsuitable or labels already exist."""
    cells = grid.values[:, place]
    can = not grid.rows and grid.values.shape[1] > 1 and len(set(cells)) == len(cells) and np.isfinite(cells).all()
    return set(map(name_of, cells.tolist())) if can else set()


def _numbered_by(grid: Grid, place: int) -> Grid:
    return replace(grid.without_column(place), rows=as_labels(grid.values[:, place].tolist()))


def _numbered(grid: Grid, other: Grid) -> Grid:
    """Label the units from a numeric column, if its heading names units or it holds the other table's labels."""
    theirs = set(map(name_of, other.rows or ()))
    for place, label in enumerate(grid.columns or ()):
        if (names := _numbering(grid, place)) and (names_units(label) or names == theirs):
            return _numbered_by(grid, place)
    return grid


def _with_unit_numbers(rows: Grid, columns: Grid) -> tuple[Grid, Grid]:
    """Turn a column of unit numbers into labels in each table.

    Otherwise it would be counted as a category without any error, because the two tables' totals would still agree.
    """
    columns = _numbered(columns, _numbered(rows, columns))
    rows = _numbered(rows, columns)
    if rows.columns and columns.columns and (names := _numbering(rows, 0)) and names == _numbering(columns, 0):
        ours, theirs = rows.columns[0], columns.columns[0]
        if str(ours).casefold() == str(theirs).casefold():
            return _numbered_by(rows, 0), _numbered_by(columns, 0)
        if len(names) >= SEVERAL:
            warn_input(
                f"{ours} and {theirs} hold the same numbers, read as counts. If they number units, call both id."
            )
    return rows, columns


def matched(first: Grid, second: Grid, are_frames: list[bool]) -> tuple[Grid, Grid]:
    """Return both tables with the same units, in the first table's order."""
    first, second = _with_unit_numbers(_absent_as_zero(first), _absent_as_zero(second))
    # A sorted DataFrame keeps its original row numbers, so they can be matched to those of an unsorted one.
    if are_frames[0] and not first.rows and is_shuffled(second.rows or ()):
        first = replace(first, rows=tuple(range(len(first.values))))
    if are_frames[1] and not second.rows and is_shuffled(first.rows or ()):
        second = replace(second, rows=tuple(range(len(second.values))))
    if not (first.rows and second.rows):
        if len(first.values) != len(second.values):
            raise InputError(
                f"The rows have {len(first.values):,} units and the columns {len(second.values):,}. Give the same."
            )
        units = first.rows or second.rows
        return replace(first, rows=units), replace(second, rows=units)
    order = [-1 if place is None else place for place in matches(second.rows, first.rows)[0]]
    taken = set(order)
    places = {unit: place for place, unit in enumerate(second.rows) if place not in taken}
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
        hint = ", and put them first in a long table" * (len(lacking) == len(first.rows))
        raise InputError(f"There is the unit {', and '.join(faults)}. Use the same labels in both{hint}.")
    values = np.vstack([second.values, np.zeros(second.values.shape[1])])[order]
    return first, Grid(values, first.rows, second.columns)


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
    return Grid(values, units, names)


def agreeing(rows: Grid, columns: Grid, rescale: str | None, abstain: bool) -> tuple[Grid, Grid]:
    """Make each unit's two totals equal, by adding abstentions or rescaling one side, or else raise an error."""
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
