"""Give the likelihood of means, and simulate new ones. Only the noisy means count as observations."""

from itertools import compress

import numpy as np

from dicezoo.compare.evidence.base import Likelihood
from dicezoo.problems.evidence.means import KnownMeans
from dicezoo.runtime.arrays import Floats

# A draw may miss an exact mean by this share of the values' range, and a rounded one by this share of its interval.
SLACK = 1e-7
ROUND_OFF = 1e-12


def measured(true: Floats, given: Floats, sigma: Floats, step: Floats, rng: np.random.Generator) -> Floats:
    """Simulate a measurement of the true values, by adding noise or by rounding to the grid of the given values."""
    rounded = given + step * np.rint((true - given) / np.where(step > 0, step, 1))
    return np.where(step > 0, rounded, true + sigma * rng.standard_normal(np.shape(true)))


class MeansLikelihood(Likelihood[KnownMeans]):
    @property
    def classes(self) -> dict[str, float]:
        return dict.fromkeys(compress(self.evidence.names, self.evidence.means.sigma > 0), 1.0)

    def pointwise(self, theta: Floats) -> Floats:
        noisy = self.evidence.means.only(self.evidence.means.sigma > 0)
        errors = theta @ (noisy.values - noisy.mean[:, None]).T
        return np.asarray(-((errors / noisy.sigma) ** 2) / 2 - np.log(noisy.sigma * np.sqrt(2 * np.pi)))

    def total(self, theta: Floats) -> Floats:
        limits = self.evidence.limits
        offsets = limits.values - limits.mean[:, None]
        ranges = np.abs(offsets).max(axis=1)
        allowed = np.where(limits.is_exact, SLACK * ranges, (1 + SLACK) * limits.within + ROUND_OFF * ranges)
        inside = super().total(theta) - np.log(2 * limits.within[~limits.is_exact]).sum()
        return np.where((np.abs(theta @ offsets.T) <= allowed).all(axis=-1), inside, -np.inf)

    def simulate(self, theta: Floats, rng: np.random.Generator) -> Floats:
        means = self.evidence.means
        return measured(theta @ means.values.T, means.mean, means.sigma, 2 * means.within, rng)

    @property
    def cost(self) -> int:
        return 0
