"""Find the brackets and their counts in a table, and decide what each label means."""

import math
import re
from collections.abc import Mapping, Sequence

from dicezoo.reading.apply.entries import entry_keys
from dicezoo.reading.detect.bracket_labels import limits_of_labels
from dicezoo.reading.detect.columns import (
    NO_HEADER,
    VALUES,
    Arrangement,
    holds_no_data,
    holds_shares,
    usable,
    value_roles,
)
from dicezoo.reading.detect.headings import in_words
from dicezoo.reading.detect.location import split_on_spaces
from dicezoo.reading.detect.no_answer import NO_ANSWER, means_no_answer, opens_with_no_answer
from dicezoo.reading.detect.notation import is_inapplicable
from dicezoo.reading.detect.total_names import TotalName, total_name
from dicezoo.reading.detect.vectors import BY_COLUMN, BY_ROW
from dicezoo.reading.labels import COUNT_NAMES, listed
from dicezoo.reading.numerals import is_numeral, is_value
from dicezoo.reading.plan import UNUSED, Decision, assumed, certain, guessed, told
from dicezoo.reading.readings import Reading
from dicezoo.reading.sheets import Sheet
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.options import option

_LOWER = re.compile(r"(.* )?(lower|low|lo|min|minimum|from|start|left)( .*)?")
_UPPER = re.compile(r"(.* )?(upper|high|hi|max|maximum|to|end|right)( .*)?")

# A label that is no bracket may state one of these about them.
STATED = ("total", "mean", "median", NO_ANSWER)


def find_brackets(sheet: Sheet) -> Arrangement:
    sheet = usable(split_on_spaces(sheet))
    sheet.require_no_long_row()
    if len((sheet := sheet.padded()).rows) < 2:
        raise InputError(f"{sheet.name} has no row of counts. Give a label and a count for each bracket.")
    if _count_brackets(sheet.top) > 1:
        return _in_one_row(sheet)
    if not sheet.headed and is_numeral(sheet.top[-1]) and limits_of_labels(sheet.top[:1])[0] and len(sheet.top) == 2:
        return Arrangement(BY_COLUMN, sheet, {0: certain("labels", "It holds brackets."), 1: VALUES}, NO_HEADER)
    places = [x for x in range(sheet.has_index and len(sheet.top) > 2, len(sheet.top)) if not holds_no_data(sheet, x)]
    lower, upper = ([x for x in places if name.fullmatch(in_words(sheet.top[x]))] for name in (_LOWER, _UPPER))
    if lower and upper and lower[0] != upper[0]:
        roles = {at: certain(role, "Its heading says so.") for at, role in ((lower[0], "lower"), (upper[0], "upper"))}
    else:
        label = max(places or [0], key=lambda place: _count_brackets(sheet.column(place)))
        roles = {label: certain("labels", "It holds the most brackets.")}
    counts = _counts_column(sheet, [x for x in places if x not in roles])
    return Arrangement(BY_COLUMN, sheet, roles | value_roles(sheet, [counts]))


def _count_brackets(cells: Sequence[str]) -> int:
    """Count the cells that are brackets and not plain numbers."""
    return sum(x is not None and not is_numeral(cell) for cell, x in zip(cells, limits_of_labels(cells), strict=True))


def _counts_column(sheet: Sheet, places: list[int]) -> int:
    numeric = [
        x
        for x in places
        if 2 * sum(is_value(cell) or is_inapplicable(cell) for cell in sheet.column(x)) >= len(sheet.rows) - 1
    ]
    named = [x for x in numeric if sheet.top[x].casefold() in COUNT_NAMES]
    found = sheet.chosen_places or named or [x for x in numeric if not holds_shares(sheet, x)] or numeric
    if len(found) != 1:
        raise InputError(
            f"{sheet.name} has the columns {listed(sheet.top)}. Choose the one with the counts as `column`."
        )
    return found[0]


def _in_one_row(sheet: Sheet) -> Arrangement:
    """Arrange a table with a column for each bracket. Others describe the row, unless they state something of those."""
    if len(sheet.rows) > 2:
        raise InputError(
            f"{sheet.name} has {len(sheet.rows) - 1:,} rows of counts. Fit each, with {option('by', sheet.name_of(0))}."
        )
    inside = [place for place, own in enumerate(limits_of_labels(sheet.top)) if own]
    used = [
        place
        for place, name in enumerate(sheet.top)
        if place in inside or not (holds_no_data(sheet, place) or is_inapplicable(sheet.rows[1].cells[place]))
        if inside[0] <= place <= inside[-1]
        or (name and (_kind(name) or re.search(r"\d", name) or means_no_answer(name)))
    ]
    return Arrangement(BY_ROW, sheet, value_roles(sheet, used))


def _kind(label: str) -> str | None:
    words = in_words(label.rpartition("!!")[2])
    if match := re.match(r"(mean|average|median)\b|.*\b(mean|median)$", words):
        return "median" if "median" in match.groups() else "mean"
    is_total = total_name(label) >= TotalName.LIKELY or (total_name(label) and label and not re.search(r"\d", label))
    return "total" if is_total else None


def find_meanings(reading: Reading, way: str, labels: Sequence[str], values: Sequence[str]) -> None:
    """Enter in the plan what each label means: a bracket's limits, with None for an open end, or something else."""
    entries, kinds = reading.entries(way), list(map(_kind, labels))
    is_out = [reading.request.ignores(label) for label in labels]
    limits = limits_of_labels(["" if kind or out else x for x, kind, out in zip(labels, kinds, is_out, strict=True)])
    last = max((place for place, own in enumerate(limits) if own), default=len(labels))
    # A heading without a number, below the brackets, opens another part of the publisher's table.
    end = next((at for at in range(last + 1, len(labels)) if not values[at] and not kinds[at]), len(labels))
    for place, (key, label) in enumerate(zip(entry_keys(labels), labels, strict=True)):
        own, where = limits[place], f"{reading.source}: {label!r} ({values[place]})"
        if is_out[place]:
            entries[key] = told(UNUSED)
        elif key in entries:
            continue
        elif own:
            reading.decide(entries, key, certain([x if math.isfinite(x) else None for x in own], "Its label says so."))
        elif not values[place]:
            reading.decide(entries, key, certain(UNUSED, "It is no bracket, and has no number."))
        elif kinds[place]:
            reading.decide(entries, key, certain(kinds[place], "Its label says so."))
        elif opens_with_no_answer(label) and label:
            warning = f"{where} is no bracket and was left out. The results describe the others."
            reading.decide(entries, key, guessed(NO_ANSWER, warning))
        elif place > end:
            warning = f"{where} was left out, because it stands under the heading {labels[end]!r} and is no bracket."
            reading.decide(entries, key, guessed(UNUSED, warning))
        else:
            raise InputError(
                f"{reading.source}: {label!r} is not a bracket. Write its limits, as in 10-20, <10 or 20+, or leave it "
                "out with `ignore`."
            )


def find_percentages(counts: Sequence[float], stated: Mapping[str, float], are_marked: bool) -> Decision:
    """Decide whether the figures are percentages or shares. They `are_marked` if a heading or a sign says so."""
    if are_marked:
        return certain(True, "A heading or a percent sign says so.")
    summed = sum(counts) + stated.get(NO_ANSWER, 0)
    is_hundred = abs(summed - 100) < 1.5 or abs(summed - 1) < 0.015
    if is_hundred and (any(x % 1 for x in counts) or stated.get("total", 0) > 102):
        return assumed(True, f"The figures add to {summed:.4g}, so they were read as shares.")
    return certain(False, "They do not add up as shares would.")
