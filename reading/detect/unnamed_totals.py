"""Find from the numbers alone the totals that have ordinary names, such as a country above its regions."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from dicezoo.reading.apply.entries import BASE, CATEGORY, SUBTOTAL, TOTAL
from dicezoo.reading.detect.headings import continues_series
from dicezoo.reading.detect.no_answer import means_no_answer
from dicezoo.reading.detect.sums import Agreement, Ranges
from dicezoo.reading.labels import listed
from dicezoo.reading.plan import Decision, guessed
from dicezoo.runtime.options import read_option

# An entry that equals the sum of the others in several places is a total if the odds against a coincidence exceed
# these. The last entry needs the least, because totals usually stand last.
ODDS_IF_LAST, ODDS_IF_FIRST, ODDS_IF_INSIDE = 100, 300, 3000
# A single matching sum is enough only if it has this many parts, and the odds are this long.
MANY_PARTS, ODDS_IF_ALONE = 4, 100_000
# A coincidence among smaller numbers is too common to mention.
WORTH_A_WARNING = 10
# Rounded figures may miss their total by this share of it.
NEAR = 0.005
# In a longer list, some entry is bound to equal the sum of its neighbours.
MOST_SEARCHED = 2000
LONGEST_RUN = 200
FEW_PLACES = 20
# A set of categories is never a total, although its count may equal the sum of its members' counts.
_A_SET = re.compile(r".*\|.*|\*|(frozenset)?\(.*,.*\)")


@dataclass(frozen=True)
class Entries:
    """These are the labelled entries along one way of a table, with the decisions about them so far.

    Attributes:
        at: This function says where an entry stands in its source.
        settled: These entries are known to be categories.
        keeps_total: If true, a total is used as a margin and is not left out.
    """

    names: Sequence[str]
    ranges: Ranges
    at: Callable[[int], str]
    settled: Collection[int]
    found: dict[int, Decision] = field(default_factory=dict)
    keeps_total: bool = False

    def rest(self, without: Collection[int] = ()) -> list[int]:
        """Return the entries that are still taken as categories."""
        is_kept = np.ones(len(self.names), bool)
        is_kept[[*without, *(place for place, decision in self.found.items() if decision.value != CATEGORY)]] = False
        return np.flatnonzero(is_kept).tolist()

    def is_category(self, place: int) -> bool:
        name = self.names[place]
        return place in self.settled or bool(_A_SET.fullmatch(name) or (name and means_no_answer(name)))

    def is_in_series(self, place: int, others: Sequence[int]) -> bool:
        nearest = sorted(others, key=lambda other: abs(other - place))[:50]
        return continues_series(self.names[place], [self.names[other] for other in nearest])

    def guess(self, place: int, role: str, reason: str) -> None:
        name = self.names[place]
        use = "read as their total" if self.keeps_total and role == TOTAL else "left out"
        outcome = f", and was {use}. If it is no total, give {read_option('keep', name)}."
        if role == CATEGORY:
            remedy = "rename it Total" if self.keeps_total else f"give {read_option('ignore', name)}"
            outcome = f". That may be chance, so it was counted. If it is a total, {remedy}."
        self.found[place] = guessed(role, f"{self.at(place)}: {name!r} {reason}{outcome}")


def find_unnamed_totals(entries: Entries, is_expected: bool = False, has_total: bool = False) -> None:
    """Judge the grand total, unless the entries have one already, and then the subtotals at each level.

    Another table may show that a grand total `is_expected`.
    """
    if not has_total:
        _find_grand_total(entries, is_expected, has_subtotals=False)
    levels = 0
    while _find_subtotals(entries):
        levels += 1
        if not has_total and not any(decision.value == TOTAL for decision in entries.found.values()):
            _find_grand_total(entries, is_expected, has_subtotals=True)
    if levels:
        _doubt_subtotals_of_hidden_figures(entries)


def _find_grand_total(entries: Entries, is_expected: bool, has_subtotals: bool) -> None:
    kept = entries.rest()
    if len(kept) < 3:
        return
    sizes = np.abs(entries.ranges.low[kept].sum(axis=1))
    for place in (kept[at] for at in np.argsort(sizes, kind="stable")[:-3:-1]):
        others = entries.rest([place])
        if entries.is_category(place) or (agreement := entries.ranges.agreement(place, others)).odds <= 1:
            continue
        is_outer, in_series = place in (kept[0], kept[-1]), entries.is_in_series(place, others)
        needed = ODDS_IF_LAST if place == kept[-1] else ODDS_IF_FIRST if is_outer else ODDS_IF_INSIDE
        is_beyond_chance = agreement.odds > needed * (ODDS_IF_INSIDE if in_series else 1) and agreement.is_repeated
        has_many_parts = len(others) >= MANY_PARTS
        is_overwhelming = agreement.matches and has_many_parts and agreement.odds > ODDS_IF_ALONE
        is_suspect = is_outer and not in_series and entries.ranges.low[place].sum() >= WORTH_A_WARNING
        if is_beyond_chance or is_expected or (has_subtotals and agreement.matches) or (is_overwhelming and is_suspect):
            entries.guess(place, TOTAL, "is the sum of the others")
        elif agreement.matches and (is_suspect or agreement.odds > needed or agreement.is_repeated > in_series):
            entries.guess(place, CATEGORY, "is the sum of the others")
        elif (agreement.supports > 1 and not in_series) or (agreement.supports and is_suspect and has_many_parts):
            entries.guess(place, CATEGORY, "could be the sum of the others, some of which are hidden")
        return


def _find_subtotals(entries: Entries) -> bool:
    """Judge the entries that equal the sum of a run of their neighbours, such as a region among its districts.

    Return whether any was left out.
    """
    found, size = {}, len(entries.rest())
    for place, run, agreement in _runs_that_could_add_up(entries):
        if agreement.matches and (odds := agreement.odds / len(run) / size) > ODDS_IF_LAST:
            found[place] = odds, agreement.is_repeated
    # One subtotal makes the others likely.
    is_repeated = len(found) > 1 or any(is_repeated for _, is_repeated in found.values())
    is_sure = is_repeated and math.prod(odds for odds, _ in found.values()) > ODDS_IF_INSIDE
    for place in found:
        entries.guess(place, SUBTOTAL if is_sure else CATEGORY, "is the sum of the entries beside it")
    return is_sure


def _doubt_subtotals_of_hidden_figures(entries: Entries) -> None:
    """In a table that has subtotals, warn of further ones that hidden figures keep from being checked."""
    runs = _runs_that_could_add_up(entries)
    places = list(dict.fromkeys(place for place, _, agreement in runs if agreement.supports > 1))
    for place in places:
        entries.found[place] = guessed(
            CATEGORY,
            f"{entries.at(places[0])}: {listed(repr(entries.names[x]) for x in places)} could be the sum of some "
            f"neighbours whose figures are hidden, but was counted. Leave out any subtotal with `ignore`.",
        )


def _runs_that_could_add_up(entries: Entries) -> Iterator[tuple[int, list[int], Agreement]]:
    """Yield entries, each with the longest run of two or more neighbours that it could be the sum of."""
    kept, ranges = entries.rest(), entries.ranges
    if not 3 < len(kept) <= MOST_SEARCHED or ranges.low[kept].min() < 0:
        return
    # The runs are found from a summary: the sum of the places that hide nothing, and a few of the other places.
    low, high = ranges.low[kept], ranges.high[kept]
    is_exact = (low == high).all(axis=0)
    low, high = (np.column_stack([x[:, is_exact].sum(axis=1), x[:, ~is_exact][:, :FEW_PLACES]]) for x in (low, high))
    edges, most = np.vstack([np.zeros(low.shape[1]), np.cumsum(low, axis=0)]), high * (1 + 1e-9)
    starts = np.max([np.searchsorted(x, x[:-1] - own) for x, own in zip(edges.T, most.T, strict=True)], axis=0)
    stops = np.min(
        [np.searchsorted(x, x[1:] + own, "right") - 1 for x, own in zip(edges.T, most.T, strict=True)], axis=0
    )
    for at, place in enumerate(kept):
        for start, stop in ((starts[at], at), (at + 1, stops[at])):
            is_possible = 1 < stop - start < len(kept) - 1 and edges[stop, 0] - edges[start, 0] >= low[at, 0] * (
                1 - 1e-9
            )
            if is_possible and low[at].any() and not entries.is_category(place):
                run = kept[start:stop]
                if ranges.allow(place, run) and not entries.is_in_series(place, run):
                    yield place, run, ranges.agreement(place, run)


def find_near_total(entries: Entries, named: Collection[int], unnamed_too: bool) -> None:
    """Judge a first or last entry that nearly equals the sum of the others, as a total of rounded figures does."""
    kept, values = entries.rest(), entries.ranges.low
    for place in (kept[0], kept[-1]) if len(kept) > 2 else ():
        own, others = values[place], entries.rest([place])
        gaps = np.abs(values[others].sum(axis=0) - own)
        is_near = gaps.sum() > 1e-9 * own.sum() > 0 and np.all(gaps <= NEAR * (4 if place in named else 1) * own)
        if not is_near or entries.is_category(place) or place in entries.found:
            continue
        if place in named:
            entries.guess(place, BASE, "is nearly the sum of the others")
        elif unnamed_too and len(kept) > 3 and not entries.is_in_series(place, others):
            entries.guess(place, CATEGORY, "is nearly the sum of the others")
        return
