"""Find which sums are possible when observations are drawn from categories with given values."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from dicezoo.reading.labels import listed
from dicezoo.runtime.arrays import ROUND_OFF, Floats, Indices, Mask
from dicezoo.runtime.errors import InputError

MOST_STEPS = 1_000


@dataclass(frozen=True)
class ValueGrid:
    """A grid writes each value as origin + unit·step, where the steps are whole, start at 0 and share no factor."""

    origin: float
    unit: float
    steps: Indices

    @classmethod
    def of(cls, values: Floats, possible: Mask) -> "ValueGrid":
        origin, span = float(values[possible].min()), float(np.ptp(values[possible]))
        if span == 0:
            raise InputError(
                f"Every possible category carries {origin:g}, so a sum says nothing. Give values that differ."
            )
        shares = np.where(possible, (values - origin) / span, 0)
        size = math.lcm(*(Fraction(share).limit_denominator(MOST_STEPS).denominator for share in set(shares)))
        slack = 1e-9 + ROUND_OFF * np.abs(values[possible]).max() / span
        if size > MOST_STEPS or np.abs(np.rint(shares * size) / size - shares).max() > slack:
            raise InputError(
                f"The values {listed(f'{value:g}' for value in values)} are not on a grid of at most {MOST_STEPS:,} "
                "equal steps. Round them, or leave out the observations and give the mean's standard error as sigma."
            )
        return cls(origin, span / size, np.rint(shares * size).astype(np.intp))

    def bounds(self, ends: Floats, throws: Indices) -> tuple[Floats, Floats]:
        """Convert the lower and upper ends of ranges of sums to steps, and widen them to allow for round-off."""
        offset, most = throws * self.origin, throws * self.steps.max()
        low, high = (np.clip((end - offset) / self.unit, -1, most + 1) for end in ends)
        slack = 1e-6 + ROUND_OFF * (np.abs(offset) / self.unit + most)
        return low - slack, high + slack

    @cached_property
    def _fewest(self) -> Floats:
        """Return the fewest non-zero steps that add up to each sum.

        The table stops where the shortest way to make any further sum must include the largest step.
        """
        largest = int(self.steps.max())
        size = largest * (largest + 2)
        fewest = np.append(0, np.full(size - 1, np.inf))
        for step in set(self.steps.tolist()) - {0}:
            rows = np.append(fewest, np.full(-size % step, np.inf)).reshape(-1, step)
            times = np.arange(len(rows))[:, None]
            fewest = (np.minimum.accumulate(rows - times) + times).ravel()[:size]
        return fewest

    def reachable(self, low: float, high: float, throws: int) -> Indices:
        """Return the first few sums from `low` to `high`, in steps, that this many observations can make."""
        largest, first = int(self.steps.max()), max(math.ceil(low), 0)
        sums = np.arange(first, min(math.floor(high), first + largest, throws * largest) + 1)
        sure = np.maximum(sums // largest - largest, 0)
        return np.asarray(sums[self._fewest[sums - sure * largest] + sure <= throws])
