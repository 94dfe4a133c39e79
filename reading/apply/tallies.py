"""Count the raw observations in a planned table, and put their categories in order."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from dicezoo.reading.apply.tables import PlannedTable
from dicezoo.reading.formats.counting import RowsAfter
from dicezoo.reading.numerals import is_number


def cells_of_columns(table: PlannedTable, rest: RowsAfter | None) -> list[Counter[str]]:
    """Count the cells of each column of answers, in the table and in the `rest` of its file."""
    places, weights = table.places("answers"), weights_of(table)
    found = [_weighted(table.column(place), weights) for place in places]
    if rest:
        later = rest.columns(places, len(table.keys))
        found = [own + _trimmed(more) for own, more in zip(found, later, strict=True)]
        table.reading.lines = range(found[0].total())
    return found


def cells_by_group(table: PlannedTable, groups: Sequence[str]) -> dict[str, Counter[str]]:
    found: dict[str, Counter[str]] = {}
    pairs = list(zip(groups, table.column(table.places("answers")[0]), strict=True))
    for (group, cell), times in _weighted(pairs, weights_of(table)).items():
        found.setdefault(group, Counter())[cell] = times
    return found


def every_cell(table: PlannedTable, rest: RowsAfter | None) -> Counter[str]:
    later, rows = rest.every_cell() if rest else (Counter[str](), 0)
    cells = Counter(cell for row in table.body for cell in row.cells) + _trimmed(later)
    cells.pop("", None)
    if rest:
        table.reading.lines = range(len(table.body) + rows)
    return cells


def weights_of(table: PlannedTable) -> list[int] | None:
    place = table.place("weights")
    return None if place is None else [table.count(row.cells[place], row) for row in table.body]


def _weighted[T](cells: Sequence[T], weights: Sequence[int] | None) -> Counter[T]:
    if weights is None:
        return Counter(cells)
    found: Counter[T] = Counter()
    for cell, weight in zip(cells, weights, strict=True):
        found[cell] += weight
    return found


def _trimmed(raw: Counter[str]) -> Counter[str]:
    cells: Counter[str] = Counter()
    for cell, times in raw.items():
        cells[cell.strip()] += times
    return cells


def split_into_words(cells: Counter[str]) -> Counter[str]:
    words: Counter[str] = Counter()
    for cell, times in cells.items():
        for word, repeats in Counter(cell.split()).items():
            words[word] += times * repeats
    return words


def in_declared_order(cells: Collection[str], labels: Mapping[str, str]) -> list[str] | None:
    """Return the categories in the order that a file declares, or None if it does not cover these cells.

    `labels` gives the label of each code. A declared category exists even if nobody chose it.
    """
    codes = {label: code for code, label in labels.items()}
    if codes and codes.keys() >= set(cells):
        return list(codes)
    # A scale may have labels only at its ends.
    if codes and all(is_number(codes.get(cell, cell)) for cell in [*codes, *cells]):
        return sorted({*codes, *cells}, key=lambda cell: float(codes.get(cell) or cell))
    return None
