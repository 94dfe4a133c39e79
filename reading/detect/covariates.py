"""Find the covariates in a table with a row for each unit, and the column that matches its rows to the units."""

import re
from collections.abc import Callable, Iterable
from itertools import compress

from dicezoo.reading.detect.columns import Arrangement, is_text, usable
from dicezoo.reading.detect.headings import names_identifiers, names_units
from dicezoo.reading.detect.location import split_on_spaces
from dicezoo.reading.grids import Labels
from dicezoo.reading.labels import listed, matches, numbered
from dicezoo.reading.numerals import is_numeral
from dicezoo.reading.plan import certain, guessed, told
from dicezoo.reading.sheets import Row, Sheet
from dicezoo.runtime.arrays import Mask
from dicezoo.runtime.errors import InputError

_CURRENCY = re.compile(r"\s?[$€£¥₹]\s?")

# This function returns what the units are called under a heading.
type KeysOfUnits = Callable[[str], Labels]


def without_currency_signs(rows: Iterable[Row]) -> list[Row]:
    def plain(cell: str) -> str:
        return amount if is_numeral(amount := _CURRENCY.sub("", cell)) else cell

    return [Row(row.line, list(map(plain, row.cells))) for row in rows]


def find_covariates(sheet: Sheet, units: Labels, filled: Mask, keys_of_units: KeysOfUnits) -> Arrangement:
    """`filled` marks the units that are not empty. Only they need a row."""
    sheet = usable(split_on_spaces(sheet))
    sheet = sheet.showing(range(sheet.width))
    sheet = sheet.with_rows([*sheet.rows[:1], *without_currency_signs(sheet.rows[1:])])
    chosen = sheet.chosen_places
    keys = {place: keys_of_units(sheet.top[place]) for place in range(sheet.width) if place not in chosen}
    keys = {place: own for place, own in keys.items() if _may_name_units(sheet, place, own)}
    places = chosen or [place for place in range(sheet.width) if place not in keys]
    if not places:
        raise InputError(
            f"{sheet.name} has no covariates: every row differs in {listed(sheet.top)}, as the units' labels do. "
            "Give a column of plain numbers, or of words that recur."
        )
    roles = dict.fromkeys(places, told("values") if chosen else certain("values", "It does not name the units."))
    if (label := _column_of_units(sheet, keys, units, filled)) is not None:
        roles[label] = certain("labels", "It names every unit.")
        return Arrangement(certain("by label", "A column names the units."), sheet, roles)
    if units == numbered(len(units)) or sheet.origin.is_typed or len(sheet.rows) - 1 != len(units):
        return Arrangement(certain("by position", "No column names the units."), sheet, roles)
    warning = (
        f"{sheet.name} has no column that names the units, so its rows were taken in their order: "
        f"{listed(units, 3)}. To be sure of the match, add a column of those labels."
    )
    return Arrangement(guessed("by position", warning), sheet, roles)


def _may_name_units(sheet: Sheet, place: int, keys: Labels) -> bool:
    """Return whether a column may hold the units' labels, judging by its position, its heading and its cells."""
    cells, heading = sheet.column(place), sheet.top[place]
    if place == 0 and (sheet.labelled or sheet.has_index):
        return True
    is_named = names_units(heading) or names_identifiers(heading) or is_text(cells)
    if sheet.chosen:
        return place == 0 or is_named
    if len(set(cells)) < len(cells) or len(sheet.top) < 2 or sheet.labelled:
        return False
    return is_named or (place == 0 and all(cells) and None not in matches(cells, keys)[0])


def _column_of_units(sheet: Sheet, keys: dict[int, Labels], units: Labels, filled: Mask) -> int | None:
    """Return the column that names every unit, or else the one that names the most, if it seems meant to."""
    lacking = {}
    for place in sorted(keys, key=lambda place: place == 0 and sheet.has_index):
        names = list(dict.fromkeys(filter(None, sheet.column(place))))
        lacking[place] = matches(names, list(compress(keys[place], filled)))[0].count(None)
    best = min(lacking, key=lacking.__getitem__, default=None)
    is_meant = best is not None and (lacking[best] < filled.sum() or units != numbered(len(units)))
    return best if is_meant else None
