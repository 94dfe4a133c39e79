"""Simulate the effective counts of a survey."""

from typing import Any

import numpy as np

from dicezoo.compare.evidence.estimates import classes_of, pointwise, simulated_hits
from dicezoo.compare.simulators.base import Draws, Observations, Shape, Simulator, UndefinedError
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings
from dicezoo.problems.surveys.shares import SurveyShares
from dicezoo.runtime.arrays import Floats

NO_NEW_SAMPLES = "A new sample cannot be simulated, because the survey's population of clusters is not known."


class SurveySimulator(Simulator[SurveyShares]):
    def _by_group(self, draws: Draws) -> Floats:
        return draws["theta"] if self.problem.groups else draws["theta"][..., None, :]

    def observations(self) -> Observations:
        sticks, classes = self.problem.sticks, classes_of(self.problem.sticks)
        weights = np.array(list(classes.values()))
        return Observations("observation", list(classes), weights, lambda x: pointwise(sticks, self._by_group(x)))

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        raise UndefinedError(
            "A survey's effective counts match its variances but are not its data, so they give no Bayes factor."
        )

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        raise UndefinedError("The prior of a survey's shares takes its correlations from the sample.")

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        return {"effective_counts": simulated_hits(self.problem.sticks, self._by_group(draws), rng)}

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> SurveyShares:
        raise UndefinedError(NO_NEW_SAMPLES)

    @property
    def has_chance(self) -> bool:
        return False

    @property
    def cautions(self) -> list[str]:
        return ["A survey's LOO scores its effective counts, and not its respondents. It compares only its priors."]

    def other_priors(self) -> list[dict[str, Any]]:
        return [{"prior": prior} for prior in ("perks", "jeffreys", "uniform", 10.0)]

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> SurveyShares:
        raise UndefinedError(NO_NEW_SAMPLES)
