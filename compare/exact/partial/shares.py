"""Give the distribution of shares under each `route`, which is the assumption about how certain they are."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from dicezoo.compare.exact.beta_products import SCORES, WEIGHTS
from dicezoo.compare.exact.counts.conjugate import dirichlet_posterior
from dicezoo.compare.exact.marginals import Beta, Posterior
from dicezoo.compare.exact.mixtures import BetaMixture
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.problems.partial.shares import Shares
from dicezoo.runtime.arrays import Floats


def as_counts(problem: Shares) -> Posterior:
    totals, weights = problem.totals
    parameters = problem.alpha + totals[:, None] * problem.d
    if len(totals) == 1:
        return dirichlet_posterior(parameters[0])

    def draw(shape: tuple[int, ...], rng: np.random.Generator) -> dict[str, Floats]:
        return {"theta": dirichlet_draws(parameters[rng.choice(len(totals), shape, p=weights)], rng)}

    return Posterior("Beta mixture", {"theta": BetaMixture(weights[:, None], Beta.of_dirichlet(parameters))}, draw)


@dataclass(frozen=True)
class Tilted:
    """These independent entries are defined by quantile functions, which also give the moments unless `exact` does."""

    mean: Floats
    inverse: Callable[[Floats], Floats]
    below: Callable[[Floats], Floats]
    exact: tuple[Floats, Floats] | None = None

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        gaps = self.inverse(special.ndtr(SCORES)[:, None]) - self.mean
        return self.exact or (WEIGHTS @ gaps**2, WEIGHTS @ gaps**4)

    @property
    def sd(self) -> Floats:
        return np.sqrt(self._moments[0])

    @property
    def kurtosis(self) -> Floats:
        return np.asarray(self._moments[1] / np.where(self.sd > 0, self.sd, 1) ** 4)

    def quantile(self, level: float) -> Floats:
        return self.inverse(np.array(level))

    def cdf(self, x: Floats | float) -> Floats:
        return np.where(self.sd > 0, np.clip(self.below(np.asarray(x)), 0, 1), self.mean <= x)

    def error_of(self, statistic: Callable[[Floats], Floats]) -> float:
        return 0.0


def tilted(problem: Shares) -> Posterior:
    distribution = {"flat": _flat, "exponential": _exponential, "gaussian": _gaussian, "poisson": _poisson}[
        problem.route.removeprefix("maxent-")
    ](problem)

    def draw(shape: tuple[int, ...], rng: np.random.Generator) -> dict[str, Floats]:
        return {"theta": distribution.inverse(rng.uniform(1e-300, 1, (*shape, len(distribution.mean))))}

    return Posterior("closed form", {"theta": distribution}, draw)


def _flat(problem: Shares) -> Tilted:
    """Return an exponential distribution truncated at 1, or its mirror image, with its rate found by bisection."""
    d = problem.d
    near, low, high = np.minimum(d, 1 - d), np.full(len(d), -12.0), np.full(len(d), 700.0)
    for _ in range(64):
        rate = np.exp((low + high) / 2)
        too_far = (1 - 1 / special.exprel(np.minimum(rate, 700))) / rate > near
        low, high = np.where(too_far, np.log(rate), low), np.where(too_far, high, np.log(rate))

    def inverse(level: Floats) -> Floats:
        x = -np.log1p(np.minimum(np.where(d <= 0.5, level, 1 - level), 1 - 1e-16) * np.expm1(-rate)) / rate * (near > 0)
        return np.asarray(np.where(d <= 0.5, x, 1 - x))

    def below(x: Floats) -> Floats:
        level = np.expm1(-rate * np.clip(np.where(d <= 0.5, x, 1 - x), 0, 1)) / np.expm1(-rate)
        return np.asarray(np.where(d <= 0.5, level, 1 - level))

    return Tilted(d, inverse, below)


def _exponential(problem: Shares) -> Tilted:
    d, scale = problem.d, np.where(problem.d > 0, problem.d, 1)
    return Tilted(d, lambda level: -d * np.log1p(-level), lambda x: -np.expm1(-np.maximum(x, 0) / scale))


def _gaussian(problem: Shares) -> Tilted:
    d, sigma = problem.d, problem.sigma or 0
    return Tilted(d, lambda level: d + sigma * special.ndtri(level), lambda x: special.ndtr((x - d) / sigma))


def _poisson(problem: Shares) -> Tilted:
    from scipy import stats

    d, total = problem.d, problem.totals[0][0]
    distribution, rate = stats.poisson(np.where(d > 0, total * d, 1)), total * d
    moments = rate / total**2, (rate + 3 * rate**2) / total**4
    return Tilted(
        d,
        lambda level: distribution.ppf(level) * (d > 0) / total,
        lambda x: distribution.cdf(x * total + 1e-6),
        moments,
    )
