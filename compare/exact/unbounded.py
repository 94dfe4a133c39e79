"""Describe a number that may be infinite, and join marginals that were computed one at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from dicezoo.compare.exact.marginals import Sample
from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True)
class Unbounded:
    """These are weighted draws, of which some may be infinite. The mean and the sd are those of the finite draws.

    If the infinite draws have more than `TAIL` of the weight, or if `is_open` says that there is no upper bound, then
    the mean, the sd and the upper quantiles are infinite. The lower quantiles are then capped at those of
    `lower_limit`.
    """

    draws: Sample
    lower_limit: Sample | None = None
    is_open: bool = False
    TAIL: ClassVar[float] = 0.05

    @classmethod
    def of_chains(cls, draws: Floats) -> "Unbounded":
        values = Sample.of_chains(draws).values
        return cls(Sample(values, np.full(len(values), 1 / len(values))))

    @cached_property
    def _finite(self) -> Floats:
        return self.draws.cdf(np.finfo(float).max)

    @cached_property
    def has_no_end(self) -> Any:
        return self.is_open | (self._finite < 1 - self.TAIL)

    def _moment(self, centre: Floats | float, power: int) -> Floats:
        is_finite = np.isfinite(self.draws.values)
        terms = (np.where(is_finite, self.draws.values, centre) - centre) ** power
        return np.asarray(Sample(terms, self.draws.weights).mean / np.maximum(self._finite, 1e-100))

    @property
    def mean(self) -> Floats:
        return np.where(self.has_no_end, np.inf, self._moment(0.0, 1))

    @property
    def sd(self) -> Floats:
        return np.where(self.has_no_end, np.inf, np.sqrt(np.abs(self._moment(self._moment(0.0, 1), 2))))

    @property
    def kurtosis(self) -> Floats:
        return np.full(self._finite.shape, np.inf)

    def quantile(self, level: float) -> Floats:
        own = self.draws.quantile(level)
        limited = own if self.lower_limit is None else np.minimum(own, self.lower_limit.quantile(level))
        return np.where(self.has_no_end, limited if level < 0.5 else np.inf, own)

    def cdf(self, x: Floats | float) -> Floats:
        return self.draws.cdf(x)

    def error_of(self, statistic: Callable[[Floats], Floats]) -> Floats:
        return self.draws.error_of(statistic)


@dataclass(frozen=True)
class Stacked:
    """This stacks marginals along a new first axis. For `error_of`, the parts must be samples of the same size."""

    parts: Sequence[Any]

    @cached_property
    def mean(self) -> Floats:
        return np.array([part.mean for part in self.parts])

    @cached_property
    def sd(self) -> Floats:
        return np.array([part.sd for part in self.parts])

    @property
    def kurtosis(self) -> Floats:
        return np.array([part.kurtosis for part in self.parts])

    def quantile(self, level: float) -> Floats:
        return np.array([part.quantile(level) for part in self.parts])

    def cdf(self, x: Floats | float) -> Floats:
        points = np.broadcast_to(x, self.mean.shape)
        return np.array([part.cdf(point) for part, point in zip(self.parts, points, strict=True)])

    def error_of(self, statistic: Callable[[Floats], Floats]) -> Floats:
        values = statistic(np.stack([part.values for part in self.parts], axis=1))
        return np.array([Sample(values[:, at], x.weights).error_of(np.asarray) for at, x in enumerate(self.parts)])
