"""Read the two tables of some units, such as precincts, and line their units up."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from dicezoo.reading.detect.frames import has_label_column
from dicezoo.reading.detect.populations import COUNTS, SLACK, WHOLES, add_to, find_scale
from dicezoo.reading.detect.totals import Way
from dicezoo.reading.detect.units import MOST_CATEGORIES, POPULATION, find_shared_columns, find_unit_numbers, find_units
from dicezoo.reading.foreign_tables import from_foreign, is_frame
from dicezoo.reading.formats.frames import source_name
from dicezoo.reading.grids import Grid, SizeLimit
from dicezoo.reading.labels import as_labels, is_shuffled, listed, matches
from dicezoo.reading.readers.data import Data, data_of
from dicezoo.reading.readers.objects import object_reading
from dicezoo.reading.readers.steps import planned_table, without_total_lines
from dicezoo.reading.readers.two_way import SIDES, TWO_WAY_LAYOUTS, grid_in, plain_table
from dicezoo.reading.vectors import reading_of
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

UNIT_SIDES = "The rows", "The columns"
OTHER = "other"
# These limits are above the problem's own, because totals and other columns are still to be left out.
UNIT_LIMIT = SizeLimit(
    4_000_000,
    f"Give from 2 to {MOST_CATEGORIES} groups and outcomes, and fit one region at a time.",
    ("units", "categories"),
    columns=10 * MOST_CATEGORIES,
)


def read_unit_tables(rows: Any, columns: Any, population: str | None, keep: Iterable[object]) -> tuple[Grid, Grid]:
    """Return both tables with the same units, in the first table's order.

    `population` names the column of the units' sizes. In a table that has it, it is renamed to `POPULATION`.
    """
    keep = [POPULATION, population or POPULATION, *keep]
    first, second = (_read(*own, population, keep) for own in zip((rows, columns), UNIT_SIDES, SIDES, strict=True))
    first, second = _numbered(first, second, is_first=True), _numbered(second, first, is_first=False)
    return _matched(first, second, [hasattr(x, "iloc") for x in (rows, columns)])


def _read(data: Any, what: str, role: str, population: str | None, keep: list[object]) -> Grid:
    table, of_sizes = from_foreign(data), {(population or POPULATION).casefold()}
    if getattr(table, "ndim", 2) == 1 and getattr(getattr(table, "index", None), "nlevels", 1) == 1:
        table = table.to_frame(1 if table.name is None else table.name) if hasattr(table, "iloc") else table[:, None]
    if isinstance(table, Data) or (is_frame(table) and has_label_column(table)):
        sheet = data_of(data, what, keep).sheet()
        planned = planned_table(sheet, what, TWO_WAY_LAYOUTS, partial(find_units, population=population))
        of_sizes |= {planned.headings[at].casefold() for at in planned.sheet.places_of(population or POPULATION)[:1]}
        grid = grid_in(planned, ("unit", role), UNIT_LIMIT)
    else:
        grid = plain_table(table, what, object_reading(source_name(data, what), keep), UNIT_LIMIT)
    labels = grid.columns and tuple(POPULATION if str(x).casefold() in of_sizes else x for x in grid.columns)
    # The cells that a long table omits are zero. Those that it marks as missing stay missing.
    values = grid.values if grid.named is None else np.where(grid.named, grid.values, 0)
    return _without_blank_columns(Grid(values, grid.rows, labels, reading=grid.reading), what)


def _without_blank_columns(grid: Grid, what: str) -> Grid:
    """A file of several elections has a column for every candidate, which is blank where that one did not stand."""
    is_blank = np.isnan(grid.values).all(axis=0)
    if not (grid.columns and is_blank.any() and np.sum(~is_blank) >= 2):
        return grid
    blank = list(compress(grid.columns, is_blank))
    warn_input(f"{what} have no figure in any unit for {listed(blank)}, so the fit is made without that.")
    for label in blank:
        reading_of(grid, what).set_aside(str(label))
    return grid.taking(np.flatnonzero(~is_blank).tolist(), 1)


def _numbered(grid: Grid, other: Grid, is_first: bool) -> Grid:
    if grid.rows:
        return grid
    labels = grid.columns or ()
    label = reading_of(grid, "").choose(
        "unit numbers", partial(find_unit_numbers, grid, other, is_first), [None, *labels]
    )
    if label is None:
        return grid
    return replace(
        grid.without_column(labels.index(label)), rows=as_labels(grid.values[:, labels.index(label)].tolist())
    )


def _matched(first: Grid, second: Grid, are_frames: list[bool]) -> tuple[Grid, Grid]:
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
    return first, replace(second, values=values, rows=first.rows)


def with_population(sides: list[Grid], population: Any) -> list[Grid]:
    """Return both tables as counts of their categories, converting any shares with the units' populations.

    `population` is a number, a vector in the units' order, or the name of a column. A table that lacks that column uses
    the other table's.
    """
    (rows, of_rows), (columns, of_columns) = map(_without_population, sides)
    if isinstance(population, str):
        if of_rows is None and of_columns is None:
            raise InputError(f"Neither table has a column {population!r}. Name the column of each unit's population.")
    elif population is not None:
        of_rows = of_columns = np.broadcast_to(np.array(population, float), len(rows.values))
    sizes = of_columns if of_rows is None else of_rows, of_rows if of_columns is None else of_columns
    return list(map(_as_counts, _only_categories(rows, columns), sizes, UNIT_SIDES))


def _without_population(grid: Grid) -> tuple[Grid, Floats | None]:
    for place, label in enumerate(grid.columns or ()):
        if str(label).casefold() == POPULATION:
            return grid.without_column(place), grid.values[:, place]
    return grid, None


def _only_categories(rows: Grid, columns: Grid) -> list[Grid]:
    """Drop the columns that both tables share, and then any total, which may show only once the others are gone."""
    first = reading_of(rows, UNIT_SIDES[0])
    shared = first.choose("shared columns", partial(find_shared_columns, rows, columns, first.request), list)
    names, found = {str(label).casefold() for label in shared}, []
    for grid, what in zip((rows, columns), UNIT_SIDES, strict=True):
        reading, labels = reading_of(grid, what), list(map(str, grid.columns or ()))
        for label in (label for label in labels if label.casefold() in names):
            reading.set_aside(label)
        grid = grid.taking([place for place, label in enumerate(labels) if label.casefold() not in names], 1)
        found.append(without_total_lines(grid, reading, Way("(categories)", "column"), 1))
    return found


def _as_counts(grid: Grid, sizes: Floats | None, what: str) -> Grid:
    allowed = [COUNTS] if sizes is None else [COUNTS, *WHOLES]
    scale = reading_of(grid, what).choose("scale", partial(find_scale, grid, sizes, what), allowed)
    if sizes is None or scale == COUNTS:
        return grid
    sums, whole = grid.values.sum(axis=1), WHOLES[scale]
    if (over := sums > whole * (1 + SLACK)).any():
        unit = (grid.rows or ())[int(over.argmax())]
        raise InputError(f"{what} add to {sums[over][0]:.4g} in unit {unit}, and the plan has {scale}. Correct either.")
    if add_to(sums, whole):
        return replace(grid, values=grid.values * (sizes / np.where(sums > 0, sums, 1))[:, None])
    if grid.shape[1] == 1:
        counts = np.minimum(sums / whole, 1) * sizes
        return Grid(np.column_stack([counts, sizes - counts]), grid.rows, as_labels((*(grid.columns or ()), OTHER)))
    return replace(grid, values=grid.values * (sizes / np.maximum(sums, whole))[:, None])
