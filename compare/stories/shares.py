"""Shares without counts."""

from typing import Any

import numpy as np

from dicezoo.compare.stories import throws
from dicezoo.compare.stories.means import KnownMeans
from dicezoo.compare.stories.story import Draws, Records, Shape, Story, UndefinedError, normal_records
from dicezoo.inference.evidence import Evidence
from dicezoo.inference.settings import Settings
from dicezoo.problems.partial.shares import Shares


class GivenShares(Story[Shares]):
    """The MaxEnt routes, in which the shares set the law of θ and are not drawn from it."""

    def _no_likelihood(self) -> UndefinedError:
        return UndefinedError(
            f"The route {self.problem.route} gives the shares no likelihood. Give a sigma, or the counts themselves."
        )

    def records(self) -> Records:
        raise self._no_likelihood()

    def data(self) -> dict[str, float]:
        return {f"share {face}": share for face, share in zip(self.problem.faces, self.problem.d.tolist(), strict=True)}

    def evidence(self, settings: Settings) -> Evidence:
        raise self._no_likelihood()

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        raise self._no_likelihood()

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        return {}

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Shares:
        raise self._no_likelihood()

    def other_priors(self) -> list[dict[str, Any]]:
        return [{"route": "maxent-flat"}, {"route": "maxent-exponential"}]

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> Shares:
        total, sigma = self.problem.total, self.problem.sigma
        if total is None and sigma is None:
            raise UndefinedError("The shares have no total and no sigma, so more throws would not change them.")
        more = total and [(times * n, weight) for n, weight in total]
        return self.changed(total=more, sigma=sigma and sigma / np.sqrt(times))


class CountedShares(GivenShares):
    @property
    def has_chance(self) -> bool:
        return True

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        return {"theta": throws.dirichlet_prior(self.problem.alpha, shape, rng)}

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Shares:
        totals, chances = self.problem.totals
        total = rng.choice(totals, p=chances)
        return self.changed(shares=throws.thrown(total, truth["theta"], rng) / total)

    def other_priors(self) -> list[dict[str, Any]]:
        return throws.DIRICHLET_PRIORS


class NoisyShares(GivenShares):
    def records(self) -> Records:
        sigma = np.array(self.problem.sigma)
        return normal_records("share", list(self.data()), lambda draws: draws["theta"] - self.problem.d, sigma)

    def evidence(self, settings: Settings) -> Evidence:
        return KnownMeans(self.problem.as_moments).evidence(settings)

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        return KnownMeans(self.problem.as_moments).prior(shape, rng)

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        """The errors are made to add to zero, as those of the given shares do. That changes no posterior."""
        errors = rng.normal(0, self.problem.sigma or 0, draws["theta"].shape)
        return {"shares": draws["theta"] + errors - errors.mean(axis=-1, keepdims=True)}

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Shares:
        return self.changed(**self.replicate(truth, rng))

    def other_priors(self) -> list[dict[str, Any]]:
        return [{"route": "noisy", "total": None}, *({"route": "multiplicity", "total": n} for n in (10, 100))]
