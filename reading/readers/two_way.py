"""Read a two-way table, in wide or long form, and the margins that go with it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dicezoo.reading.apply.grids import long_grid_of, wide_grid
from dicezoo.reading.apply.tables import ONE, OPTIONAL, SEVERAL, Layouts, PlannedTable
from dicezoo.reading.detect.frames import is_plain_table
from dicezoo.reading.detect.total_names import TotalName, total_name
from dicezoo.reading.detect.totals import UnnamedSums, Way
from dicezoo.reading.detect.two_way import LONG, WIDE, AxisNames, Shape, doubt_order, find_gaps, find_turn, find_two_way
from dicezoo.reading.foreign_tables import from_foreign, is_frame
from dicezoo.reading.formats.frames import source_name
from dicezoo.reading.grids import Grid, Labels, SizeLimit, as_numbers, lined_up, long_grid
from dicezoo.reading.labels import as_labels, is_shuffled, name_of, numbered, split
from dicezoo.reading.readers.data import Data, data_of
from dicezoo.reading.readers.objects import numbers_or_none, object_reading, read_numbers, without_labelled_totals
from dicezoo.reading.readers.steps import (
    distinct_labels,
    planned_table,
    respelled,
    way_of,
    with_notation,
    without_total_lines,
)
from dicezoo.reading.readings import Reading
from dicezoo.reading.vectors import Labelled, reading_of
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

SIDES = "row", "column"
TWO_WAY_LAYOUTS: Layouts = {
    WIDE.value: {"rows": OPTIONAL, "values": SEVERAL},
    LONG.value: {"rows": ONE, "columns": ONE, "values": ONE},
}


def limit_for(shape: Shape) -> SizeLimit:
    """Limit a table that is to match margins of this shape. It may have totals too, or be the wrong way round."""
    remedy = f"The margins have {shape[0]:,} rows and {shape[1]:,} columns. Use the same labels in both."
    return SizeLimit(max(2 * (shape[0] + 1) * (shape[1] + 1), 1_000_000), remedy)


def read_two_way(data: Any, what: str, shape: Shape, keep: Iterable[object] = ()) -> Grid:
    """Read a two-way table. The margins' `shape` settles an ambiguous layout, and `keep` has the margins' labels."""
    if isinstance(data, Grid):
        return data
    table = from_foreign(data)
    if isinstance(table, Data) or (is_frame(table) and not is_plain_table(table, shape)):
        sheet = data_of(data, what, keep).sheet()
        planned = planned_table(sheet, what, TWO_WAY_LAYOUTS, partial(find_two_way, shape=shape))
        return grid_in(planned, SIDES, limit_for(shape), shape)
    return plain_table(table, what, object_reading(source_name(data, what), list(keep)), limit_for(shape), shape)


def grid_in(table: PlannedTable, roles: tuple[str, str], limit: SizeLimit, shape: Shape | None = None) -> Grid:
    """Read a planned table without its totals. `roles` say what its labels are, to spell them as other tables do."""
    table = with_notation(table, are_counts=False)
    if table.layout == LONG.value:
        for place, role in zip(table.places("rows", "columns"), roles, strict=True):
            respelled(table, place, role)
        grid = long_grid_of(table, ("rows", "columns"), table.number, limit)
        # A long table may lack whole rows, so its size does not show whether an entry with an ordinary name is a total.
        shape = grid.shape if shape is not None and sorted(grid.shape) == sorted(shape) else None
        ways = way_of(table, "rows"), way_of(table, "columns", "column")
    else:
        limit.require(len(table.body), len(table.places("values")), table.name)
        grid = wide_grid(table, "rows", table.number)
        ways = way_of(table, "rows", at=table.at), way_of(table, None)
    grid = _without_totals(grid, table.reading, ways, shape)
    rows, columns = (
        texts and distinct_labels(table, way, role, texts)
        for texts, way, role in zip((grid.rows, grid.columns), ways, roles, strict=True)
    )
    return replace(grid, rows=rows, columns=columns)


def plain_table(data: Any, what: str, reading: Reading, limit: SizeLimit, shape: Shape | None = None) -> Grid:
    """Read an array, a dict, or a pandas or xarray object that holds only numbers."""
    if hasattr(data, "to_pandas") and getattr(data, "ndim", 0) == 2:
        data = data.to_pandas()
    if is_frame(data) and data.index.nlevels == 2 and data.shape[1] == 1:
        data = data.iloc[:, 0]
    if is_frame(data):
        axes = _text(data.index.name), _text(data.columns.name)
        grid = Grid(as_numbers(data.to_numpy(), what), _labels_of(data.index), _labels_of(data.columns), axes=axes)
    elif hasattr(data, "items"):
        names = getattr(getattr(data, "index", None), "names", [])
        grid = long_grid(_records(data, what), what, limit)
        grid = replace(grid, axes=(_text(names[0]), _text(names[1]))) if len(names) == 2 else grid
    else:
        grid = Grid(as_numbers(data.toarray() if hasattr(data, "toarray") else data, what))
    reading.columns, reading.lines = list(map(str, grid.columns or ())), range(len(grid.values))
    if isinstance(data, Labelled):
        return replace(grid, reading=reading)
    how: UnnamedSums = "weigh" if is_frame(data) else "keep"
    ways = Way("row", unnamed_sums=how), Way("column", "column", unnamed_sums=how)
    return _without_totals(replace(grid, reading=reading), reading, ways, shape)


def _text(name: object) -> str:
    return "" if name is None else str(name)


def _labels_of(index: Any) -> Any:
    is_default = type(index).__name__ == "RangeIndex" and index.name is None and list(index[:2]) in ([0], [0, 1])
    return None if is_default else as_labels(index)


def _records(data: Any, what: str) -> list[tuple[Any, Any, Any]]:
    found = []
    for key, value in data.items():
        if isinstance(value, Mapping):
            found += [(key, column, cell) for column, cell in value.items()]
        elif isinstance(key, tuple) and len(key) == 2:
            found.append((*key, value))
        else:
            raise InputError(f"{what} has the key {key!r}. Give keys of (row, column), or a dict for each row.")
    return found


def _without_totals(grid: Grid, reading: Reading, ways: tuple[Way, Way], shape: Shape | None) -> Grid:
    """Leave out the totals. A table with more rows or columns than the margins' `shape` is expected to have some."""
    sure = [at for at, name in enumerate(grid.columns or ()) if total_name(str(name)) == TotalName.SURE]
    if grid.named is not None and len(sure) == 1 and not reading.request.keeps((grid.columns or ())[sure[0]]):
        # A long table may give its grand total alone, which is then checked against the rows' own sums.
        values, lacking = grid.values.copy(), ~grid.named[:, sure[0]]
        values[lacking, sure[0]] = np.nansum(values[lacking], axis=1)
        grid = replace(grid, values=values)
    for axis, way in enumerate(ways):
        if shape is not None:
            way = replace(way, unnamed_sums="drop" if grid.shape[axis] > shape[axis] else "keep")
        grid = without_total_lines(grid, reading, way, axis)
    return grid


def read_margins(rows: Any, columns: Any) -> list[Any]:
    """Read the row and column totals, without any grand total among them.

    Both sides must have the same sum, which shows whether an entry that equals the sum of the others is a grand total.
    """
    whats = [f"The {noun} totals" for noun in SIDES]
    sides = [read_numbers(x, what, None, noun) for x, what, noun in zip((rows, columns), whats, SIDES, strict=True)]
    totals = [numbers_or_none(split(side, what)[1]) for side, what in zip(sides, whats, strict=True)]
    if any(values is None for values in totals):
        return sides
    sums = [values.sum() for values in totals]
    has_sum = [np.isclose(2 * values, values.sum(), rtol=1e-9).any() and len(values) > 2 for values in totals]
    for side, (data, what) in enumerate(zip(sides, whats, strict=True)):
        # If some totals are missing, the grand total is the entry that the other side adds up to.
        is_over_gaps = np.isnan(sums[side]) and np.nanmax([0, *totals[side]]) == sums[1 - side] < np.nansum(
            totals[side]
        )
        is_expected = is_over_gaps or np.isclose(sums[side], 2 * sums[1 - side], rtol=1e-9)
        is_settled = np.isclose(sums[0], sums[1], rtol=1e-9) and not all(has_sum)
        was_read = isinstance(data, Labelled)
        if (has_sum[side] or is_over_gaps) and not is_settled and (data.reading if was_read else is_expected):
            reading = data.reading if was_read else object_reading(source_name(data, what))
            way = Way("(totals)", "entry", unnamed_sums="drop" if is_expected else "weigh")
            sides[side] = without_labelled_totals(data, reading, way)
    return sides


def oriented(grid: Grid, names: AxisNames, labels: tuple[Labels, Labels], shape: Shape, what: str) -> Grid:
    find = partial(find_turn, grid, names, labels, shape, what)
    return grid.transposed() if reading_of(grid, what).choose("rows are the columns", find, bool) else grid


def with_gaps(grid: Grid, rows: Labels, columns: Labels, gaps: str | None, what: str) -> Floats:
    """Match a table to the margins. Without `gaps`, NA is unknown and an omitted or empty cell is zero."""
    values = lined_up(grid, rows, columns, what)
    if gaps is not None or not np.isnan(values).any():
        return np.nan_to_num(values) if gaps == "zero" else values
    absent = np.isnan(lined_up(replace(grid, values=np.where(grid.omitted, np.nan, 0.0)), rows, columns, what))
    zeros = find_gaps(reading_of(grid, what), absent, np.isnan(values) & ~absent, (rows, columns), what)
    return np.where(zeros, 0.0, values)


def adopted_labels(grid: Grid, axis: int, size: int) -> Labels | None:
    """Take a margin's labels from a table. A long table's order may be an accident, so its numbers are sorted."""
    if (labels := (grid.rows, grid.columns)[axis]) is None:
        return None
    if grid.long and set(map(name_of, labels)) <= set(map(name_of, numbered(size))):
        return numbered(size)
    if (grid.long or is_shuffled(labels)) and len(labels) == size:
        doubt_order(reading_of(grid, "The reference"), SIDES[axis], labels)
    return labels
