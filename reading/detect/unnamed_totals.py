"""Find from the numbers alone the totals that have ordinary names, such as a country above its regions."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from dicezoo.reading.apply.entries import BASE, CATEGORY, SUBTOTAL, TOTAL
from dicezoo.reading.detect.headings import continues_series
from dicezoo.reading.detect.no_answer import means_no_answer
from dicezoo.reading.detect.sums import Ranges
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
# A set of categories is never a total, although its count may equal the sum of its members' counts.
_A_SET = re.compile(r".*\|.*|\*|(frozenset)?\(.*,.*\)")


@dataclass(frozen=True)
class Entries:
    """These are the labelled entries along one way of a table, with the decisions about them so far.

    Attributes:
        at: This function says where an entry stands in its source.
        settled: These entries are known to be categories.
    """

    names: Sequence[str]
    ranges: Ranges
    at: Callable[[int], str]
    settled: Collection[int]
    found: dict[int, Decision] = field(default_factory=dict)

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
        outcome = f", and was left out. If it is no total, give {read_option('keep', name)}."
        if role == CATEGORY:
            outcome = f". That may be chance, so it was counted. If it is a total, give {read_option('ignore', name)}."
        self.found[place] = guessed(role, f"{self.at(place)}: {name!r} {reason}{outcome}")


def find_grand_total(entries: Entries, is_expected: bool = False) -> None:
    """Judge an entry that equals the sum of all the others. Another table may show that one `is_expected`."""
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
        is_overwhelming = agreement.matches and len(others) >= MANY_PARTS and agreement.odds > ODDS_IF_ALONE
        is_suspect = is_outer and not in_series and entries.ranges.low[place].sum() >= WORTH_A_WARNING
        if is_beyond_chance or (is_expected and agreement.matches) or (is_overwhelming and is_suspect):
            entries.guess(place, TOTAL, "is the sum of the others")
        elif agreement.matches and (is_suspect or agreement.odds > needed or agreement.is_repeated > in_series):
            entries.guess(place, CATEGORY, "is the sum of the others")
        elif agreement.supports > 1 and is_suspect:
            entries.guess(place, CATEGORY, "could be the sum of the others, some of which are hidden")
        return


def find_subtotals(entries: Entries) -> None:
    """Judge the entries that equal the sum of a run of their neighbours, such as a region among its districts."""
    kept, ranges = entries.rest(), entries.ranges
    if not 3 < len(kept) <= MOST_SEARCHED or ranges.low[kept].min() < 0:
        return
    found = {}
    for at, run in _runs_that_could_add_up(ranges, kept):
        place = kept[at]
        if len(run) < len(kept) - 1 and not entries.is_category(place) and not entries.is_in_series(place, run):
            agreement = ranges.agreement(place, run)
            if agreement.matches and (odds := agreement.odds / len(run) / len(kept)) > ODDS_IF_LAST:
                found[place] = odds, agreement.is_repeated
    # One subtotal makes the others likely.
    is_repeated = len(found) > 1 or any(is_repeated for _, is_repeated in found.values())
    is_sure = is_repeated and math.prod(odds for odds, _ in found.values()) > ODDS_IF_INSIDE
    for place in found:
        entries.guess(place, SUBTOTAL if is_sure else CATEGORY, "is the sum of the entries beside it")


def _runs_that_could_add_up(ranges: Ranges, kept: list[int]) -> Iterator[tuple[int, list[int]]]:
    """Yield positions in `kept`, each with the longest run of two or more neighbours that it could be the sum of.

    The search uses only the places in which the entry itself is shown.
    """
    low, high = ranges.low[kept], ranges.high[kept]
    edges = np.vstack([np.zeros(low.shape[1]), np.cumsum(low, axis=0)])
    for at in range(len(kept)):
        most = high[at] * (1 + 1e-9)
        start, stop = at, at + 1
        while start > 0 and at - start < LONGEST_RUN and np.all(edges[at] - edges[start - 1] <= most):
            start -= 1
        while stop < len(kept) and stop - at <= LONGEST_RUN and np.all(edges[stop + 1] - edges[at + 1] <= most):
            stop += 1
        yield from ((at, run) for run in (kept[start:at], kept[at + 1 : stop]) if len(run) > 1)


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
