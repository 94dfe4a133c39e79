"""Counts from rows of cells: a bare list, a row under its labels, or a table with one row a face."""

import re
from collections.abc import Sequence

from dicezoo.files.cells import Row, as_number, column_index, is_number, text_label
from dicezoo.problems.base import InputError, Label
from dicezoo.problems.columns import COUNT_NAMES, count_up, names_labels, rise_like_labels
from dicezoo.problems.doubts import doubt
from dicezoo.problems.labels import as_labels, listed
from dicezoo.problems.numbers import whole

type Vector = list[int] | dict[Label, int]

TOTAL_NAMES = {"total", "totals", "sum", "grand total", "all"}
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def counts_in(rows: list[Row], columns: Sequence[str], source: str) -> dict[str, Vector]:
    """The data sets, by the name of their column, or "" if they have none. With no `columns`, all of them."""
    if not rows:
        raise InputError(f"{source} is empty. Give one count a face; zeros give the prior.")
    rows = _split_on_spaces(rows)
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            raise InputError(
                f"{source}, line {row.line} has {len(row.cells)} cells and line {rows[0].line} has "
                f"{len(rows[0].cells)}. Give a header and then one row a face, or use --rolls for raw throws."
            )
    if not columns and len(rows) == 1 and any(map(is_number, rows[0].cells)):
        return {"": [_count(cell, rows[0], source) for cell in rows[0].cells]}
    if not columns and _is_wide(rows):
        return {"": _labelled(rows[0].cells, [_count(cell, rows[1], source) for cell in rows[1].cells], source)}
    return _long_table(rows, columns, source)


def holds_frequencies(rows: list[Row]) -> bool:
    return bool(rows) and re.sub(r"[ _-]", "", rows[0].cells[0]).casefold() in ("times", "timesseen")


def frequencies_in(rows: list[Row], source: str) -> Vector:
    """How many faces were seen so many times: two columns, under any header; or a bare list."""
    if len(rows) > 1 and all(len(row.cells) == 2 for row in rows):
        return _column(rows[not is_number(rows[0].cells[0]) :], 1, True, source)
    found = counts_in(rows, (), source)
    if len(found) > 1:
        raise InputError(f"{source} has the columns {listed(found)}. Give the times seen, and one column of how many.")
    return next(iter(found.values()))


def _split_on_spaces(rows: list[Row]) -> list[Row]:
    if all(len(row.cells) == 1 for row in rows) and not any(is_number(row.cells[0]) for row in rows):
        return [Row(row.line, row.cells[0].split()) for row in rows]
    return rows


def _is_wide(rows: list[Row]) -> bool:
    if len(rows) != 2 or len(rows[0].cells) < 2 or not all(map(is_number, rows[1].cells)):
        return False
    top = rows[0].cells
    if all(map(is_number, top)):
        return len(top) > 2 and count_up(_numbers(top))
    return not names_labels(top[0])


def _numbers(cells: list[str]) -> list[float]:
    return [number for number in map(as_number, cells) if number is not None]


def _long_table(rows: list[Row], columns: Sequence[str], source: str) -> dict[str, Vector]:
    top = rows[0].cells
    has_header = bool(columns) or names_labels(top[0]) or not any(map(_looks_numeric, top[1:] or top))
    header = rows[0] if has_header else Row(0, ["face", ""] if len(top) == 2 else [""] * len(top))
    body = rows[has_header:]
    if not body:
        raise InputError(f"{source} has no counts ({listed(top)}). For raw throws, use --rolls.")
    chosen = [column_index(header, name, source) for name in columns]
    labelled = 0 not in chosen and _first_column_is_labels(header, body)
    if not has_header and len(top) > 2:
        raise InputError(
            f"{source} has {len(top)} columns, and numbers in line {rows[0].line}. "
            "Give one row a face under a header of names, or use --rolls for raw throws."
        )
    if not has_header and len(top) == 2 and re.fullmatch(r"(19|20)\d\d", top[1]):
        doubt(f"{source}, line {rows[0].line} was read as a face. If it is a header, give --column {top[1]}.")
    if not labelled and len(top) > 1 and 0 not in chosen and rise_like_labels(_numbers([row.cells[0] for row in body])):
        doubt(f"{source}: the column {top[0]!r} was not taken as the labels. If it holds them, rename it to face.")
    return {
        header.cells[index]: _column(body, index, labelled, source)
        for index in chosen or _count_columns(header, labelled, source)
    }


def _count_columns(header: Row, labelled: bool, source: str) -> list[int]:
    names = header.cells[labelled:]
    return [
        column_index(header, name, source) for name in names if name.casefold() not in TOTAL_NAMES or len(names) == 1
    ]


def _looks_numeric(cell: str) -> bool:
    """Even if it is no number that we read, so that a row with 1,203 or 12% is not taken for a header."""
    return bool(re.fullmatch(r"[\W\d]*\d[\W\d]*", cell)) or is_number(cell)


def _first_column_is_labels(header: Row, body: list[Row]) -> bool:
    first, names = [row.cells[0] for row in body], [cell.casefold() for cell in header.cells]
    if len(names) == 1:
        return False
    by_name = names_labels(names[0]) or (names[0] not in COUNT_NAMES and not COUNT_NAMES.isdisjoint(names[1:]))
    return by_name or not all(map(is_number, first)) or count_up(_numbers(first))


def _column(body: list[Row], index: int, labelled: bool, source: str) -> Vector:
    counts = [_count(row.cells[index], row, source) for row in body]
    return _labelled([row.cells[0] for row in body], counts, source) if labelled else counts


def _labelled(labels: list[str], counts: list[int], source: str) -> dict[Label, int]:
    if "" in labels:
        raise InputError(f"{source}: the count {counts[labels.index('')]} has no label. Name it, or remove it.")
    for place, label in enumerate(labels):
        rest = sum(counts) - counts[place] if label.casefold().rstrip(":") in TOTAL_NAMES else None
        if rest == counts[place]:
            return _labelled(labels[:place] + labels[place + 1 :], counts[:place] + counts[place + 1 :], source)
        if rest is not None and label.casefold() != "all":
            raise InputError(
                f"{source}: {label!r} is {counts[place]}, but the other counts add to {rest}. "
                "Correct it or remove it; if it is a face, rename it."
            )
    try:
        return dict(zip(as_labels(map(text_label, labels)), counts, strict=True))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _count(cell: str, row: Row, source: str) -> int:
    what, number = f"{source}, line {row.line}: a count", as_number(cell)
    if number is None or _THOUSANDS_OR_DECIMALS.fullmatch(cell):
        raise InputError(f"{what} is {cell!r}. Write whole numbers without separators, or use --rolls for raw throws.")
    return whole(number, what)
