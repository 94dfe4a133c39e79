"""Find the rows or columns that are totals of the others.

A name such as Total is enough, if the numbers agree with it. Under any other name the numbers alone must show it.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NoReturn

import numpy as np

from dicezoo.reading.apply.entries import BASE, CATEGORY, ENTRY_ROLES, SUBTOTAL, TOTAL, entry_keys
from dicezoo.reading.detect.sums import Ranges, rounding_slack
from dicezoo.reading.detect.total_names import TotalName, says_subtotal, total_name
from dicezoo.reading.detect.unnamed_totals import (
    LONGEST_RUN,
    ODDS_IF_INSIDE,
    WORTH_A_WARNING,
    Entries,
    find_near_total,
    find_unnamed_totals,
)
from dicezoo.reading.plan import UNUSED, certain, guessed, told
from dicezoo.reading.readings import Reading
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.options import read_option

# This says what to do with an entry that equals the sum of the others but is not named as a total. "weigh" judges by
# the odds. A caller may know better, for example from the other margin of a table.
type UnnamedSums = Literal["weigh", "keep", "drop"]

_ADDS_UP = "It has a total's name, and the entries add up to it."


@dataclass(frozen=True)
class Way:
    """This describes one way of a table to the search for totals.

    Attributes:
        key: This is its name in the plan.
        noun: This is the word for one of its entries, such as "row".
        at: This function says where an entry stands in its source.
        are_rounded: If true, whole numbers may be rounded percentages.
        descriptions: These are longer names for the entries, such as a census gives under its codes.
        is_lenient: If true, a total that does not add up is no error, since it may be an overall mean.
    """

    key: str
    noun: str = "row"
    at: Callable[[int], str] | None = None
    are_rounded: bool = False
    unnamed_sums: UnnamedSums = "weigh"
    descriptions: Sequence[str] | None = None
    is_lenient: bool = False


def entries_so_far(reading: Reading, way: Way, names: Sequence[str], ranges: Ranges) -> Entries:
    """Return the entries with whatever the user's options and the plan already say about them."""
    request, decided, known = reading.request, reading.entries(way.key), set(reading.known_categories(way.key))
    entries, settled = {}, set()
    for place, key in enumerate(entry_keys(names) if decided or known or request.keep or request.ignore else ()):
        if request.ignores(names[place]):
            decided[key] = told(UNUSED)
        elif request.keeps(names[place]) and key in decided:
            decided[key] = told(CATEGORY)
        if key in decided and decided[key].value in ENTRY_ROLES[1:]:
            entries[place] = decided[key]
        elif key in decided or key in known or request.keeps(names[place]):
            settled.add(place)
    return Entries(names, ranges, way.at or (lambda _: reading.source), settled, entries)


def enter_findings(reading: Reading, way: Way, entries: Entries) -> None:
    keys = entry_keys(entries.names) if entries.found else []
    for place, decision in entries.found.items():
        reading.decide(reading.entries(way.key), keys[place], decision)


def find_totals(reading: Reading, way: Way, names: Sequence[str], values: Floats) -> None:
    """Enter in the plan the totals along the first axis of `values`."""
    if not names:
        return
    values = values.reshape(len(names), -1)
    entries = entries_so_far(reading, way, names, Ranges.of(values))
    kinds = {place: kind for place, name in enumerate(way.descriptions or names) if (kind := total_name(name))}
    kinds = {
        place: kind for place, kind in kinds.items() if place not in entries.settled and place not in entries.found
    }
    ignored = {place for place, decision in entries.found.items() if decision.value == UNUSED}
    replayed = [place for place, decision in entries.found.items() if decision.value == TOTAL]
    search = _NamedTotals(entries, values, way, kinds, ignored)
    search.find()
    if way.unnamed_sums != "keep":
        find_unnamed_totals(entries, is_expected=way.unnamed_sums == "drop")
    # A group called N is more likely the north than a sample size.
    named = [place for place in kinds if len(names[place]) > 1 or way.noun != "group"]
    if way.unnamed_sums != "keep" or named:
        find_near_total(entries, named, way.unnamed_sums != "keep")
    for place in replayed:
        search.require_sum(place)
    enter_findings(reading, way, entries)


@dataclass(frozen=True)
class _NamedTotals:
    entries: Entries
    values: Floats
    way: Way
    kinds: dict[int, TotalName]
    ignored: set[int]

    def find(self) -> None:
        self._find_headings()
        self._find_subtotals()
        for place in sorted(self.kinds.keys() - self.entries.found.keys(), key=lambda place: -self.kinds[place]):
            self._judge(place)

    def require_sum(self, place: int) -> None:
        """Refuse an entry that a plan calls the total, if the categories no longer add up to it."""
        parts, ranges = self.entries.rest(), self.entries.ranges
        choices = parts, [*parts, *self.ignored]
        if parts and not any(ranges.allow(place, own, are_rounded=self.way.are_rounded) for own in choices):
            self._refuse(place, parts)

    def _misses(self, place: int, parts: Sequence[int]) -> Mask:
        rest = self.values[parts]
        slack = rounding_slack(rest, self.way.are_rounded)
        return np.asarray(np.abs(np.nansum(rest, axis=0) - self.values[place]) > slack)

    def _adds_up(self, place: int, parts: Sequence[int], fewest: int = 2) -> bool:
        return len(parts) >= fewest and not np.isnan(self.values[place]).all() and not self._misses(place, parts).any()

    def _find_headings(self) -> None:
        """Find a census's headings, which end in a colon and add up the entries below them. They may be nested."""
        entries = self.entries
        headings = [place for place, name in enumerate(entries.names) if name.endswith(":") and place not in self.kinds]
        for place in reversed(headings if len(headings) < len(entries.names) / 2 else []):
            below = [other for other in entries.rest() if other > place][:LONGEST_RUN]
            is_sum = any(self._adds_up(place, below[:size]) for size in range(2, len(below) + 1))
            if is_sum and place not in entries.settled and place not in entries.found:
                entries.found[place] = certain(SUBTOTAL, "It ends in a colon, and the entries below add up to it.")

    def _find_subtotals(self) -> None:
        """Find each named subtotal that equals the sum of a run of entries directly above or below it."""
        names = self.entries.names
        stops = sorted(place for place, kind in self.kinds.items() if kind > TotalName.POSSIBLE or self._is_part(place))
        for before, place, after in zip([-1, *stops], stops, [*stops[1:], len(names)], strict=False):
            runs = [range(place - 1, before, -1), range(place + 1, after)]
            if self.kinds[place] == TotalName.SUBTOTAL:
                fewest = 1 if says_subtotal(names[place]) else 2
                sizes = ((run, size) for run in runs for size in range(fewest, min(len(run), LONGEST_RUN) + 1))
                if any(self._adds_up(place, list(run[:size]), fewest) for run, size in sizes):
                    self.entries.found[place] = certain(SUBTOTAL, _ADDS_UP)
            elif len(stops) > 1 and any(
                self._adds_up(place, list(x)) for x in runs if len(x) < len(names) - len(stops)
            ):
                self.entries.guess(place, SUBTOTAL, "is the sum of the entries beside it")

    def _is_part(self, place: int) -> bool:
        return bool(re.search(r"\btotal\b", self.entries.names[place], re.IGNORECASE))

    def _judge(self, place: int) -> None:
        entries, kind = self.entries, self.kinds[place]
        stronger = {other for other, its in self.kinds.items() if its > TotalName.POSSIBLE}
        others, plain = entries.rest([place]), entries.rest({place} | stronger)
        choices = [*others, *self.ignored], [*plain, *self.ignored], plain
        if any(self._adds_up(place, parts, 1 if kind == TotalName.SURE else 2) for parts in choices):
            if kind > TotalName.POSSIBLE or not entries.names[place]:
                entries.found[place] = certain(TOTAL, _ADDS_UP)
            else:
                self._judge_possible(place, others)
        elif self._totals_those_above(place):
            entries.guess(place, SUBTOTAL, "is the sum of the entries above it")
        elif kind > TotalName.POSSIBLE and plain:
            self._judge_mismatch(place, plain)

    def _judge_possible(self, place: int, others: list[int]) -> None:
        """Judge an entry that adds up the others, under a name such as All that a category might have too."""
        entries = self.entries
        is_last_all = entries.names[place].casefold() == "all" and place == entries.rest()[-1]
        if is_last_all and {"none", "some"} <= {entries.names[other].casefold() for other in others}:
            entries.guess(place, CATEGORY, "is the sum of the others")
        elif is_last_all:
            entries.found[place] = certain(TOTAL, _ADDS_UP)
        elif self._is_at_an_end(place) or entries.ranges.agreement(place, others).odds > ODDS_IF_INSIDE:
            entries.guess(place, TOTAL, "is the sum of the others")

    def _totals_those_above(self, place: int) -> bool:
        """Return whether the entry adds up those above it, as a total of valid answers does before the missing ones."""
        above = [other for other in self.entries.rest() if other < place and other not in self.kinds]
        if not self._adds_up(place, above):
            return False
        is_named = self.kinds[place] > TotalName.POSSIBLE or self._is_part(place)
        return is_named or self.entries.ranges.agreement(place, above).odds > WORTH_A_WARNING

    def _judge_mismatch(self, place: int, parts: list[int]) -> None:
        entries, own = self.entries, self.values[place]
        name = entries.names[place]
        # A word list may hold the word "total", but that is smaller than some other entry.
        is_largest = not np.any(own < np.max(np.nan_to_num(self.values[parts]), axis=0))
        is_sure, is_outer = self.kinds[place] == TotalName.SURE, self._is_at_an_end(place)
        is_wrong = is_sure and (is_largest or (is_outer and len(parts) < 30))
        if is_sure and np.isnan(own).all():
            entries.found[place] = certain(BASE, "It has a total's name, and no number.")
        elif is_wrong and not self.way.is_lenient:
            self._refuse(place, parts)
        elif not is_wrong and len(name) > 1 and is_largest and is_outer and len(parts) > 1 and not self._is_weak(place):
            entries.guess(place, BASE, "looks like a total, although the others do not add up to it")
        elif is_wrong or says_subtotal(name):
            remedy = f"If it is a total, give {read_option('ignore', name)}."
            entries.found[place] = guessed(CATEGORY, f"{entries.at(place)}: {name!r} was counted. {remedy}")

    def _is_weak(self, place: int) -> bool:
        """Return whether only a word in the name suggests a subtotal, which is nothing without a matching sum."""
        return self.kinds[place] == TotalName.SUBTOTAL and not says_subtotal(self.entries.names[place])

    def _refuse(self, place: int, parts: list[int]) -> NoReturn:
        name, wrong = self.entries.names[place], self._misses(place, parts)
        trials = " If it is a number of trials, give `trials` and `successes`." if len(parts) == 1 else ""
        raise InputError(
            f"{self.entries.at(place)}: {name!r} is {self.values[place][wrong][0]:.15g}, but the others add to "
            f"{np.nansum(self.values[parts], axis=0)[wrong][0]:.15g}. Correct it, or give "
            f"{read_option('ignore', name)} to leave it out, or {read_option('keep', name)} if it is no total.{trials}"
        )

    def _is_at_an_end(self, place: int) -> bool:
        plain = [x for x in self.entries.rest() if x == place or self.kinds.get(x, 0) <= TotalName.POSSIBLE]
        return place in (plain[0], plain[-1])
