"""Simulate means and sums of throws under the entropy prior.

If there are counts too, the means are treated as known beforehand. The evidence is then that of the counts given the
means, so it can be compared with that of any other model of the counts.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from dicezoo.compare.evidence.counts import thrown
from dicezoo.compare.evidence.means import measured
from dicezoo.compare.evidence.sum_chances import class_chances
from dicezoo.compare.simulators import throws
from dicezoo.compare.simulators.base import (
    Discrepancies,
    Draws,
    Observations,
    Shape,
    UndefinedError,
    normal_discrepancies,
)
from dicezoo.compare.simulators.distribution import DistributionSimulator, observations_in, unnormalised_integral
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.moments.sums import Sums

SINGLE_MEAN = "There is only the one mean. With it left out nothing would remain but the prior, which is the evidence."
EXACT_MEANS = (
    "Exact or rounded means limit the distribution. No draw strays from them, so none shows it with one left out."
)


class ValuedFacesSimulator[P: Moments | Sums](DistributionSimulator[P]):
    def _given_the_rest(self, settings: Settings) -> MarginalLikelihood:
        uncounted = self.changed(counts=0 * self.problem.n)
        # Each integral has its own seed, so that their errors are independent.
        rest = unnormalised_integral(uncounted, replace(settings, seed=settings.seed + 1))
        return unnormalised_integral(self.problem, settings).over(rest)

    def _new_counts(self, draws: Draws, rng: np.random.Generator) -> dict[str, Any]:
        return {} if self.problem.counts is None else {"counts": thrown(self.problem.n.sum(), draws["theta"], rng)}

    def _count_discrepancies(self, draws: Draws, rng: np.random.Generator) -> Discrepancies:
        if not self.problem.n.any():
            return {}
        new, values = self._new_counts(draws, rng)["counts"], np.atleast_2d(self.problem.values)
        # The means constrain the counts in only a few directions, and the deviance over many faces would hide a misfit
        # there, so the average of the counts is tested too.
        centred = values[0] - draws["theta"] @ values[0][:, None]
        sd = np.sqrt(np.maximum(self.problem.n.sum() * np.sum(draws["theta"] * centred**2, axis=1), 1e-300))
        real, simulated = (np.abs(np.sum(counts * centred, axis=1)) / sd for counts in (self.problem.n, new))
        return {
            throws.COUNTS_STRAY: throws.deviances(self.problem.n, new, draws["theta"]),
            "counts whose average is further from the given mean": (real, simulated),
        }

    def _more_counts(self, times: int) -> dict[str, Any]:
        return {} if self.problem.counts is None else {"counts": times * self.problem.n}

    def other_priors(self) -> list[dict[str, Any]]:
        weight = self.problem.weight or 1.0
        return [{"weight": other} for other in (0.0, weight / 10, weight, 10 * weight, 100 * weight)]


class MomentsSimulator(ValuedFacesSimulator[Moments]):
    def observations(self) -> Observations:
        problem, means = self.problem, self.problem.means
        if problem.n.any():
            return throws.throws_of(problem.faces, problem.n)
        if not means.sigma.any():
            raise UndefinedError(SINGLE_MEAN if len(means.mean) == 1 else EXACT_MEANS)
        return observations_in(problem.terms, "mean")

    def data(self) -> dict[str, float]:
        problem = self.problem
        given = problem.mean if problem.sd is None else (*problem.mean, problem.sd)
        return super().data() if problem.n.any() else dict(zip(problem.names, given, strict=True))

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        if self.problem.n.any():
            return self._given_the_rest(settings)
        return super().evidence(settings)

    def require_testable(self) -> None:
        if not (self.problem.n.any() or self.problem.means.sigma.any()):
            raise UndefinedError("every draw meets the means, and there are no other data")

    def discrepancies(self, draws: Draws, rng: np.random.Generator) -> Discrepancies:
        found, noisy = self._count_discrepancies(draws, rng), self.problem.means.only(self.problem.means.sigma > 0)
        if len(noisy.mean):
            misses = draws["theta"] @ (noisy.values - noisy.mean[:, None]).T / noisy.sigma
            found["means further from the fitted ones"] = normal_discrepancies(misses, rng)
        return found

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Moments:
        problem, values, size = self.problem, np.array(self.problem.values), len(self.problem.mean)
        true, given = values @ truth["theta"], np.array(problem.mean)
        if problem.sd is not None:
            true, given = (
                np.append(true, np.sqrt((values[0] - true[0]) ** 2 @ truth["theta"])),
                np.append(given, problem.sd),
            )
        seen = measured(true, given, np.array(problem.sigma), np.array(problem.rounding), rng)
        return self.changed(
            mean=seen[:size], sd=None if problem.sd is None else seen[-1], **self._new_counts(truth, rng)
        )

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> Moments:
        if not (any(self.problem.sigma) or self.problem.n.any()):
            raise UndefinedError("The means have no sampling error, so more observations would not change them.")
        return self.changed(sigma=np.array(self.problem.sigma) / np.sqrt(times), **self._more_counts(times))


class MaxEntPriorSimulator(MomentsSimulator):
    """In this model the means only set the Dirichlet prior, and the counts are the only data."""

    def observations(self) -> Observations:
        if not self.problem.n.any():
            raise UndefinedError("Under the dirichlet fusion the means only set the prior. Give counts too.")
        return throws.throws_of(self.problem.faces, self.problem.n, self.problem.alpha)

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        self.observations()
        possible = self.problem.possible
        return throws.dirichlet_evidence(self.problem.alpha[possible], self.problem.n[possible])

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        return {"theta": dirichlet_draws(np.broadcast_to(self.problem.alpha, (*shape, len(self.problem.faces))), rng)}

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        return self._new_counts(draws, rng)

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Moments:
        return self.changed(**self._new_counts(truth, rng))


class SumsSimulator(ValuedFacesSimulator[Sums]):
    def observations(self) -> Observations:
        problem = self.problem
        if problem.histogram is None and problem.n.any():
            return throws.throws_of(problem.faces, problem.n)
        return observations_in(problem.terms, "mean" if problem.histogram is None else "record")

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        if self.problem.histogram is None and self.problem.n.any():
            return self._given_the_rest(settings)
        return super().evidence(settings)

    def require_testable(self) -> None:
        if self.problem.histogram is None and not self.problem.n.any():
            raise UndefinedError("some distribution can give any one mean")

    def discrepancies(self, draws: Draws, rng: np.random.Generator) -> Discrepancies:
        found, events = self._count_discrepancies(draws, rng), self.problem.events
        if self.problem.histogram is not None:
            chances = np.maximum(class_chances(events, draws["theta"]), 0)
            new = thrown(events.records.sum(), chances, rng)
            found["a histogram further from the fitted shape"] = throws.deviances(events.records, new, chances)
        return found

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Sums:
        found: dict[str, Any] = self.replicate(truth, rng)
        if self.problem.histogram is None:
            return self.changed(**found | {"mean": float(found["mean"])})
        counts, labels = found.pop("sums").tolist(), [label for label, _ in self.problem.histogram]
        if any(counts[len(labels) :]):
            raise UndefinedError("New data have sums that the histogram has no class for. List those too, with 0.")
        return self.changed(histogram=tuple(zip(labels, counts, strict=False)), **found)

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> Sums:
        problem = self.problem
        if problem.histogram is None:
            return self.changed(
                throws=[(times * n, weight) for n, weight in problem.throws], **self._more_counts(times)
            )
        return self.changed(
            histogram=[(label, times * n) for label, n in problem.histogram], **self._more_counts(times)
        )
