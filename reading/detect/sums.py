"""Measure how unlikely it is that an entry equals the sum of some others by chance, even if figures are hidden."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dicezoo.runtime.arrays import Floats

# A sum with hidden or rounded parts still matches a figure if it is known to within this share of that figure.
NARROW = 0.1


@dataclass(frozen=True)
class Agreement:
    """This says how well an entry agrees with a sum, over all the places (columns) in which they can be compared.

    Attributes:
        matches: In this many independent places the two are equal.
        supports: In this many others, the sum has hidden parts, and its known parts make up a good share of the entry.
        odds: These are the odds against so close an agreement by chance. They are 0 if any place rules the sum out.
    """

    matches: int = 0
    supports: int = 0
    odds: float = 0.0

    @property
    def is_repeated(self) -> bool:
        """Return whether the agreement shows in several places. One matching sum may be a coincidence."""
        return self.matches > 0 and self.matches + self.supports > 1


@dataclass(frozen=True)
class Ranges:
    """This holds the least and the most that each figure can be, by entry (the rows) and by place (the columns)."""

    low: Floats
    high: Floats

    @classmethod
    def of(cls, values: Floats) -> "Ranges":
        gaps = np.isnan(values)
        return cls(np.where(gaps, 0, values), np.where(gaps, np.inf, values))

    def allow(self, place: int, parts: Sequence[int], tolerance: float = 0.0, are_rounded: bool = False) -> bool:
        """Return whether the entry could be the sum of the parts everywhere, to within a share of itself."""
        low, high = self.low[parts].sum(axis=0), self.high[parts].sum(axis=0)
        slack = rounding_slack(self.low[parts], are_rounded) + tolerance * np.abs(self.low[place])
        return bool(np.all((self.low[place] <= high + slack) & (low - slack <= self.high[place])))

    def agreement(self, place: int, parts: Sequence[int]) -> Agreement:
        own, rest = self.low[place], np.abs(self.low[parts])
        if not self.allow(place, parts) or rest.max() > 1e15:
            return Agreement()
        known, is_shown = self.low[parts].sum(axis=0), np.isfinite(self.high[place])
        width = self.high[parts].sum(axis=0) - known + self.high[place] - own
        is_equal = (np.abs(own - known) <= rounding_slack(rest, False)) & (self.high[place] == own)
        width = np.where(is_equal, 0, width)
        matches = (np.count_nonzero(rest, axis=0) >= 2) & (width <= NARROW * np.abs(own))
        supports = int(np.sum(~matches & is_shown & (known > 0) & (4 * known >= own)))
        # The entry could have had this many values at this precision. A place that repeats another adds nothing.
        choices = np.unique(rest[:, matches].sum(axis=0) / np.maximum(width[matches], _step(rest)))
        log_odds = np.log(np.maximum(choices, 1)).sum() + supports * math.log(len(parts) + 1)
        return Agreement(len(choices), supports, math.exp(min(log_odds, 100)))


def _step(values: Floats) -> float:
    """Return the largest number that divides all the values."""
    scale = 10.0 ** min(_decimals(values), 15 - len(f"{values.max():.0f}"))
    return max(int(np.gcd.reduce(np.rint(values * scale).astype(np.int64), axis=None)), 1) / scale


def _decimals(values: Floats) -> int:
    known = values[~np.isnan(values)]
    return next((digits for digits in range(10) if np.array_equal(known.round(digits), known)), 10)


def rounding_slack(values: Floats, are_rounded: bool) -> Floats | float:
    """Return the error that rounding allows in a sum, which is half a unit in the last digit for each value.

    Whole numbers are exact unless they are rounded percentages.
    """
    digits = _decimals(values)
    if digits == 0 and not are_rounded:
        return 0.0
    return np.asarray(len(values) / 2 * 10.0**-digits + 1e-9 * np.nansum(np.abs(values), axis=0))
