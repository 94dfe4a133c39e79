"""Find a table of units, wide or long, and tell its categories from the other columns of numbers."""

from itertools import combinations

import numpy as np

from dicezoo.reading.detect.columns import Arrangement, holds_shares, is_text, labels_first, usable
from dicezoo.reading.detect.headings import names_labels, names_period, names_units
from dicezoo.reading.detect.location import split_on_spaces
from dicezoo.reading.detect.two_way import arrange_long, arrange_wide, beside_labels
from dicezoo.reading.grids import Grid
from dicezoo.reading.labels import COUNT_NAMES, listed, name_of
from dicezoo.reading.numerals import is_value
from dicezoo.reading.plan import Decision, certain, guessed
from dicezoo.reading.request import Request
from dicezoo.reading.sheets import Sheet
from dicezoo.runtime.options import read_option

MOST_CATEGORIES = 30
POPULATION = "population"
# A pattern in fewer units than this, such as two equal columns, may be a coincidence.
SEVERAL_UNITS = 4


def find_units(sheet: Sheet, population: str | None) -> Arrangement:
    """`population` names the column of the units' sizes, which is read along with the categories."""
    sheet = usable(split_on_spaces(sheet)).padded()
    sizes = sheet.places_of(population or POPULATION)[:1]
    if len(sheet.chosen) < 2 and (long := _long_columns_of_units(sheet)):
        return arrange_long(sheet, *long)
    if sheet.chosen:
        return arrange_wide(beside_labels(sheet, list(dict.fromkeys(sheet.chosen_places + sizes))), True, True)
    of_sizes = [sheet.top[place] for place in sizes]
    are_years = not is_value(sheet.top[0]) and len(set(sheet.top)) > 2 and all(map(names_period, sheet.top[1:]))
    has_header = names_labels(sheet.top[0]) or not all(map(is_value, sheet.top[1:])) or are_years
    has_header = has_header if sheet.headed is None else sheet.headed
    if has_header and len(sheet.rows) > 1:
        sheet = labels_first(sheet)
    has_labels = sheet.labelled or names_labels(sheet.top[0]) or not all(map(is_value, sheet.column(0)))
    if has_header and len(sheet.rows) > 1:
        places = [place for place in range(has_labels, sheet.width) if sheet.top[place] not in of_sizes]
        shares = [place for place in places if holds_shares(sheet, place)]
        sheet = sheet.hiding(shares if len(places) - len(shares) > 1 else [])
    return arrange_wide(sheet, has_header, has_labels)


def _long_columns_of_units(sheet: Sheet) -> tuple[int, int, int] | None:
    """Return the positions of a long table's unit, category and count columns, or None if the table is wide.

    A table with several numeric columns besides its labels is wide, unless one is chosen or is headed as the count.
    """
    columns = {place: sheet.column(place) for place in range(sheet.has_index and len(sheet.top) > 3, len(sheet.top))}
    distinct = {place: len(set(cells)) for place, cells in columns.items()}
    words = [place for place, cells in columns.items() if is_text(cells)]
    numeric = [place for place in columns if place not in words]
    named = [place for place in numeric if sheet.top[place].casefold() in COUNT_NAMES - {"n"}]
    named = sheet.chosen_places or named
    pairs = [
        (first, second)
        for first, second in combinations(columns, 2)
        if second in words and first not in named and distinct[first] < len(sheet.rows) - 1
        if len(named) == 1 or len(set(numeric) - {first}) == 1
    ]
    if not pairs:
        return None
    first, second = max(pairs, key=lambda pair: len(set(zip(columns[pair[0]], columns[pair[1]], strict=True))))
    (value,) = named if len(named) == 1 else set(numeric) - {first}
    is_turned = distinct[second] > MOST_CATEGORIES >= distinct[first] or names_units(sheet.top[second])
    return (second, first, value) if is_turned and not names_units(sheet.top[first]) else (first, second, value)


def _numbering(grid: Grid, place: int) -> set[str]:
    """Return a column's numbers as labels of units, or an empty set if they cannot be that."""
    cells = grid.values[:, place]
    can = not grid.rows and grid.values.shape[1] > 1 and len(set(cells)) == len(cells) and np.isfinite(cells).all()
    return set(map(name_of, cells.tolist())) if can else set()


def _named_numbering(grid: Grid) -> set[str]:
    named = [_numbering(grid, place) for place, label in enumerate(grid.columns or ()) if names_units(label)]
    return next(filter(None, named), set(map(name_of, grid.rows or ())))


def find_unit_numbers(grid: Grid, other: Grid, is_first: bool) -> Decision:
    """Decide which column of numbers, if any, labels the units.

    Otherwise it would be counted as a category without any error, because the two tables' totals would still agree.
    """
    theirs = _named_numbering(other)
    for place, label in enumerate(grid.columns or ()):
        if (names := _numbering(grid, place)) and (names_units(label) or names == theirs):
            return certain(label, "Its heading names units, or it holds the other table's labels.")
    if grid.columns and other.columns and (names := _numbering(grid, 0)) and names == _numbering(other, 0):
        first, second = grid.columns[0], other.columns[0]
        if str(first).casefold() == str(second).casefold():
            return certain(grid.columns[0], "Both tables start with it.")
        if is_first and len(names) >= SEVERAL_UNITS:
            remedy = "If they number units, call both id."
            return guessed(None, f"{first} and {second} hold the same numbers, read as counts. {remedy}")
    return certain(None, "No column of numbers labels the units.")


def find_shared_columns(rows: Grid, columns: Grid, request: Request) -> Decision:
    """Decide which columns are no categories because they are the same in both tables, such as a year."""
    theirs = {str(x).casefold(): cells for x, cells in zip(columns.columns or (), columns.values.T, strict=True)}
    shared = [
        label
        for label, cells in zip(rows.columns or (), rows.values.T, strict=True)
        if np.count_nonzero(cells) >= SEVERAL_UNITS and np.array_equal(cells, theirs.get(str(label).casefold(), ()))
        if not request.keeps(label)
    ][: max(min(rows.shape[1], columns.shape[1]) - 2, 0)]
    if not shared:
        return certain([], "The two tables share no column.")
    remedy = f"To keep it, give {read_option('keep', shared[0])}."
    return guessed(shared, f"The column {listed(shared)} is the same in both tables, and was left out. {remedy}")
