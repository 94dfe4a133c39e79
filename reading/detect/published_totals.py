"""Find the totals among a published table's labels, whose figures may be hidden or rounded."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from dicezoo.reading.apply.entries import CATEGORY, SUBTOTAL, TOTAL, entry_keys
from dicezoo.reading.apply.tables import PlannedTable
from dicezoo.reading.detect.sums import Ranges
from dicezoo.reading.detect.total_names import TotalName, names_everyone, says_subtotal, total_name
from dicezoo.reading.detect.totals import Way, enter_findings, entries_so_far
from dicezoo.reading.detect.unnamed_totals import LONGEST_RUN, Entries, find_near_total, find_unnamed_totals
from dicezoo.reading.marks import ANY_NUMBER, Figure
from dicezoo.reading.plan import UNUSED, certain, guessed, told
from dicezoo.reading.readings import Reading
from dicezoo.runtime.arrays import Floats, Indices
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.options import read_option

# The sums of a way are compared in at most this many places.
MOST_PLACES = 2000
# Under a name such as "All areas", a total may miss its sum by this share. The problem then reports the conflict.
MISPRINT = 0.1


def find_named_totals(reading: Reading, way: str, texts: Sequence[str], is_margin: Callable[[], bool]) -> None:
    """Enter the labels that their names alone settle. `is_margin` says whether rows with an empty label are totals."""
    entries, request, known = reading.entries(way), reading.request, set(reading.known_categories(way))
    for text, key in zip(texts, entry_keys(texts), strict=True):
        kind = total_name(text)
        if request.ignores(text):
            entries[key] = told(UNUSED)
        elif request.keeps(text):
            entries[key] = told(CATEGORY)
        elif key in entries or key in known:
            continue
        elif not text:
            if not is_margin():
                raise InputError(
                    f"{reading.source} has a row or column with no label under {way}. Name it, write Total, or leave "
                    "the column out with `ignore`."
                )
            reading.decide(entries, key, certain(TOTAL, "The label is empty only where a total is named."))
        elif says_subtotal(text):
            reading.decide(entries, key, certain(SUBTOTAL, "Its name says so."))
        elif kind in (TotalName.LIKELY, TotalName.SURE) and len(text) > 1:
            reading.decide(entries, key, certain(TOTAL, "Its name says so."))


def find_summed_totals(reading: Reading, way: str, texts: Sequence[str], ranges: Ranges) -> None:
    """Enter the totals and subtotals that the figures show. `ranges` has a row for each of the labels in `texts`."""
    entries = replace(entries_so_far(reading, Way(way), texts, ranges), keeps_total=True)
    has_total = any(decision.value == TOTAL for decision in entries.found.values())
    open_places = [place for place in entries.rest() if place not in entries.settled]
    for place in (place for place in open_places if total_name(texts[place]) == TotalName.SUBTOTAL):
        if _adds_its_neighbours(entries, place):
            entries.found[place] = certain(SUBTOTAL, "It has a subtotal's name, and the labels beside it add up to it.")
    everyone = [place for place in open_places if names_everyone(texts[place])]
    if not has_total and len(everyone) == 1 and len(entries.rest()) > 2:
        has_total = _judge_everyone(entries, everyone[0])
    # T is the code for a total in the files of Eurostat and others.
    named = [place for place in open_places if total_name(texts[place]) == TotalName.POSSIBLE or texts[place] == "T"]
    has_total = has_total or any(_judge_named(entries, place) for place in named)
    find_unnamed_totals(entries, has_total=has_total)
    if not any(decision.value == TOTAL for decision in entries.found.values()):
        find_near_total(entries, (), unnamed_too=True)
    enter_findings(reading, Way(way), entries)


def _adds_its_neighbours(entries: Entries, place: int) -> bool:
    kept = entries.rest([place])
    sides = [other for other in reversed(kept) if other < place], [other for other in kept if other > place]
    runs = (side[:size] for side in sides for size in range(2, min(len(side), LONGEST_RUN) + 1))
    return any(entries.ranges.agreement(place, run).matches for run in runs)


def _judge_everyone(entries: Entries, place: int) -> bool:
    """Judge a label such as "All areas", which is the total unless the figures rule that out. Return whether it is."""
    name, where = entries.names[place], entries.at(place)
    if not entries.ranges.allow(place, entries.rest([place]), MISPRINT):
        remedy = "If it is their total, add the missing labels or rename it Total."
        entries.found[place] = guessed(CATEGORY, f"{where}: {name!r} is not the sum of the other labels. {remedy}")
        return False
    warning = f"{where}: {name!r} was read as a total. If it is not, give {read_option('keep', name)}."
    entries.found[place] = certain(TOTAL, "Its name says so.") if name.casefold() == "all" else guessed(TOTAL, warning)
    return True


def _judge_named(entries: Entries, place: int) -> bool:
    """Take one matching sum as enough for a label such as "Population". Return whether it is the total."""
    others = entries.rest([place])
    if is_total := len(others) > 1 and entries.ranges.agreement(place, others).matches > 0:
        entries.guess(place, TOTAL, "is the sum of the others")
    return is_total


def ranges_along(codes: Indices, places: Indices, low: Floats, high: Floats) -> Ranges:
    """Lay out figures by a way's labels and by place. A figure's place is the combination of its other labels."""
    labels = int(codes.max()) + 1
    size = min(int(places.max()) + 1, MOST_PLACES, max(MOST_PLACES**2 // labels, 1))
    found, is_used = Ranges(np.zeros((labels, size)), np.full((labels, size), np.inf)), places < size
    found.low[codes[is_used], places[is_used]] = low[is_used]
    found.high[codes[is_used], places[is_used]] = high[is_used]
    return found


def find_hidden_marks(table: PlannedTable, marks: Mapping[str, Figure]) -> None:
    """Enter in the plan each word or sign that hides a number. A range such as <5 speaks for itself."""
    for cell in sorted({row.cells[place] for row in table.body for place in table.places("values")}):
        if cell.casefold() not in marks and ANY_NUMBER.fullmatch(cell):
            table.reading.decide(table.reading.plan.marks, cell, certain("x", "Publishers use it for a hidden number."))
