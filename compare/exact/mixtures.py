"""Describe entries that are discrete, or that are mixtures of Beta distributions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dicezoo.compare.exact.counts.predictive import first_reaching
from dicezoo.compare.exact.marginals import Beta, quantile_of
from dicezoo.runtime.arrays import Floats

MOST_UNMERGED = 1_000


@dataclass(frozen=True)
class BetaMixture:
    """This is a mixture of Beta distributions. The components lie along the first axis, whose weights add to one."""

    weights: Floats
    components: Beta

    def _expect(self, values: Floats) -> Floats:
        """Average the offsets from the first component, so that a constant entry keeps its exact value."""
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
        fourth = parts.kurtosis * sd**4 + 4 * parts.skewness * sd**3 * shift + 6 * (sd * shift) ** 2 + shift**4
        return np.asarray(np.sum(self.weights * fourth, axis=0))

    def quantile(self, level: float) -> Floats:
        return quantile_of(self.cdf, level, self.mean, self.sd)

    def cdf(self, x: Floats | float) -> Floats:
        return np.asarray(np.clip(np.sum(self.weights * self.components.cdf(x), axis=0), 0, 1))

    def error_of(self, statistic: Callable[[Floats], Floats]) -> float:
        return 0.0


@dataclass(frozen=True)
class SharesOfTotals:
    """These are the marginals of the leading entries of a mixture of Dirichlet(parameters, other) distributions.

    The last parameter, `other`, takes each of the increasing values in `others` with the probability in `weights`.
    """

    parameters: Floats
    weights: Floats
    others: Floats

    def _mixture(self, a: Floats, merged: bool) -> BetaMixture:
        weights, others = self._merged if merged else (self.weights, self.others)
        return BetaMixture(weights[:, None], Beta(a + 0 * others[:, None], self.parameters.sum() - a + others[:, None]))

    @cached_property
    def _merged(self) -> tuple[Floats, Floats]:
        """If there are very many components, merge those that differ by under a thirtieth of an sd in every entry."""
        if len(self.others) <= MOST_UNMERGED:
            return self.weights, self.others
        total = self.parameters.sum()
        scales = 2 * np.sqrt(self.others), np.sqrt(self.parameters.max()) * np.log1p(self.others / total)
        scale = scales[0] if self.parameters.max() > total / 2 else min(scales, key=np.ptp)
        bins = np.unique(np.ceil(30 * scale), return_inverse=True)[1]
        weights = np.bincount(bins, self.weights)
        return weights, np.bincount(bins, self.weights * self.others) / weights

    @cached_property
    def _moments(self) -> Floats:
        distinct, places = np.unique(self.parameters, return_inverse=True)
        marginals = (self._mixture(np.array([a]), merged=False) for a in distinct)
        return np.hstack([[distribution.mean, distribution.sd, distribution.kurtosis] for distribution in marginals])[
            :, places
        ]

    @property
    def mean(self) -> Floats:
        return np.asarray(self._moments[0])

    @property
    def sd(self) -> Floats:
        return np.asarray(self._moments[1])

    @property
    def kurtosis(self) -> Floats:
        return np.asarray(self._moments[2])

    def quantile(self, level: float) -> Floats:
        distinct, places = np.unique(self.parameters, return_inverse=True)
        return self._mixture(distinct, merged=True).quantile(level)[places]

    def cdf(self, x: Floats | float) -> Floats:
        (a, points), places = np.unique(np.broadcast_arrays(self.parameters, x), axis=1, return_inverse=True)
        return self._mixture(a, merged=True).cdf(points)[places.ravel()]

    def error_of(self, statistic: Callable[[Floats], Floats]) -> float:
        return 0.0


@dataclass(frozen=True)
class Discrete:
    """This is the distribution of a discrete scalar, whose `values` are in increasing order."""

    values: Floats
    probabilities: Floats

    @cached_property
    def mean(self) -> Floats:
        likeliest = self.values[self.probabilities.argmax()]
        return np.asarray(likeliest + self.probabilities @ (self.values - likeliest))

    @cached_property
    def sd(self) -> Floats:
        return np.asarray(np.sqrt(self.probabilities @ (self.values - self.mean) ** 2))

    @property
    def kurtosis(self) -> Floats:
        return np.asarray(self.probabilities @ ((self.values - self.mean) / max(float(self.sd), 1e-50)) ** 4)

    def quantile(self, level: float) -> Floats:
        return np.asarray(self.values[first_reaching(self.probabilities, (level,))[0]])

    def cdf(self, x: Floats | float) -> Floats:
        return np.asarray(min(self.probabilities @ (self.values <= x), 1.0))

    def error_of(self, statistic: Callable[[Floats], Floats]) -> float:
        return 0.0
