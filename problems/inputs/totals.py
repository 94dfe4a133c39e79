"""Find a row or a column of totals among the data, check it, and leave it out."""

import re
from contextlib import suppress

import numpy as np

from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

TOTAL_NAMES = {"total", "totals", "sum", "grand total", "summe", "gesamt", "insgesamt", "totale", "totaal", "suma"}
# These may well be labels, so they are totals only if they add up.
DOUBTFUL_NAMES = re.compile(r"|all|overall|(total|sum|gesamt).*|.*\btotal\W*")


def names_total(name: str) -> bool:
    return name.casefold().rstrip(":") in TOTAL_NAMES


def may_be_total(name: str) -> bool:
    return names_total(name) or bool(DOUBTFUL_NAMES.fullmatch(name.casefold()))


def without_total(names: list[str], values: Floats, places: list[str], are_shares: bool = False) -> list[int]:
    """The entries to keep along the first axis. `places` say where each stands in its file."""
    for place, name in enumerate(names):
        if len(names) < 3 - names_total(name) or not may_be_total(name):
            continue
        rest = np.delete(values, place, axis=0)
        wrong = np.abs(np.nansum(rest, axis=0) - values[place]) > _slack(rest, are_shares)
        if not wrong.any() and (name or not np.isnan(values[place]).any()):
            return [other for other in range(len(names)) if other != place]
        if names_total(name):
            raise InputError(
                f"{places[place]}: {name!r} is {values[place][wrong][0]:.15g}, but the others add to "
                f"{np.nansum(rest, axis=0)[wrong][0]:.15g}. Correct it or remove it; if it is no total, rename it."
            )
    return list(range(len(names)))


def without_total_group(groups: dict[str, Sheet]) -> dict[str, Sheet]:
    """One that does not add up stays, since it may be a group or an overall mean."""
    for name in filter(may_be_total, groups):
        others = {other: sheet for other, sheet in groups.items() if other != name}
        if len(others) > 1 and _adds_up(groups[name], list(others.values())):
            if not names_total(name):
                warn_input(f"{groups[name].name}: {name} is the sum of the other groups, and was left out.")
            return others
    return groups


def _adds_up(total: Sheet, parts: list[Sheet]) -> bool:
    def added(sheet: Sheet, place: int) -> float:
        return float(np.nansum(list(map(sheet.number, sheet.column(place), sheet.rows[1:]))))

    agreements = []
    for place in range(len(total.top)):
        # A column of labels has no sum.
        with suppress(InputError):
            if any(total.column(place)):
                agreements.append(np.isclose(added(total, place), sum(added(x, place) for x in parts), rtol=1e-9))
    return bool(agreements) and all(agreements)


def _slack(values: Floats, are_shares: bool) -> Floats | float:
    """Each may be off by half of its last digit; but whole numbers only if they are percentages."""
    known = values[~np.isnan(values)]
    digits = next((digits for digits in range(10) if np.array_equal(known.round(digits), known)), 10)
    return (
        0.0
        if digits == 0 and not are_shares
        else len(values) / 2 * 10.0**-digits + 1e-9 * np.nansum(np.abs(values), axis=0)
    )
