"""Spread the value of each merged range of a workbook over the cells that it covers."""

import re
from typing import Any

from dicezoo.reading.formats.cells import Percentage, as_text
from dicezoo.reading.marks import MERGED_NUMBER

# A range is the (row, column) of its first cell and that of its last cell, counted from 0.
type Range = tuple[tuple[int, int], tuple[int, int]]


def address(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def unmerged(rows: list[list[Any]], ranges: list[Range]) -> list[list[Any]]:
    """Copy each merged label or heading to all the cells it spans, and mark each merged count to be refused later."""
    own = (
        [(row, column) for row, cells in enumerate(rows) for column, cell in enumerate(cells) if _is_filled(cell)]
        if ranges
        else []
    )
    if not own:
        return rows
    width, in_row = max(map(len, rows)), dict[int, list[int]]()
    for row, column in own:
        in_row.setdefault(row, []).append(column)
    rows = [cells + [None] * (width - len(cells)) for cells in rows]
    # A row or column with no content of its own was merged only for appearance, so it is not filled.
    used_columns, first_row = {column for _, column in own}, min((x for x in in_row if len(in_row[x]) > 1), default=0)
    for (top, left), (bottom, right) in ranges:
        if left not in in_row.get(top, ()):
            continue
        down = [row for row in range(top, min(bottom + 1, len(rows))) if row in in_row]
        across = [column for column in range(left, min(right + 1, width)) if column in used_columns]
        is_title = len(in_row[top]) == 1 and left == min(used_columns)
        if len(down) * len(across) == 1 or (is_title and len(down) == 1):
            continue
        value = rows[top][left]
        is_label = (
            len(across) == 1
            and not any(_is_number(cell) for cell in rows[top][:left])
            and _heads_rows(rows, down, left)
        )
        if _is_number(value) and not (is_label or (len(down) == 1 and top <= first_row + 1 and _is_year(value))):
            value = f"{MERGED_NUMBER}@{address(top, left)}"
        for row in down:
            for column in across:
                rows[row][column] = value
    return rows


def _is_filled(cell: Any) -> bool:
    return cell is not None and cell != ""


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float | Percentage) and not isinstance(cell, bool)


def _is_year(cell: Any) -> bool:
    return bool(re.fullmatch(r"(1[89]|20)\d\d", as_text(cell)))


def _heads_rows(rows: list[list[Any]], down: list[int], column: int) -> bool:
    """Return whether the merged cell is the first in its rows and has more of the table to its right."""
    return not any(map(_is_filled, rows[down[0]][:column])) and all(
        any(map(_is_filled, rows[x][column + 1 :])) for x in down
    )
