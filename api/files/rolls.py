"""Raw throws from rows of cells."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

from dicezoo.files.cells import Row, column_index, is_number, text_label
from dicezoo.problems.base import InputError, Label
from dicezoo.problems.labels import listed

type Warn = Callable[[str], None]


def rolls_in(rows: list[Row], columns: Sequence[str], source: str, warn: Warn) -> dict[str, list[Label]]:
    """One data set for each of `columns` or, with none, every cell as a throw of one."""
    if not rows:
        return {"": []}
    if columns:
        return {name: _column(rows, name, source, warn) for name in columns}
    cells = [cell for row in _without_header(rows, source, warn) for cell in row.cells if cell]
    words = [word for cell in cells for word in cell.split()]
    # Spaces part throws such as "1 2 3" or "H T H", but not the words of "strongly agree".
    spaced = len(cells) == 1 or all(len(word) == 1 or is_number(word) for word in set(words))
    return {"": _labels(words if spaced else cells, source, warn)}


def _without_header(rows: list[Row], source: str, warn: Warn) -> list[Row]:
    top, below = rows[0].cells, {cell for row in rows[1:] for cell in row.cells}
    words = [word for cell in top for word in cell.split()]
    if not below or any(map(is_number, words)) or not below.isdisjoint(top) or all(len(word) == 1 for word in words):
        return rows
    if len(top) > 1:
        raise InputError(f"{source} has the columns {listed(top)}. Say which holds the throws with --column.")
    if all(is_number(word) for cell in below for word in cell.split()):
        return rows[1:]
    warn(f"{source}, line {rows[0].line}: {top[0]!r} was read as a throw. If it is a header, give it as --column.")
    return rows


def _column(rows: list[Row], name: str, source: str, warn: Warn) -> list[Label]:
    index = column_index(rows[0], name, source)
    for row in rows:
        if len(row.cells) > len(rows[0].cells):
            raise InputError(f"{source}, line {row.line} has more cells than the header. Quote cells that hold commas.")
    cells = [row.cells[index] for row in rows[1:] if index < len(row.cells) and row.cells[index]]
    if empty := len(rows) - 1 - len(cells):
        warn(f"{source}: {empty:,} empty cells of the column {name!r} were left out.")
    return _labels(cells, source, warn)


def _labels(cells: list[str], source: str, warn: Warn) -> list[Label]:
    label_of = {cell: text_label(cell) for cell in dict.fromkeys(cells)}
    spellings = Counter(map(_loosely, label_of))
    if alike := [cell for cell in label_of if spellings[_loosely(cell)] > 1]:
        warn(f"{source}: {listed(map(repr, alike))} were read as different faces. If they are not, spell them alike.")
    return [label_of[cell] for cell in cells]


def _loosely(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).casefold().rstrip(".")
