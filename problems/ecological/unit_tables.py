"""Read a sheet that has one line for each unit, or for each unit and category."""

from itertools import combinations

from dicezoo.problems.inputs.numerals import is_value
from dicezoo.problems.inputs.roles import holds_shares
from dicezoo.problems.inputs.roles import is_text
from dicezoo.problems.inputs.roles import labels_first
from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.problems.inputs.table_detection import split_on_spaces
from dicezoo.problems.inputs.tables import long_table
from dicezoo.problems.inputs.tables import wide_table
from dicezoo.problems.ecological.ecological import MOST_CATEGORIES
from dicezoo.problems.ecological.populations import POPULATION
from dicezoo.problems.inputs.grids import Grid
from dicezoo.problems.inputs.headings import COUNT_NAMES, names_labels, names_units


def units_in(sheet: Sheet, role: str, population: str | None) -> Grid:
    """One line a unit, or one for each unit and category. A population called Total is no sum of shares."""
    sheet = split_on_spaces(sheet).padded()
    if (long := _long_columns_of_units(sheet)) is not None:
        return long_table(sheet, long, ("unit", role))
    has_header = sheet.headed or names_labels(sheet.top[0]) or not all(map(is_value, sheet.top[1:]))
    if has_header and len(sheet.rows) > 1:
        sheet = labels_first(sheet)
    if population and (places := [at for at, name in enumerate(sheet.top) if name.casefold() == population.casefold()]):
        sheet.top[places[0]] = POPULATION
    has_labels = names_labels(sheet.top[0]) or not all(map(is_value, sheet.column(0)))
    if has_header and len(sheet.rows) > 1:
        shares = [place for place in range(has_labels, len(sheet.top)) if holds_shares(sheet, place)]
        others = [name for place, name in enumerate(sheet.top) if place not in shares][has_labels:]
        if sum(name.casefold() != POPULATION for name in others) > 1:
            sheet = sheet.keeping([place for place in range(len(sheet.top)) if place not in shares])
    return wide_table(sheet, has_header, has_labels, ("unit", role))


def _long_columns_of_units(sheet: Sheet) -> tuple[int, int, int] | None:
    """Those of the unit, the category and the count. A table with two columns of numbers after its labels is wide."""
    columns = {place: sheet.column(place) for place in range(sheet.has_index and len(sheet.top) > 3, len(sheet.top))}
    distinct = {place: len(set(cells)) for place, cells in columns.items()}
    words = [place for place, cells in columns.items() if is_text(cells)]
    numbers = [place for place in columns if place not in words]
    named = [place for place in numbers if sheet.top[place].casefold() in COUNT_NAMES - {"n"}]
    pairs = [
        (first, second)
        for first, second in combinations(columns, 2)
        if second in words and first not in named and distinct[first] < len(sheet.rows) - 1
        if len(named) == 1 or len(set(numbers) - {first}) == 1
    ]
    if not pairs:
        return None
    first, second = max(pairs, key=lambda pair: len(set(zip(columns[pair[0]], columns[pair[1]], strict=True))))
    (value,) = named if len(named) == 1 else set(numbers) - {first}
    is_turned = distinct[second] > MOST_CATEGORIES >= distinct[first] or names_units(sheet.top[second])
    return (second, first, value) if is_turned and not names_units(sheet.top[first]) else (first, second, value)
