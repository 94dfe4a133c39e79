"""Hold the counts in a row of brackets, and split the brackets at any published quantiles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

# A published figure may disagree with the brackets by SURVEY_ERRORS standard errors. Weighted counts overstate a
# survey's size, so the standard error assumes a sample of at most LARGEST_SURVEY.
SURVEY_ERRORS, LARGEST_SURVEY = 3, 10_000


@dataclass(frozen=True, eq=False)
class Brackets:
    """Each bracket's values lie from `lower` to `upper`, which may be equal or infinite. `counts` need not be whole."""

    lower: Floats
    upper: Floats
    counts: Floats

    @property
    def shares(self) -> Floats:
        return np.asarray(self.counts / self.counts.sum())

    @property
    def is_open(self) -> bool:
        return bool(self.upper[-1] == np.inf)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(map(bracket_name, self.lower.tolist(), self.upper.tolist()))

    @cached_property
    def middles(self) -> Floats:
        """Return the midpoint of each bracket, or the finite limit of an open one."""
        return np.asarray(np.nanmean(np.where(np.isinf(ends := [self.lower, self.upper]), np.nan, ends), axis=0))

    @property
    def spread(self) -> float:
        widths = np.nan_to_num(self.upper - self.lower, posinf=0)
        found = np.sqrt(self.shares @ ((self.middles - self.shares @ self.middles) ** 2 + widths**2 / 12))
        return float(found or np.ptp(self.middles) or 1)

    @property
    def mean_bounds(self) -> tuple[float, float]:
        used = self.counts > 0
        return float(self.shares[used] @ self.lower[used]), float(self.shares[used] @ self.upper[used])

    def survey_error(self, sd: float) -> float:
        return SURVEY_ERRORS * sd / math.sqrt(min(self.counts.sum(), LARGEST_SURVEY))

    def split_at(self, quantiles: Sequence[tuple[float, float]], are_whole: bool) -> tuple["Brackets", list[float]]:
        """Split the brackets at known quantiles, each of which says how many observations lie below its value.

        Also return the levels of the quantiles that were not used because they slightly contradict the counts.
        """
        found, missed = self, []
        for level, value in quantiles:
            shares, at = found.shares, int(np.argmax(found.upper >= value))
            least, most = shares[found.upper < value].sum(), shares[found.lower <= value].sum()
            if max(least - level, level - most) > found.survey_error(0.5):
                raise InputError(
                    f"The {level:g} quantile is given as {value:,.10g}, but the brackets put {least:.1%} to {most:.1%} "
                    "of the data at or below that value. Correct it, or leave it out."
                )
            if not least <= level <= most:
                missed.append(level)
            elif found.lower[at] < value < found.upper[at] and least < level < most:
                counts = np.insert(found.counts, at, (level - least) * found.counts.sum())
                counts[at + 1] -= counts[at]
                found = Brackets(
                    np.insert(found.lower, at + 1, math.floor(value) + 1 if are_whole else value),
                    np.insert(found.upper, at, math.floor(value) if are_whole else value),
                    counts,
                )
        return found, missed


def bracket_name(low: float, high: float) -> str:
    if low == high:
        return f"{low:,.10g}"
    return (
        f"under {high:,.10g}"
        if low == -math.inf
        else f"{low:,.10g} and over"
        if high == math.inf
        else f"{low:,.10g} to {high:,.10g}"
    )
