"""Entries whose laws are mixtures of Beta laws."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dicezoo.compare.exact.laws import Beta
from dicezoo.problems.base import Floats


@dataclass(frozen=True)
class BetaMixture:
    """The first axis runs over the components, and along it the weights add to one."""

    weights: Floats
    components: Beta

    def _expect(self, values: Floats) -> Floats:
        """Measured from the first component, so that an entry with one value keeps it."""
        return np.asarray(values[0] + np.sum(self.weights * (values - values[0]), axis=0))

    @cached_property
    def mean(self) -> Floats:
        return self._expect(self.components.mean)

    @cached_property
    def sd(self) -> Floats:
        return np.sqrt(np.sum(self.weights * (self.components.sd**2 + (self.components.mean - self.mean) ** 2), axis=0))

    @property
    def kurtosis(self) -> Floats:
        parts, unit = self.components, np.where(self.sd > 0, self.sd, 1)
        shift, sd = (parts.mean - self.mean) / unit, parts.sd / unit
        third = 2 * sd**2 * (parts.b - parts.a) / ((parts.a + parts.b) * (parts.a + parts.b + 2) * unit)
        fourth = parts.kurtosis * sd**4 + 4 * third * shift + 6 * (sd * shift) ** 2 + shift**4
        return np.asarray(np.sum(self.weights * fourth, axis=0))

    def quantile(self, level: float) -> Floats:
        """By bisection among the floats themselves, which finds tiny quantiles and atoms alike."""
        low, high = np.full(self.mean.shape, -1, np.int64), np.ones(self.mean.shape).view(np.int64)
        while np.any(high - low > 1):
            middle = high - (high - low) // 2
            reached = self.cdf(np.asarray(middle).view(float)) >= level
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high.view(float)

    def cdf(self, x: Floats | float) -> Floats:
        return np.asarray(np.clip(np.sum(self.weights * self.components.cdf(x), axis=0), 0, 1))

    def error_of(self, statistic: Callable[[Floats], Floats]) -> float:
        return 0.0
