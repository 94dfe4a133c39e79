"""Hold what the user said about species data, and tell which columns may hold counts or presences."""

from collections import Counter
from dataclasses import dataclass

from dicezoo.reading.apply.tables import PlannedTable
from dicezoo.reading.detect.headings import names_labels
from dicezoo.reading.detect.species_headings import names_covariate, names_sites, names_species
from dicezoo.reading.numerals import NILS, is_value
from dicezoo.reading.plan import certain
from dicezoo.reading.sheets import INDEX_NAMES, Sheet

AXES = ("rows", "columns")
PRESENT = {"x", "+", "yes", "y", "true", "present"}
ABSENT = {"", "no", "n", "false", "absent", *NILS}


@dataclass(frozen=True)
class SpeciesOptions:
    """These options say what is known about species data. With `presences`, each row or column is one sampling unit."""

    presences: bool = False
    species: str | None = None
    group: str | None = None
    unit_column: str | None = None


def is_amount(cell: str) -> bool:
    return is_value(cell) or cell.casefold() in PRESENT or cell.casefold() in ABSENT


def holds_amounts(sheet: Sheet, place: int) -> bool:
    """Return whether a column may hold counts or presences. A stray word among numbers is refused later."""
    name, cells = sheet.top[place], Counter(sheet.column(place))
    words = sum(n for cell, n in cells.items() if not is_amount(cell))
    if sheet.request.keeps(name):
        return not words
    kinds = names_labels, names_species, names_sites, names_covariate
    is_named = name.casefold() != "value" and any(names(name) for names in kinds)
    # A long list of species may well have one whose code is also the name of a covariate, such as X or PH.
    is_named &= not (names_covariate(name) and cells["0"] + cells[""] > cells.total() / 4)
    is_index = place == 0 and (sheet.labelled or name.casefold() in INDEX_NAMES)
    return not (is_named or is_index) and 2 * words <= cells.total() - cells[""]


def find_presence_marks(table: PlannedTable) -> None:
    cells = {row.cells[place] for row in table.body for place in table.places("values")}
    for cell in sorted(cell for cell in cells if cell.casefold() in PRESENT or cell.casefold() in ABSENT):
        is_present = cell.casefold() in PRESENT
        meaning = certain(int(is_present), f"It marks a species as {'present' if is_present else 'absent'}.")
        table.reading.decide(table.reading.plan.marks, cell, meaning)
