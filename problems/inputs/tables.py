"""Read a two-way table, in wide or long form, from a sheet or from any Python object."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dicezoo.problems.inputs.foreign_tables import from_foreign
from dicezoo.problems.inputs.frames import has_row_numbers, has_text, is_frame, sheet_of
from dicezoo.problems.inputs.grids import LONG_HEADERS, Grid, as_numbers, long_grid, names_long_form
from dicezoo.problems.inputs.headings import COUNT_NAMES, names_period
from dicezoo.problems.inputs.labels import as_labels, listed
from dicezoo.problems.inputs.numerals import is_value
from dicezoo.problems.inputs.objects import notes_on
from dicezoo.problems.inputs.provenance import Notes, objects_are_final
from dicezoo.problems.inputs.roles import holds_no_data, is_text, labels_first
from dicezoo.problems.inputs.sheets import Row, Sheet
from dicezoo.problems.inputs.table_detection import split_on_spaces
from dicezoo.problems.inputs.total_names import TotalName, total_name
from dicezoo.problems.inputs.totals import UnknownSums, without_totals
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

type Shape = tuple[int, int]


def read_table(data: Any, what: str, shape: Shape, keep: Iterable[object] = ()) -> Grid:
    """Read a two-way table. The margins' `shape` settles an ambiguous layout, and `keep` has the margins' labels."""
    if isinstance(data, Grid):
        return data
    table = from_foreign(data)
    if isinstance(table, Sheet) or (is_frame(table) and not _is_plain(table, shape)):
        return table_in(sheet_of(data, what, keep), shape)
    return plain_table(table, what, notes_on(data, what, list(keep)), shape)


def _is_plain(frame: Any, shape: Shape) -> bool:
    """Return whether the DataFrame holds only the table's numbers, so that its layout need not be detected."""
    if has_text(frame) or frame.index.nlevels > 1 or frame.columns.nlevels > 1:
        return frame.index.nlevels == 2 and frame.shape[1] == 1 and not has_text(frame)
    could_be_long = frame.shape[1] >= 3 and (len(frame) > shape[0] + 1 or names_long_form(frame.columns))
    has_three = frame.shape[1] == 3 and frame.shape != shape
    return not (has_row_numbers(frame) and (could_be_long or has_three or frame.shape[1] == shape[1] + 1))


def plain_table(data: Any, what: str, notes: Notes, shape: Shape | None = None) -> Grid:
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
        grid = long_grid(_records(data, what), what)
        grid = replace(grid, axes=(_text(names[0]), _text(names[1]))) if len(names) == 2 else grid
    else:
        grid = Grid(as_numbers(data.toarray() if hasattr(data, "toarray") else data, what))
    if objects_are_final():
        return grid
    notes.record(map(str, grid.columns or ()), range(len(grid.values)))
    return without_total_lines(grid, notes, shape)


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


def without_total_lines(grid: Grid, notes: Notes, shape: Shape | None) -> Grid:
    """Leave out the labelled rows and columns that are totals."""
    sure = [at for at, name in enumerate(grid.columns or ()) if total_name(str(name)) == TotalName.SURE]
    if grid.named is not None and len(sure) == 1 and not notes.choices.keeps((grid.columns or ())[sure[0]]):
        # A long table may give its grand total alone, which is then checked against the rows' own sums.
        values, lacking = grid.values.copy(), ~grid.named[:, sure[0]]
        values[lacking, sure[0]] = np.nansum(values[lacking], axis=1)
        grid = replace(grid, values=values)
    for axis, noun in enumerate(("row", "column")):
        if labels := (grid.rows, grid.columns)[axis]:
            values, unknown_sums = np.moveaxis(grid.values, axis, 0), _unknown_sums(len(labels), shape, axis)
            kept = without_totals(list(map(str, labels)), values, notes, noun, unknown_sums=unknown_sums)
            grid = grid.taking(kept, axis)
    return grid


def _unknown_sums(size: int, shape: Shape | None, axis: int) -> UnknownSums:
    return "weigh" if shape is None else "drop" if size > shape[axis] else "keep"


def table_in(sheet: Sheet, shape: Shape) -> Grid:
    sheet = split_on_spaces(sheet)
    if len(sheet.rows) > 1 and len(sheet.top) == shape[1] == len(sheet.rows[1].cells) - 1 and sheet.top[0]:
        # R's write.table leaves out the heading of the first column.
        sheet = sheet.with_rows([Row(sheet.rows[0].line, ["", *sheet.top]), *sheet.rows[1:]])
    sheet = sheet.padded()
    if sheet.chosen:
        return _chosen_table(sheet, shape)
    if (places := _long_columns(sheet)) is not None:
        return long_table(sheet, places, shape)
    if sheet.origin.nested and not sheet.has_index:
        return _by_outer_keys(sheet, shape)
    if len(sheet.rows) > 1 and (len(sheet.top) > shape[1] + 1 or is_text(sheet.column(len(sheet.top) - 1))):
        sheet = labels_first(sheet) if len(sheet.rows) > shape[0] else sheet
    top, rows = sheet.top, sheet.rows
    has_labels = sheet.labelled or len(top) > shape[1] or not all(is_value(row.cells[0]) for row in rows[1:] or rows)
    has_header = len(rows) > shape[0] or not all(map(is_value, top[has_labels:]))
    has_header = has_header if sheet.headed is None else sheet.headed
    firsts = [row.cells[0] for row in rows[has_header:]]
    is_repeated = len(set(firsts)) < len(firsts)
    if len(top) == 3 and (is_repeated if has_labels else len(firsts) != shape[0]):
        return long_table(sheet, (0, 1, 2), shape)
    return wide_table(sheet, has_header, has_labels, shape)


def _chosen_table(sheet: Sheet, shape: Shape) -> Grid:
    """Read the table from the columns that the user chose.

    One column gives a long table's values, and three may be a whole long table. Others are a wide table's columns.
    """
    places = [sheet.place_of(name) for name in sheet.chosen]
    if len(places) == 3 and len(set(sheet.column(places[0]))) < len(sheet.rows) - 1 and len(sheet.rows) > shape[0] + 2:
        return long_table(sheet, (places[0], places[1], places[2]), shape)
    if len(places) == 1 < shape[1]:
        others = [at for at in range(sheet.has_index, len(sheet.top)) if at not in places]
        varying = [at for at in others if len(set(sheet.column(at))) > 1]
        axes = sorted(sorted(varying if len(varying) > 1 else others, key=lambda at: not is_text(sheet.column(at)))[:2])
        if len(axes) < 2:
            raise InputError(f"{sheet.name} has no two columns of labels beside {sheet.chosen[0]!r}. Add them.")
        return long_table(sheet, (*(_named_pair(sheet) or (axes[0], axes[1])), places[0]), shape)
    return wide_table(with_chosen_columns(sheet, places), True, True, shape)


def with_chosen_columns(sheet: Sheet, places: list[int]) -> Sheet:
    """Keep the column of labels, and then those at `places`."""
    label = labels_first(replace(sheet, notes=sheet.notes.fork())).top[0]
    first = sheet.top.index(label) if label in sheet.top else 0
    kept = [first, *(at for at in places if at != first)]
    sheet.leave_out_columns(name for at, name in enumerate(sheet.top) if at not in kept)
    return sheet.keeping(kept)


def _named_pair(sheet: Sheet) -> tuple[int, int] | None:
    names = [name.casefold() for name in sheet.top]
    return next(((names.index(a), names.index(b)) for a, b in sorted(LONG_HEADERS) if {a, b} <= set(names)), None)


def _long_columns(sheet: Sheet) -> tuple[int, int, int] | None:
    """Find the columns of the row, the column and the value: by their names, or as two columns of words."""
    names = [name.casefold() for name in sheet.top]
    if len(names) < 3:
        return None
    columns = [sheet.column(place) or [sheet.top[place]] for place in range(len(names))]
    words = [place for place, cells in enumerate(columns) if 2 * sum(map(is_value, cells)) < len(cells)]
    # A wide table may have columns called i and j.
    pair = _named_pair(sheet) if len(names) <= 5 else None
    numbers = [place for place in range(len(names)) if place not in (*words, *(pair or ()))]
    if not numbers:
        return None
    value = next((place for place in numbers if names[place] in COUNT_NAMES | {"value"}), numbers[-1])
    is_counted = names[value] in COUNT_NAMES and len(set(columns[value - 1])) < len(columns[0])
    if pair is None and value >= 2 and (value - 1 in words or is_counted) and (value - 2 or not sheet.has_index):
        pair = value - 2, value - 1
    if pair is None and len(names) == 4 and sheet.has_index and names[3] in COUNT_NAMES:
        pair = 1, 2
    if pair is None and len(names) == 3 and (names[value] in COUNT_NAMES or (value == 0 and len(words) == 2)):
        first, second = (place for place in range(3) if place != value)
        pair = (first, second) if len(words) == 2 or len(set(columns[first])) < len(columns[first]) else None
    if pair is None and len(words) == 2 and len(set(columns[words[0]])) < len(columns[0]) > len(set(columns[words[1]])):
        if len(numbers) > 1 and names[value] not in COUNT_NAMES:
            values = [sheet.top[place] for place in numbers]
            raise InputError(
                f"{sheet.name} has the columns {listed(values)}. Choose one, as in {sheet.name}:{values[-1]}."
            )
        pair = words[0], words[1]
    return None if pair is None else (*pair, value)


def _by_outer_keys(sheet: Sheet, shape: Shape) -> Grid:
    """Read a JSON object of objects. Its outer keys are the rows, as those of a Python dict are."""
    turned = [
        Row(place + 1, list(cells)) for place, cells in enumerate(zip(*(x.cells for x in sheet.rows), strict=True))
    ]
    if set(sheet.top[1:]) == set(sheet.column(0)):
        warn_input(f"{sheet.name}: the outer keys were taken for the rows. From pandas, write it with orient='index'.")
    return wide_table(replace(sheet, rows=turned), True, True, shape)


def wide_table(
    sheet: Sheet, has_header: bool, has_labels: bool, shape: Shape | None, roles: tuple[str, str] = ("row", "column")
) -> Grid:
    if sheet.aliases:
        sheet = sheet.without_columns([at for at in range(has_labels, len(sheet.top)) if holds_no_data(sheet, at)])
    body, columns = sheet.rows[has_header:], sheet.top[has_labels:]
    if not body or not columns:
        raise InputError(f"{sheet.name} has labels and no cells. Give one line a row, or one line a cell.")
    sheet.record(sheet.top * has_header, body)
    values = np.array([[sheet.number(cell, row) for cell in row.cells[has_labels:]] for row in body])
    # A DataFrame cannot tell an empty cell from NA.
    blank = np.array([[not (cell or sheet.origin.is_typed) for cell in row.cells[has_labels:]] for row in body])
    names, spelled = [row.cells[0] for row in body], sheet.spellings.of_distinct
    across = down = None
    if has_labels:
        how = _unknown_sums(len(names), shape, 0)
        kept = without_totals(names, values, sheet.notes, "row", lambda at: sheet.at(body[at]), unknown_sums=how)
        values, blank, across = values[kept], blank[kept], spelled(roles[0], [names[at] for at in kept], sheet.name)
    if has_header:
        how, longer = _unknown_sums(len(columns), shape, 1), list(map(sheet.description, columns))
        kept = without_totals(columns, values.T, sheet.notes, "column", unknown_sums=how, descriptions=longer)
        values, blank, down = (
            values[:, kept],
            blank[:, kept],
            spelled(roles[1], [columns[at] for at in kept], sheet.name),
        )
    corner = [*re.split(r"\s*\\\s*|\s+/\s+", sheet.top[0]), ""] if has_header and has_labels else ["", ""]
    return Grid(values, across, down, blank=blank, axes=(corner[0], corner[1]))


def long_table(
    sheet: Sheet, places: tuple[int, int, int], shape: Shape | None, roles: tuple[str, str] = ("row", "column")
) -> Grid:
    """Read a long table from its columns of row, column and value. Any others must be an index, remarks or constant."""
    top, value = sheet.top, places[2]
    is_year = names_period(top[value]) and all(top[at] not in sheet.column(at) for at in places[:2])
    has_header = bool(sheet.chosen) or is_year or not is_value(top[value]) if sheet.headed is None else sheet.headed
    body = sheet.rows[has_header:]
    if len({(row.cells[places[0]], row.cells[places[1]]) for row in body}) < len(body):
        for place, name in enumerate(top):
            if name and place not in places and len(found := dict.fromkeys(row.cells[place] for row in body)) > 1:
                raise InputError(
                    f"{sheet.name} holds a table for each {name} ({listed(found)}). Keep only one of them. "
                    "To fit each in turn, give --by."
                )
    sheet.leave_out_columns(name for at, name in enumerate(top) if has_header and at not in places)
    sheet.record([top[at] for at in places] * has_header, body)
    rows, columns = (
        sheet.spellings.of_repeated(role, (row.cells[place] for row in body), sheet.name)
        for role, place in zip(roles, places, strict=False)
    )
    records = [(rows[x.cells[places[0]]], columns[x.cells[places[1]]], sheet.number(x.cells[value], x)) for x in body]
    grid = long_grid(records, sheet.name)
    axes = (top[places[0]], top[places[1]]) if has_header else None
    # A long table may lack whole rows, so its size does not show whether an entry with an ordinary name is a total.
    is_full = shape is not None and sorted(grid.values.shape) == sorted(shape)
    return without_total_lines(replace(grid, axes=axes), sheet.notes, grid.shape if is_full else None)
