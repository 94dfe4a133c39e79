"""Find the rows or columns that are totals of the others, check them, and leave them out.

A name such as Total is enough, if the numbers agree with it. Under any other name, an entry that equals the sum of the
others may do so by chance. The larger its numbers and the more columns agree, the less likely that is.
"""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dicezoo.problems.inputs.headings import names_labels
from dicezoo.problems.inputs.no_answer import means_no_answer
from dicezoo.problems.inputs.numerals import is_value
from dicezoo.problems.inputs.provenance import Notes, option
from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.problems.inputs.total_names import TotalName, total_name
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import collect_input_warnings, warn_input

# An entry with an ordinary name is a total if the odds against a coincidence exceed these. The last entry needs the
# least, because totals usually stand last, while the first entry of a sorted list is often near half of its sum.
ODDS_IF_LAST, ODDS_IF_FIRST, ODDS_IF_INSIDE = 100, 300, 3000
# A coincidence among smaller numbers is too common to mention.
WORTH_A_WARNING = 10
# Rounded figures may miss their total by this share of it.
NEAR = 0.005
LONGEST_RUN = 200
# In a longer list, some entry is bound to equal the sum of its neighbours.
MOST_SEARCHED = 2000
# A set of categories is never a total, although its count may equal the sum of its members' counts.
_A_SET = re.compile(r".*\|.*|\*|(frozenset)?\(.*,.*\)")

# This says what to do with an entry that equals the sum of the others but is not named as a total. "weigh" judges by
# the odds. A caller may know better, for example from the other margin of a table.
type UnknownSums = Literal["weigh", "keep", "drop"]


def without_totals(
    names: Sequence[str],
    values: Floats,
    notes: Notes,
    noun: str = "row",
    at: Callable[[int], str] | None = None,
    *,
    are_rounded: bool = False,
    unknown_sums: UnknownSums = "weigh",
    descriptions: Sequence[str] | None = None,
) -> list[int]:
    """Return the positions to keep along the first axis of `values`, leaving out totals and what the user ignores.

    Args:
        at: This function says where an entry stands in its file, for messages.
        are_rounded: If true, whole numbers may be rounded percentages.
        descriptions: These are longer names, such as a census gives under its codes.
    """
    kinds = {place: kind for place, name in enumerate(descriptions or names) if (kind := total_name(name))}
    kinds = {place: kind for place, kind in kinds.items() if not notes.choices.keeps(names[place])}
    table = values.reshape(len(names), -1) if len(names) else np.zeros((0, 1))
    search = _Search(names, table, notes, noun, at or (lambda _: notes.source), are_rounded, kinds, set())
    ignored = {place for place, name in enumerate(names) if notes.choices.ignores(name)}
    for place in sorted(ignored):
        kinds.pop(place, None)
        notes.leave_out(f"the {noun} {names[place]!r}")
    search.drop_headings()
    search.drop_subtotals()
    for place in sorted(kinds.keys() - search.dropped, key=lambda place: -kinds[place]):
        search.judge_named(place, ignored)
    search.dropped.update(ignored)
    if unknown_sums != "keep":
        search.judge_unnamed(unknown_sums == "drop")
        search.judge_unnamed_subtotals()
        search.judge_near_sums()
    return search.rest(set())


def without_total_groups(groups: dict[str, Sheet], notes: Notes) -> dict[str, Sheet]:
    """Leave out a group of rows that is the sum of the others. A mismatch is no error: it may be an overall mean."""
    parts = list(groups.values())
    sums = [_column_sums(parts, place) for place in range(len(parts[0].top) if parts else 0)]
    columns = [column for column in sums if column is not None]
    names = list(groups)
    if columns:
        with suppress(InputError):
            return {names[at]: parts[at] for at in without_totals(names, np.column_stack(columns), notes, "group")}
    return {name: part for name, part in groups.items() if not notes.choices.ignores(name)}


def _column_sums(parts: list[Sheet], place: int) -> list[float] | None:
    """Return the sum of a column in each part, or None for a column of labels."""
    if names_labels(parts[0].top[place]) or not all(is_value(cell) for part in parts for cell in part.column(place)):
        return None
    with suppress(InputError), collect_input_warnings():
        numbers = (list(map(part.number, part.column(place), part.rows[1:])) for part in parts)
        return [float(np.nansum(column)) for column in numbers]
    return None


@dataclass(frozen=True)
class _Search:
    names: Sequence[str]
    values: Floats
    notes: Notes
    noun: str
    at: Callable[[int], str]
    are_rounded: bool
    kinds: dict[int, TotalName]
    dropped: set[int]

    def rest(self, without: set[int]) -> list[int]:
        is_kept = np.ones(len(self.names), bool)
        is_kept[list(self.dropped | without)] = False
        return np.flatnonzero(is_kept).tolist()

    def _misses(self, place: int, parts: Sequence[int]) -> Mask:
        rest = self.values[parts]
        return np.asarray(np.abs(np.nansum(rest, axis=0) - self.values[place]) > _slack(rest, self.are_rounded))

    def _adds_up(self, place: int, parts: Sequence[int], fewest: int = 2) -> bool:
        return len(parts) >= fewest and not np.isnan(self.values[place]).all() and not self._misses(place, parts).any()

    def _drop(self, place: int, reason: str = "") -> None:
        self.dropped.add(place)
        name = self.names[place]
        remedy = f"If it is no total, give {option('keep', name)}."
        warning = reason and f"{self.at(place)}: {name!r} {reason}, and was left out. {remedy}"
        self.notes.leave_out(f"the total {self.noun} {name!r}", warning)

    def drop_headings(self) -> None:
        """Drop a census's headings, which end in a colon and add up the entries below them. They may be nested."""
        headings = [place for place, name in enumerate(self.names) if name.endswith(":") and place not in self.kinds]
        for place in reversed(headings if len(headings) < len(self.names) / 2 else []):
            below = [other for other in self.rest(set()) if other > place][:LONGEST_RUN]
            is_sum = any(self._adds_up(place, below[:size]) for size in range(2, len(below) + 1))
            if is_sum and not self.notes.choices.keeps(self.names[place]):
                self._drop(place)

    def drop_subtotals(self) -> None:
        """Drop each named subtotal that equals the sum of a run of entries directly above or below it."""
        stops = sorted(place for place, kind in self.kinds.items() if kind > TotalName.POSSIBLE or self._is_part(place))
        for before, place, after in zip([-1, *stops], stops, [*stops[1:], len(self.names)], strict=False):
            runs = [range(place - 1, before, -1), range(place + 1, after)]
            if self.kinds[place] == TotalName.SUBTOTAL:
                runs = [run[:size] for run in runs for size in range(1, min(len(run), LONGEST_RUN) + 1)]
            else:
                runs = [run for run in runs if 1 < len(run) < len(self.names) - len(stops) and len(stops) > 1]
            if any(self._adds_up(place, list(run), 1) for run in runs):
                self._drop(place, "is the sum of the entries beside it" * (self.kinds[place] != TotalName.SUBTOTAL))

    def _is_part(self, place: int) -> bool:
        return bool(re.search(r"\btotal\b", self.names[place], re.IGNORECASE))

    def judge_named(self, place: int, ignored: set[int]) -> None:
        kind, others = self.kinds[place], self.rest({place})
        stronger = {other for other, its in self.kinds.items() if its > TotalName.POSSIBLE}
        choices = others, self.rest({place} | stronger), self.rest({place} | stronger | ignored)
        if any(self._adds_up(place, parts, 1 if kind == TotalName.SURE else 2) for parts in choices):
            if kind > TotalName.POSSIBLE or not self.names[place]:
                self._drop(place)
            elif self._is_at_an_end(place) or self._odds(place, others) > ODDS_IF_INSIDE:
                is_plain = self.names[place].casefold() == "all" and place == self.rest(set())[-1]
                if is_plain and {"none", "some"} <= {self.names[other].casefold() for other in others}:
                    return
                self._drop(place, "is the sum of the others" * (not is_plain))
        elif self._totals_those_above(place):
            self._drop(place, "is the sum of the entries above it")
        elif kind > TotalName.POSSIBLE and choices[2]:
            self._judge_mismatch(place, choices[2])

    def _totals_those_above(self, place: int) -> bool:
        """Return whether the entry adds up those above it, as a total of valid answers does before the missing ones."""
        above = [other for other in self.rest(set()) if other < place and other not in self.kinds]
        is_named = self.kinds[place] > TotalName.POSSIBLE or self._is_part(place)
        return self._adds_up(place, above) and (is_named or self._odds(place, above) > WORTH_A_WARNING)

    def _judge_mismatch(self, place: int, parts: list[int]) -> None:
        name, own, rest = self.names[place], self.values[place], self.values[parts]
        # A word list may hold the word "total", but that is smaller than some other entry.
        is_largest = not np.any(own < np.nanmax(np.nan_to_num(rest), axis=0))
        is_sure, is_outer = self.kinds[place] == TotalName.SURE, self._is_at_an_end(place)
        if is_sure and np.isnan(own).all():
            self._drop(place)
        elif is_sure and (is_largest or (is_outer and len(parts) < 30)):
            wrong = self._misses(place, parts)
            trials = " If it is a number of trials, give --trials and --successes." * (len(parts) == 1)
            raise InputError(
                f"{self.at(place)}: {name!r} is {own[wrong][0]:.15g}, but the others add to "
                f"{np.nansum(rest, axis=0)[wrong][0]:.15g}. Correct it, or give {option('ignore', name)} to leave it "
                f"out, or {option('keep', name)} if it is no total.{trials}"
            )
        elif len(name) > 1 and is_largest and is_outer and len(parts) > 1:
            self._drop(place, "looks like a total, although the others do not add up to it")
        elif self.kinds[place] == TotalName.SUBTOTAL and "total" in name.casefold():
            warn_input(f"{self.at(place)}: {name!r} was counted. If it is a subtotal, give {option('ignore', name)}.")

    def _is_at_an_end(self, place: int) -> bool:
        plain = [
            other for other in self.rest(set()) if other == place or self.kinds.get(other, 0) <= TotalName.POSSIBLE
        ]
        return place in (plain[0], plain[-1])

    def judge_unnamed(self, is_expected: bool) -> None:
        kept = self.rest(set())
        values = np.nan_to_num(self.values[kept])
        gaps = np.abs(2 * values - values.sum(axis=0)) > _slack(values, False)
        for place in (kept[at] for at in np.flatnonzero(~gaps.any(axis=1))[::-1] if len(kept) > 2):
            name, others = self.names[place], self.rest({place})
            if self._is_category(place) or (odds := self._odds(place, others)) == 1:
                continue
            needed = ODDS_IF_LAST if place == kept[-1] else ODDS_IF_FIRST if place == kept[0] else ODDS_IF_INSIDE
            in_series = continues_series(name, [self.names[other] for other in others[:50]])
            if is_expected or odds > needed * (ODDS_IF_INSIDE if in_series else 1):
                self._drop(place, "is the sum of the others")
            elif odds > needed or (
                not in_series and place in (kept[0], kept[-1]) and self.values[place].sum() >= WORTH_A_WARNING
            ):
                self._count_with_warning(place, "is the sum of the others")
            return

    def judge_unnamed_subtotals(self) -> None:
        """Find unnamed subtotals, such as a region among its districts. Only large numbers can rule out chance."""
        kept = self.rest(set())
        sizes = np.nansum(self.values[kept], axis=1)
        if not 3 < len(kept) <= MOST_SEARCHED or sizes.min() < 0:
            return
        edges, places = np.concatenate([[0], np.cumsum(sizes)]), np.arange(len(kept))
        starts = np.searchsorted(edges, edges[:-1] - sizes * (1 + 1e-9))
        stops = np.searchsorted(edges, edges[1:] + sizes * (1 + 1e-9), "right") - 1
        odds = {}
        for at in places[(places - starts > 1) | (stops - places > 2)]:
            place, runs = kept[at], (kept[starts[at] : at], kept[at + 1 : stops[at]])
            for run in (run for run in runs if len(run) < len(kept) - 1 and self._adds_up(place, run)):
                if not (self._is_category(place) or continues_series(self.names[place], [self.names[x] for x in run])):
                    odds[place] = self._odds(place, run) / len(run) / len(kept)
        likely = [place for place in odds if odds[place] > ODDS_IF_LAST]
        # One subtotal makes the others likely.
        judge = self._drop if math.prod(odds[place] for place in likely) > ODDS_IF_INSIDE else self._count_with_warning
        for place in likely:
            judge(place, "is the sum of the entries beside it")

    def judge_near_sums(self) -> None:
        kept = self.rest(set())
        for place in (kept[0], kept[-1]) if len(kept) > 2 else ():
            own, others = np.nan_to_num(self.values[place]), self.rest({place})
            # A group called N is more likely the north than a sample size.
            is_named = place in self.kinds and (len(self.names[place]) > 1 or self.noun != "group")
            gaps = np.abs(np.nansum(self.values[others], axis=0) - own)
            is_near = gaps.sum() > 1e-9 * own.sum() > 0 and np.all(gaps <= NEAR * (4 if is_named else 1) * own)
            if not is_near or self._is_category(place):
                continue
            if is_named:
                self._drop(place, "is nearly the sum of the others")
            elif len(kept) > 3 and not continues_series(self.names[place], [self.names[x] for x in others[:50]]):
                self._count_with_warning(place, "is nearly the sum of the others")
            return

    def _is_category(self, place: int) -> bool:
        name = self.names[place]
        return self.notes.choices.keeps(name) or bool(_A_SET.fullmatch(name) or (name and means_no_answer(name)))

    def _count_with_warning(self, place: int, reason: str) -> None:
        warn_input(
            f"{self.at(place)}: {self.names[place]!r} {reason}. That may be chance, so it was counted. "
            f"If it is a total, give {option('ignore', self.names[place])}."
        )

    def _odds(self, place: int, parts: Sequence[int]) -> float:
        """Return the odds against a chance match: the number of values the entry could have had at this precision."""
        rest = np.abs(np.nan_to_num(self.values[parts]))
        telling = np.count_nonzero(rest, axis=0) >= 2
        if not telling.any() or rest.max() > 1e15:
            return 1.0
        steps = np.rint(rest[:, telling] * 10.0 ** min(_decimals(rest), 15 - len(f"{rest.max():.0f}"))).astype(np.int64)
        choices = steps.sum(axis=0, dtype=float) / max(np.gcd.reduce(steps, axis=None), 1)
        # A column that repeats another is no further evidence.
        return float(np.exp(min(np.log(np.maximum(np.unique(choices), 1)).sum(), 100)))


def continues_series(name: str, others: list[str]) -> bool:
    """Return whether the name follows the others' pattern, as in 1, 2, 3, or a, b, c, or "site 1" and "site 2"."""

    def shape(text: str) -> str:
        return re.sub(r"\b[^\W\d]\b|[-+]?[\d.]+", "#", text)

    return "#" in shape(name) and 2 * sum(shape(other) == shape(name) for other in others) >= len(others)


def _decimals(values: Floats) -> int:
    known = values[~np.isnan(values)]
    return next((digits for digits in range(10) if np.array_equal(known.round(digits), known)), 10)


def _slack(values: Floats, are_rounded: bool) -> Floats | float:
    """Return the error that rounding allows in a sum, which is half a unit in the last digit for each value.

    Whole numbers are exact unless they are rounded percentages.
    """
    digits = _decimals(values)
    if digits == 0 and not are_rounded:
        return 0.0
    return np.asarray(len(values) / 2 * 10.0**-digits + 1e-9 * np.nansum(np.abs(values), axis=0))
