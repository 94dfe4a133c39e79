"""Raw throws from rows of cells."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

from dicezoo.files.cells import Row, as_number, column_index, is_number, text_label
from dicezoo.problems.base import InputError, Label
from dicezoo.problems.columns import count_up
from dicezoo.problems.doubts import doubt
from dicezoo.problems.labels import listed


def rolls_in(rows: list[Row], columns: Sequence[str], source: str) -> dict[str, list[Label]]:
    """One data set for each of `columns` or, with none, every cell as a throw of one."""
    if not rows:
        return {"": []}
    if columns:
        return {name: _column(rows, name, source) for name in columns}
    cells = [cell for row in _without_header(rows, source) for cell in row.cells if cell]
    words = [word for cell in cells for word in cell.split()]
    # Spaces part throws such as "1 2 3" or "H T H", but not the words of "strongly agree".
    spaced = len(cells) == 1 or all(len(word) == 1 or is_number(word) for word in set(words))
    return {"": _labels(words if spaced else cells, source)}


def _without_header(rows: list[Row], source: str) -> list[Row]:
    top, below = rows[0].cells, {cell for row in rows[1:] for cell in row.cells}
    if len(top) > 1 and len(rows) > 6 and count_up([as_number(row.cells[0]) or 0 for row in rows]):
        doubt(f"{source}: every cell was read as a throw, but the first column looks like row numbers. Use --column.")
    if not below or any(map(_all_numbers, top)) or not below.isdisjoint(top):
        return rows
    numbered = all(map(_all_numbers, below))
    if not numbered and all(len(word) == 1 for cell in top for word in cell.split()):
        return rows
    if len(top) > 1:
        raise InputError(f"{source} has the columns {listed(top)}. Say which holds the throws with --column.")
    if numbered:
        return rows[1:]
    doubt(f"{source}, line {rows[0].line}: {top[0]!r} was read as a throw. If it is a header, give it as --column.")
    return rows


def _all_numbers(cell: str) -> bool:
    return all(map(is_number, cell.split()))


def _column(rows: list[Row], name: str, source: str) -> list[Label]:
    index = column_index(rows[0], name, source)
    for row in rows:
        if len(row.cells) > len(rows[0].cells):
            raise InputError(f"{source}, line {row.line} has more cells than the header. Quote cells that hold commas.")
    cells = [row.cells[index] for row in rows[1:] if index < len(row.cells) and row.cells[index]]
    if empty := len(rows) - 1 - len(cells):
        doubt(f"{source}: {empty:,} empty cells of the column {name!r} were left out.")
    return _labels(cells, source)


def _labels(cells: list[str], source: str) -> list[Label]:
    label_of = {cell: text_label(cell) for cell in dict.fromkeys(cells)}
    spellings = Counter(map(_loosely, label_of))
    if alike := [cell for cell in label_of if spellings[_loosely(cell)] > 1]:
        doubt(f"{source}: {listed(map(repr, alike))} were read as different faces. If they are not, spell them alike.")
    words = [cell for cell, label in label_of.items() if isinstance(label, str) and not cell[-1].isdigit()]
    if 0 < len(words) < len(label_of) / 2:
        doubt(f"{source}: {listed(map(repr, words))} counted as a face among numbers. If it means missing, remove it.")
    return [label_of[cell] for cell in cells]


def _loosely(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).casefold().rstrip(".")
