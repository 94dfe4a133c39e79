"""Totals and tables from rows of cells, and a table as CSV."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from dicezoo.files.cells import Row, as_number, is_number, text_label
from dicezoo.files.counts import TOTAL_NAMES
from dicezoo.problems.base import InputError, Label
from dicezoo.problems.doubts import doubt
from dicezoo.problems.labels import as_labels, listed
from dicezoo.problems.tables import Grid, long_grid, names_long_form

GAPS = {"", "na", "n/a", "nan", "none", "null", "?", "*", "."}


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell.casefold() in GAPS


def _value(cell: str, row: Row, source: str) -> float:
    number = math.nan if cell.casefold() in GAPS else as_number(cell)
    if number is None or math.isinf(number):
        raise InputError(f"{source}, line {row.line} has {cell!r}. Write a number without separators, or NA for a gap.")
    return float(number)


def _padded(rows: list[Row], source: str) -> list[Row]:
    if not rows:
        raise InputError(f"{source} is empty. Give a file with numbers in it.")
    width = max(len(row.cells) for row in rows)
    return [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]


def _labels(cells: Iterable[str], source: str) -> tuple[Label, ...]:
    try:
        return as_labels(map(text_label, cells))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def totals_in(rows: list[Row], source: str) -> list[float] | dict[Label, float]:
    """One row or column of numbers, perhaps with a row or column of labels before it."""
    rows = _padded(rows, source)
    top = rows[0].cells
    is_across = len(rows) == 2 and all(map(_is_value, rows[1].cells)) and not any(map(_is_value, top))
    if len(top) > 1 and (len(rows) == 1 or is_across or (len(rows) == 2 and len(top) > 2)):
        rows = [Row(rows[-1].line, list(cells)) for cells in zip(*(row.cells for row in rows), strict=True)]
    elif (not re.search(r"^[\W\d]*$", top[-1]) and not _is_value(top[-1])) or (len(top) == 2 and not top[0]):
        rows = rows[1:]
    elif len(top) == 2 and top[1] == "0" and not is_number(top[0]):
        doubt(f"{source}, line {rows[0].line} was read as a total of 0 for {top[0]}. If it is a header, name the 0.")
    if not rows or len(rows[0].cells) > 2:
        raise InputError(f"{source} has the columns {listed(top)}. Give two: the labels and their totals.")
    totals = np.array([[_value(row.cells[-1], row, source)] for row in rows])
    if len(rows[0].cells) == 1:
        return list(totals[:, 0])
    names, totals = _without_total([row.cells[0] for row in rows], totals, source)
    return dict(zip(_labels(names, source), totals[:, 0], strict=True))


def _without_total(names: list[str], values: Any, source: str) -> tuple[list[str], Any]:
    """Along the first axis."""
    for place, name in enumerate(names):
        if name.casefold().rstrip(":") not in TOTAL_NAMES:
            continue
        rest = np.delete(values, place, axis=0)
        wrong = np.abs(np.nansum(rest, axis=0) - values[place]) > 1e-9 * np.nansum(np.abs(rest), axis=0)
        if not wrong.any():
            return names[:place] + names[place + 1 :], rest
        if name.casefold() != "all":
            raise InputError(
                f"{source}: {name!r} has {values[place][wrong][0]:.12g} where the others add to "
                f"{np.nansum(rest, axis=0)[wrong][0]:.12g}. Correct it or remove it; if it is no total, rename it."
            )
    return names, values


def table_in(rows: list[Row], source: str, shape: tuple[int, int]) -> Grid:
    """Wide, with or without labels, or long. The margins' `shape` settles what the cells alone do not."""
    if len(rows) > 1 and len(rows[0].cells) == shape[1] == len(rows[1].cells) - 1 and rows[0].cells[0]:
        # R's write.table leaves out the corner.
        rows = [Row(rows[0].line, ["", *rows[0].cells]), *rows[1:]]
    rows = _padded(rows, source)
    top, width = rows[0].cells, len(rows[0].cells)
    texts = [not _is_value(row.cells[-2]) for row in rows[1:] or rows] if width > 2 else []
    if texts and (names_long_form(top[-3:]) or 2 * sum(texts) > len(texts)):
        return _long(rows, source)
    has_labels = width > shape[1] or not all(_is_value(row.cells[0]) for row in rows[1:] or rows)
    has_header = len(rows) > shape[0] or not all(map(_is_value, top[has_labels:]))
    firsts = [row.cells[0] for row in rows[has_header:]]
    if width == 3 and (len(set(firsts)) < len(firsts) if has_labels else len(firsts) != shape[0]):
        return _long(rows, source)
    return _wide(rows, has_header, has_labels, source)


def _wide(rows: list[Row], has_header: bool, has_labels: bool, source: str) -> Grid:
    body, columns = rows[has_header:], rows[0].cells[has_labels:]
    if not body or not columns:
        raise InputError(f"{source} has labels and no cells. Give one line a row, or one line a cell.")
    values = np.array([[_value(cell, row, source) for cell in row.cells[has_labels:]] for row in body])
    names = [row.cells[0] for row in body]
    if has_labels:
        names, values = _without_total(names, values, source)
    if has_header:
        columns, turned = _without_total(columns, values.T, source)
        values = turned.T
    return Grid(
        values, _labels(names, source) if has_labels else None, _labels(columns, source) if has_header else None
    )


def _long(rows: list[Row], source: str) -> Grid:
    """Columns before the last three may be an index, or the same throughout."""
    top = rows[0].cells
    body = rows[not _is_value(top[-1]) :]
    for place, name in enumerate(top[:-3]):
        if name and len(found := dict.fromkeys(row.cells[place] for row in body)) > 1:
            raise InputError(
                f"{source} holds a table for each {name} ({listed(found)}). Keep one, as row, column and value."
            )
    records = [
        (text_label(row.cells[-3]), text_label(row.cells[-2]), _value(row.cells[-1], row, source)) for row in body
    ]
    return long_grid(records, source)


def as_csv(header: Sequence[object], rows: Iterable[Iterable[object]]) -> bytes:
    """Text that a spreadsheet would run as a formula gets a quote in front. An infinite bound is left empty."""

    def safe(cell: object) -> object:
        if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) and not is_number(cell):
            return f"'{cell}"
        return "" if isinstance(cell, float) and not math.isfinite(cell) else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(safe, row) for row in (header, *rows))
    return text.getvalue().encode()
