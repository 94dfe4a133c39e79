"""Simulate all the sources of a combined problem."""

from dataclasses import replace
from typing import Any

import numpy as np

from dicezoo.compare.evidence.terms import likelihood_of, simulated
from dicezoo.compare.simulators.base import Draws, Observations, UndefinedError
from dicezoo.compare.simulators.distribution import DistributionSimulator, observations_in
from dicezoo.problems.combined.assembled import JoinedSources

OTHER_PRIORS = ("perks", "jeffreys", "uniform", 10.0, "entropy")


class CombinedSimulator(DistributionSimulator[JoinedSources]):
    def observations(self) -> Observations:
        if not any(likelihood_of(term.evidence).classes for term in self.problem.terms):
            raise UndefinedError("The sources hold only exact or rounded means, from which no draw strays.")
        return observations_in(self.problem.terms, "observation")

    def data(self) -> dict[str, float]:
        return {
            f"{name}[{place}]": number
            for name, own in self.problem.terms_by_source.items()
            for place, number in enumerate(np.concatenate([term.evidence.numbers for term in own]).tolist(), start=1)
        }

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> JoinedSources:
        return self.problem.with_terms(
            replace(term, evidence=term.evidence.with_numbers(simulated(term, truth["theta"], rng)))
            for term in self.problem.terms
        )

    def other_priors(self) -> list[dict[str, Any]]:
        return [{"prior": prior, "weight": None, "reference": None} for prior in OTHER_PRIORS]

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> JoinedSources:
        terms = []
        for term in self.problem.terms:
            if (evidence := term.evidence.grown(times)) is None:
                raise UndefinedError(f"The source {term.source!r} has no sample size to increase.")
            terms.append(replace(term, evidence=evidence))
        return self.problem.with_terms(terms)
