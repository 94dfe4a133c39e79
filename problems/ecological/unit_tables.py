"""Read a table of units in wide form (a row for each unit) or long form (a row for each unit and category)."""

from itertools import combinations
from typing import Any

from dicezoo.problems.inputs.foreign_tables import from_foreign
from dicezoo.problems.inputs.frames import has_row_numbers, has_text, is_frame, sheet_of
from dicezoo.problems.inputs.grids import Grid
from dicezoo.problems.inputs.headings import COUNT_NAMES, names_labels, names_period, names_units
from dicezoo.problems.inputs.numerals import is_value
from dicezoo.problems.inputs.objects import notes_on
from dicezoo.problems.inputs.provenance import Notes
from dicezoo.problems.inputs.roles import holds_shares, is_text, labels_first
from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.problems.inputs.table_detection import split_on_spaces
from dicezoo.problems.inputs.tables import long_table, plain_table, wide_table, with_chosen_columns

MOST_CATEGORIES = 30
POPULATION = "population"


def read_units(data: Any, what: str, role: str, population: str | None, keep: Any) -> tuple[Grid, Notes]:
    """Return a table with a row for each unit, and the notes on how it was read.

    `population` names the column of the units' sizes. If the table has that column, it is renamed to `POPULATION`.
    """
    table, keep = from_foreign(data), [POPULATION, *keep]
    if getattr(table, "ndim", 2) == 1 and getattr(getattr(table, "index", None), "nlevels", 1) == 1:
        table = table.to_frame(1 if table.name is None else table.name) if hasattr(table, "iloc") else table[:, None]
    is_raw = (
        is_frame(table)
        and table.shape[1] > 0
        and (has_text(table) or (has_row_numbers(table) and names_labels(table.columns[0])))
    )
    if isinstance(table, Sheet) or is_raw:
        sheet = sheet_of(data, what, keep)
        return _units_in(sheet, role, population), sheet.notes
    if is_frame(table) and population:
        table = table.rename(columns=lambda name: POPULATION if str(name).casefold() == population.casefold() else name)
    notes = notes_on(data, what, keep)
    return plain_table(table, what, notes), notes


def _units_in(sheet: Sheet, role: str, population: str | None) -> Grid:
    sheet = split_on_spaces(sheet).padded()
    sizes = sheet.places_of(population or POPULATION)[:1]
    if population and sizes:
        sheet.top[sizes[0]] = POPULATION
    if sheet.chosen and not (len(sheet.chosen) == 1 and _long_columns_of_units(sheet)):
        places = [sheet.place_of(POPULATION if name == population else name) for name in sheet.chosen]
        return wide_table(
            with_chosen_columns(sheet, list(dict.fromkeys(places + sizes))), True, True, None, ("unit", role)
        )
    if (long := _long_columns_of_units(sheet)) is not None:
        return long_table(sheet, long, None, ("unit", role))
    are_years = not is_value(sheet.top[0]) and len(set(sheet.top)) > 2 and all(map(names_period, sheet.top[1:]))
    has_header = names_labels(sheet.top[0]) or not all(map(is_value, sheet.top[1:])) or are_years
    has_header = has_header if sheet.headed is None else sheet.headed
    if has_header and len(sheet.rows) > 1:
        sheet = labels_first(sheet)
    has_labels = sheet.labelled or names_labels(sheet.top[0]) or not all(map(is_value, sheet.column(0)))
    if has_header and len(sheet.rows) > 1:
        shares = [place for place in range(has_labels, len(sheet.top)) if holds_shares(sheet, place)]
        others = [name for place, name in enumerate(sheet.top) if place not in shares][has_labels:]
        if sum(name.casefold() != POPULATION for name in others) > 1:
            sheet = sheet.without_columns(shares)
    return wide_table(sheet, has_header, has_labels, None, ("unit", role))


def _long_columns_of_units(sheet: Sheet) -> tuple[int, int, int] | None:
    """Return the positions of a long table's unit, category and count columns, or None if the table is wide.

    A table with several numeric columns besides its labels is wide, unless one is chosen or is headed as the count.
    """
    columns = {place: sheet.column(place) for place in range(sheet.has_index and len(sheet.top) > 3, len(sheet.top))}
    distinct = {place: len(set(cells)) for place, cells in columns.items()}
    words = [place for place, cells in columns.items() if is_text(cells)]
    numbers = [place for place in columns if place not in words]
    named = [place for place in numbers if sheet.top[place].casefold() in COUNT_NAMES - {"n"}]
    named = [sheet.place_of(sheet.chosen[0])] if sheet.chosen else named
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
