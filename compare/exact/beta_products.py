"""Describe entries that are products of independent Beta variables."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from math import comb

import numpy as np
from scipy import special

from dicezoo.compare.exact.marginals import Beta, quantile_of
from dicezoo.runtime.arrays import Floats

type Factors = tuple[tuple[float, float], ...]

# All the factors but the widest are integrated over by the trapezoid rule in their normal scores.
SCORES = np.linspace(-7, 7, 561)
WEIGHTS = special.softmax(-(SCORES**2) / 2)


@dataclass(frozen=True)
class BetaProducts:
    """Each entry is a product of Beta variables, and is given by the parameters (a, b) of its factors.

    The moments are exact, and the quantiles are accurate to about 0.1% of an sd.
    """

    entries: tuple[Factors, ...]

    @cached_property
    def _moments(self) -> Floats:
        known = {factors: _mean_and_relative_moments(factors) for factors in set(self.entries)}
        return np.array([known[factors] for factors in self.entries]).T

    @cached_property
    def _scaled(self) -> dict[Factors, tuple[float, float, Floats, Floats]]:
        return {factors: _widest_and_scales(factors) for factors in set(self.entries)}

    @property
    def mean(self) -> Floats:
        return np.asarray(self._moments[0])

    @property
    def sd(self) -> Floats:
        return np.asarray(self.mean * np.sqrt(self._moments[1]))

    @property
    def kurtosis(self) -> Floats:
        return np.asarray(self._moments[2] / self._moments[1] ** 2)

    def quantile(self, level: float) -> Floats:
        places = {factors: place for place, factors in enumerate(dict.fromkeys(self.entries))}
        distinct = self if len(places) == len(self.entries) else BetaProducts(tuple(places))
        return quantile_of(distinct.cdf, level, distinct.mean, distinct.sd)[[places[f] for f in self.entries]]

    def cdf(self, x: Floats | float) -> Floats:
        asked = list(zip(self.entries, np.broadcast_to(x, len(self.entries)).tolist(), strict=True))
        known = {}
        for factors, point in set(asked):
            a, b, scales, weights = self._scaled[factors]
            known[factors, point] = weights @ special.betainc(a, b, np.clip(point, 0, scales) / scales)
        return np.minimum([known[pair] for pair in asked], 1.0)

    def error_of(self, statistic: Callable[[Floats], Floats]) -> float:
        return 0.0


def _mean_and_relative_moments(factors: Factors) -> tuple[float, float, float]:
    """Return the product's mean, and the second and fourth moments of (product / mean − 1), without cancellation."""
    distribution = Beta(*np.array(factors).T)
    spread = distribution.sd / distribution.mean
    each = np.stack(
        [1 + 0 * spread, 0 * spread, spread**2, distribution.skewness * spread**3, distribution.kurtosis * spread**4],
        axis=1,
    )

    def times(x: list[float], y: list[float]) -> list[float]:
        # (1 + x)(1 + y) − 1 = y + x·(1 + y)
        return [
            sum(comb(n, i) * comb(i, j) * x[i] * y[n - i + j] for i in range(n + 1) for j in range(i + 1))
            for n in range(5)
        ]

    moments = reduce(times, each.tolist())
    return float(distribution.mean.prod()), moments[2], moments[4]


def _widest_and_scales(factors: Factors) -> tuple[float, float, Floats, Floats]:
    def width(factor: tuple[float, float]) -> float:
        """Return the log width of the factor's narrowest decile, because a spike would put a kink in the integrand."""
        return float(np.diff(np.log(special.betaincinv(*factor, np.linspace(0.1, 1, 10)) + 1e-300)).min())

    *others, (a, b) = sorted(factors, key=width)
    scales, weights = np.ones(1), np.ones(1)
    for other in others:
        scales = np.outer(scales, special.betaincinv(*other, special.ndtr(SCORES))).ravel()
        weights = np.outer(weights, WEIGHTS).ravel()
        if len(scales) > len(SCORES):
            order = np.argsort(scales)
            bins = np.searchsorted(np.cumsum(WEIGHTS), np.cumsum(weights[order]) - weights[order] / 2)
            totals, moments = np.bincount(bins, weights[order]), np.bincount(bins, (weights * scales)[order])
            scales, weights = moments[totals > 0] / totals[totals > 0], totals[totals > 0]
    return a, b, np.maximum(scales, 1e-300), weights
