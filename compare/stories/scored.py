"""What the stories of means and of sums share: the entropy prior, and perhaps some counts.

Where there are counts too, a mean is taken as known beforehand. The evidence is then that of the counts given the
means, which can stand beside that of any other model of the counts.
"""

from abc import abstractmethod
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from dicezoo.compare.stories import throws
from dicezoo.compare.stories.story import Draws, Shape, Story
from dicezoo.inference.evidence import Evidence
from dicezoo.inference.settings import Settings
from dicezoo.maxent.entropy_prior import EntropyPrior
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.moments.sums import Sums
from dicezoo.runtime.arrays import Floats

NORMALISER_DRAWS = 40_000


class ValuedFacesSimulator[P: Moments | Sums](Story[P]):
    @abstractmethod
    def _integral(self, settings: Settings) -> Evidence:
        """Of the likelihood times the prior's density, which is not normalised."""

    def _given_the_rest(self, settings: Settings) -> Evidence:
        uncounted = type(self)(self.changed(counts=0 * self.problem.n))
        # Each integral has its own seed, so that their errors are independent.
        return self._integral(settings).over(uncounted._integral(replace(settings, seed=settings.seed + 1)))

    def _normaliser(self, settings: Settings) -> Evidence:
        prior = EntropyPrior.of(self.problem.q, self.problem.weight)
        value, error = prior.log_normaliser(NORMALISER_DRAWS, settings.rng("normaliser"))
        return Evidence(value, error, "Monte Carlo" if error else "exact")

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        theta = EntropyPrior.of(self.problem.q, self.problem.weight).draw(prod(shape), rng)
        return {"theta": theta.reshape(*shape, -1)}

    def _new_counts(self, draws: Draws, rng: np.random.Generator) -> dict[str, Any]:
        return (
            {} if self.problem.counts is None else {"counts": throws.thrown(self.problem.n.sum(), draws["theta"], rng)}
        )

    def _more_counts(self, times: int) -> dict[str, Any]:
        return {} if self.problem.counts is None else {"counts": times * self.problem.n}

    def other_priors(self) -> list[dict[str, Any]]:
        weight = self.problem.weight or 1.0
        return [{"weight": other} for other in (0.0, weight / 10, weight, 10 * weight, 100 * weight)]


def measured(true: Floats, given: Floats, sigma: Floats, step: Floats, rng: np.random.Generator) -> Floats:
    """With noise, or rounded to the grid that the given values lie on."""
    rounded = given + step * np.rint((true - given) / np.where(step > 0, step, 1))
    return np.where(step > 0, rounded, true + sigma * rng.standard_normal(np.shape(true)))
