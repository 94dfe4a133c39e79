"""Recognise a column of survey weights, so that it is neither dropped in silence nor taken for a question."""

import re
from collections import Counter
from collections.abc import Collection

from dicezoo.reading.detect.headings import in_words
from dicezoo.reading.numerals import GAPS, readings
from dicezoo.reading.plan import UNUSED, Decision, guessed
from dicezoo.reading.sheets import Sheet

_PLAIN_NAME = re.compile(r"p?w|(\w+ )?(p?weights?|wt|wgt)")
_NAME = re.compile(
    r"p?w ?\d*|(.* )?wt(?!p).*|.*wt( .*|\d*)|.*(weight|wght|wgt|gewicht).*|(.* )?(peso|poids|pond\w*)( .*)?"
)
# These weights are masses.
_MASS = re.compile(r".*(birth|body).*|.* (kg|g|lbs?|oz)")
# Whole numbers up to this may be the codes of a question's answers.
LARGEST_CODE = 10
# Weights are often scaled to a mean of 1. The first rows of a file may miss that mean by this much.
NEAR_ONE = 0.1
FEWEST_ROWS = 20


def holds_weights(sheet: Sheet, place: int) -> bool:
    """Return whether a column of numbers is named as weights are, or has fractions whose mean is about 1."""
    cells = [cell for cell in sheet.column(place) if cell.casefold() not in GAPS]
    if not cells or not readings(cells[0]):
        return False
    parsed = {cell: min(readings(cell).values(), default=-1) for cell in set(cells)}
    if min(parsed.values()) < 0:
        return False
    name, are_whole = in_words(sheet.top[place]), not any(number % 1 for number in parsed.values())
    if _MASS.fullmatch(name):
        return False
    if are_whole and max(parsed.values()) <= LARGEST_CODE:
        return bool(_PLAIN_NAME.fullmatch(name)) and max(parsed.values()) > 1
    if _NAME.fullmatch(name) or _NAME.fullmatch(in_words(sheet.description(sheet.top[place]))):
        return True
    mean = sum(parsed[cell] for cell in cells) / len(cells)
    return not are_whole and len(cells) >= FEWEST_ROWS and min(parsed.values()) > 0 and abs(mean - 1) < NEAR_ONE


def has_survey_weights(sheet: Sheet, chosen: Collection[int]) -> bool:
    """Return whether a long table has weights beside chosen columns of a few codes, so that its rows are people."""
    first = sheet.with_rows(sheet.rows[:200])
    if len(first.rows) <= FEWEST_ROWS or any(len(set(first.column(place))) > LARGEST_CODE + 2 for place in chosen):
        return False
    return any(holds_weights(first, place) for place in range(len(sheet.top)) if place not in chosen)


def as_survey_weights(name: str) -> str:
    return f"`dz.Survey(data, weights={name!r})`"


def unused_weights(sheet: Sheet) -> dict[int, Decision]:
    """Warn of one column that looks like weights. A numbered series of them, as replicates are, is tried last."""
    first, stems = sheet.with_rows(sheet.rows[:200]), Counter(name.rstrip("0123456789") for name in sheet.top)

    def rank(column: tuple[int, str]) -> tuple[bool, bool]:
        return column[1] != sheet.origin.weight, column[1][-1:].isdigit() and stems[column[1].rstrip("0123456789")] > 1

    for place, name in sorted(enumerate(sheet.top), key=rank):
        is_chosen = any(place in sheet.places_of(chosen) for chosen in sheet.chosen)
        if not is_chosen and (name == sheet.origin.weight or holds_weights(first, place)):
            return {} if sheet.request.ignores(name) else {place: unused_weight(sheet, name)}
    return {}


def unused_weight(sheet: Sheet, name: str) -> Decision:
    return guessed(
        UNUSED,
        f"{sheet.name}: the column {name!r} looks like weights, but each row was counted once. If they are a survey's "
        f"weights, give {as_survey_weights(name)}.",
    )
