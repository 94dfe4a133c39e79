"""Give each prior on a distribution its log density and its draws, without PyMC."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from scipy import special

from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.maxent.entropy_prior import EntropyPriorSampler
from dicezoo.problems.distribution_priors import DirichletPrior, DistributionPrior, EntropyPrior, SmoothPrior
from dicezoo.runtime.arrays import Floats

NORMALISER_DRAWS = 40_000


@dataclass(frozen=True)
class PriorDensity[P: DistributionPrior](ABC):
    prior: P

    @abstractmethod
    def log_density(self, theta: Floats) -> Floats:
        """Return the log density for each θ along the last axis, with the same constant as in the PyMC model."""

    @abstractmethod
    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats: ...

    def log_normaliser(self, rng: np.random.Generator) -> tuple[float, float]:
        """Return the log of the integral of that density, and its standard error."""
        return 0.0, 0.0


class DirichletDensity(PriorDensity[DirichletPrior]):
    def log_density(self, theta: Floats) -> Floats:
        alpha = self.prior.alpha
        constant = special.gammaln(alpha.sum()) - special.gammaln(alpha).sum() if alpha.all() else 0.0
        return np.asarray(np.log(np.maximum(theta, 1e-300)) @ (alpha - 1) + constant)

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        return dirichlet_draws(np.broadcast_to(self.prior.alpha, (*shape, len(self.prior.alpha))), rng)


class EntropyDensity(PriorDensity[EntropyPrior]):
    def log_density(self, theta: Floats) -> Floats:
        return np.asarray(-self.prior.weight * special.rel_entr(theta, self.prior.reference).sum(axis=-1))

    @property
    def _sampler(self) -> EntropyPriorSampler:
        return EntropyPriorSampler.of(self.prior.reference, self.prior.weight)

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        return self._sampler.draw(prod(shape), rng).reshape(*shape, -1)

    def log_normaliser(self, rng: np.random.Generator) -> tuple[float, float]:
        return self._sampler.log_normaliser(NORMALISER_DRAWS, rng)


class SmoothDensity(PriorDensity[SmoothPrior]):
    def of_log_odds(self, logs: Floats) -> Floats:
        """Return the log density of the log odds against the first category, given log shares at any level."""
        mean, covariance = self.prior.mean, self.prior.covariance
        of_odds = covariance[1:, 1:] - covariance[1:, :1] - covariance[:1, 1:] + covariance[0, 0]
        variances, axes = np.linalg.eigh(of_odds)
        gaps = (logs - mean)[..., 1:] - (logs - mean)[..., :1]
        return np.asarray(-np.sum((gaps @ axes) ** 2 / variances + np.log(2 * np.pi * variances), axis=-1) / 2)

    def log_density(self, theta: Floats) -> Floats:
        logs = np.log(np.maximum(theta, 1e-300))
        return np.asarray(self.of_log_odds(logs) - logs.sum(axis=-1))

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        return np.asarray(special.softmax(rng.multivariate_normal(self.prior.mean, self.prior.covariance, shape), -1))


DENSITIES: dict[type, type[PriorDensity[Any]]] = {
    DirichletPrior: DirichletDensity,
    EntropyPrior: EntropyDensity,
    SmoothPrior: SmoothDensity,
}


def density_of(prior: DistributionPrior) -> PriorDensity[Any]:
    return DENSITIES[type(prior)](prior)
