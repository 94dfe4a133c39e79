"""Read a two-way table from a sheet, in wide or long form."""

from dataclasses import replace

import numpy as np

from dicezoo.problems.inputs.numerals import is_value
from dicezoo.problems.inputs.roles import is_text
from dicezoo.problems.inputs.roles import labels_first
from dicezoo.problems.inputs.sheets import Row
from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.problems.inputs.table_detection import split_on_spaces
from dicezoo.problems.inputs.totals import names_total
from dicezoo.problems.inputs.totals import without_total
from dicezoo.problems.inputs.grids import LONG_HEADERS, Grid, long_grid
from dicezoo.problems.inputs.headings import COUNT_NAMES
from dicezoo.problems.inputs.labels import listed
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input


def table_in(sheet: Sheet, shape: tuple[int, int]) -> Grid:
    """The margins' `shape` settles what the cells alone do not."""
    sheet = split_on_spaces(sheet)
    if len(sheet.rows) > 1 and len(sheet.top) == shape[1] == len(sheet.rows[1].cells) - 1 and sheet.top[0]:
        # R's write.table leaves out the corner.
        sheet = sheet.with_rows([Row(sheet.rows[0].line, ["", *sheet.top]), *sheet.rows[1:]])
    sheet = sheet.padded()
    if (places := _long_columns(sheet)) is not None:
        return long_table(sheet, places)
    if sheet.source.nested and not sheet.has_index:
        return _by_outer_keys(sheet)
    if len(sheet.rows) > 1 and (len(sheet.top) > shape[1] + 1 or is_text(sheet.column(len(sheet.top) - 1))):
        sheet = labels_first(sheet) if len(sheet.rows) > shape[0] else sheet
    top, rows = sheet.top, sheet.rows
    has_labels = len(top) > shape[1] or not all(is_value(row.cells[0]) for row in rows[1:] or rows)
    has_header = len(rows) > shape[0] or not all(map(is_value, top[has_labels:]))
    firsts = [row.cells[0] for row in rows[has_header:]]
    if len(top) == 3 and (len(set(firsts)) < len(firsts) if has_labels else len(firsts) != shape[0]):
        return long_table(sheet, (0, 1, 2))
    return wide_table(sheet, has_header, has_labels)


def _long_columns(sheet: Sheet) -> tuple[int, int, int] | None:
    """Those of the row, the column and the value: by their names, or as two columns of words that recur."""
    names = [name.casefold() for name in sheet.top]
    if len(names) < 3:
        return None
    columns = [sheet.column(place) or [sheet.top[place]] for place in range(len(names))]
    words = [place for place, cells in enumerate(columns) if 2 * sum(map(is_value, cells)) < len(cells)]
    pair = next(([names.index(x) for x in pair] for pair in sorted(LONG_HEADERS) if set(pair) <= set(names)), None)
    if pair is not None and len(names) > 5:
        pair = None  # A wide table may have columns called i and j.
    numbers = [place for place in range(len(names)) if place not in words + (pair or [])]
    if not numbers:
        return None
    value = next((place for place in numbers if names[place] in COUNT_NAMES | {"value"}), numbers[-1])
    if pair is None and value >= 2 and value - 1 in words and (value - 2 or not sheet.has_index):
        pair = [value - 2, value - 1]
    if pair is None and len(names) == 4 and sheet.has_index and names[3] in COUNT_NAMES:
        pair = [1, 2]
    if pair is None and value == 0 and len(words) == 2 == len(names) - 1:
        warn_input(f"{sheet.name}: {sheet.top[1]!r} was taken for the rows. To be sure, call them row and column.")
        pair = words
    return None if pair is None else (pair[0], pair[1], value)


def _by_outer_keys(sheet: Sheet) -> Grid:
    """As in Python, the outer keys are the rows."""
    turned = [
        Row(place + 1, list(cells)) for place, cells in enumerate(zip(*(x.cells for x in sheet.rows), strict=True))
    ]
    if set(sheet.top[1:]) == set(sheet.column(0)):
        warn_input(f"{sheet.name}: the outer keys were taken for the rows. From pandas, write it with orient='index'.")
    return wide_table(replace(sheet, rows=turned), True, True)


def wide_table(sheet: Sheet, has_header: bool, has_labels: bool, roles: tuple[str, str] = ("row", "column")) -> Grid:
    body, columns = sheet.rows[has_header:], sheet.top[has_labels:]
    if not body or not columns:
        raise InputError(f"{sheet.name} has labels and no cells. Give one line a row, or one line a cell.")
    values = np.array([[sheet.number(cell, row) for cell in row.cells[has_labels:]] for row in body])
    names = [row.cells[0] for row in body]
    if has_labels:
        kept = without_total(names, values, list(map(sheet.at, body)))
        names, values = [names[place] for place in kept], values[kept]
    if has_header:
        kept = without_total(columns, values.T, [sheet.name] * len(columns))
        columns, values = [columns[place] for place in kept], values[:, kept]
    spelled = sheet.spellings.of_distinct
    across = spelled(roles[0], names, sheet.name) if has_labels else None
    return Grid(values, across, spelled(roles[1], columns, sheet.name) if has_header else None)


def long_table(sheet: Sheet, places: tuple[int, int, int], roles: tuple[str, str] = ("row", "column")) -> Grid:
    """Other columns may be an index, remarks, or the same throughout."""
    top, value = sheet.top, places[2]
    body = sheet.rows[not is_value(top[value]) :]
    totals = [row for row in body if any(names_total(row.cells[place]) for place in places[:2])]
    body = [row for row in body if not any(names_total(row.cells[place]) for place in places[:2])]
    if len({(row.cells[places[0]], row.cells[places[1]]) for row in body}) < len(body):
        for place, name in enumerate(top):
            if name and place not in places and len(found := dict.fromkeys(row.cells[place] for row in body)) > 1:
                raise InputError(
                    f"{sheet.name} holds a table for each {name} ({listed(found)}). Keep one, or give --by."
                )
    rows, columns = (
        sheet.spellings.of_repeated(role, (row.cells[place] for row in body), sheet.name)
        for role, place in zip(roles, places, strict=False)
    )
    records = [(rows[x.cells[places[0]]], columns[x.cells[places[1]]], sheet.number(x.cells[value], x)) for x in body]
    for row in totals:
        labels = [side.get(row.cells[place]) for side, place in zip((rows, columns), places, strict=False)]
        parts = [x[2] for x in records if all(label in (None, own) for label, own in zip(labels, x, strict=False))]
        values = np.array([*parts, sheet.number(row.cells[value], row)])[:, None]
        without_total(["a cell"] * len(parts) + ["Total"], values, [sheet.at(row)] * len(values))
    return long_grid(records, sheet.name)
