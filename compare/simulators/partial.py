"""Simulate partial counts, and shares without counts."""

from typing import Any

import numpy as np

from dicezoo.compare.evidence.counts import thrown
from dicezoo.compare.priors import density_of
from dicezoo.compare.simulators import throws
from dicezoo.compare.simulators.base import (
    Draws,
    Observations,
    Shape,
    Simulator,
    UndefinedError,
    normal_observations,
)
from dicezoo.compare.simulators.distribution import DistributionSimulator, observations_in
from dicezoo.compare.simulators.moments import MomentsSimulator
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings
from dicezoo.problems.partial.partial import Partial
from dicezoo.problems.partial.shares import Shares
from dicezoo.reading.labels import name_of
from dicezoo.runtime.arrays import Floats, Mask


def rest_label(faces: list[str]) -> str:
    """Label a record by the faces that it excludes, so that the label does not depend on the number of faces."""
    return f"other than {', '.join(sorted(faces))}"


class PartialSimulator(DistributionSimulator[Partial]):
    """This simulates partial counts. A record that allows every face has the likelihood 1, and is not scored."""

    def observations(self) -> Observations:
        problem = self.problem
        if not len(problem.telling.counts):
            return throws.throws_of(problem.faces, problem.n, problem.alpha)
        return observations_in(problem.terms, "record")

    def _names(self, inside: Mask) -> list[str]:
        return [name_of(face) for face, is_inside in zip(self.problem.faces, inside, strict=True) if is_inside]

    def synonym(self, label: str) -> str:
        place, seen = list(self.observations().labels).index(label), np.flatnonzero(self.problem.n)
        if place < len(seen):
            return rest_label(self._names(np.arange(len(self.problem.faces)) != seen[place]))
        return rest_label(self._names(~self.problem.telling.members[place - len(seen)]))

    def require_testable(self) -> None:
        raise UndefinedError("the data cannot show why a record is vague, and the model can match any counts")

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Partial:
        return self._with_counts(*self.replicate(truth, rng).values())

    def _with_counts(self, of_faces: Floats, of_sets: Floats) -> Partial:
        faces = self.problem.faces
        sets = [tuple(faces[place] for place in np.flatnonzero(inside)) for inside in self.problem.sets.members]
        records = [*((face,) for face in faces), *sets]
        return self.changed(counts=tuple(zip(records, [*of_faces.tolist(), *of_sets.tolist()], strict=True)))

    def other_priors(self) -> list[dict[str, Any]]:
        return throws.DIRICHLET_PRIORS

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> Partial:
        return self._with_counts(times * self.problem.n, times * self.problem.sets.counts)


class SharesSimulator(Simulator[Shares]):
    """This serves the MaxEnt routes, in which the shares set the distribution of θ and have no likelihood."""

    def _no_likelihood(self) -> UndefinedError:
        return UndefinedError(
            f"The route {self.problem.route} gives the shares no likelihood. Give a sigma, or the counts themselves."
        )

    def observations(self) -> Observations:
        raise self._no_likelihood()

    def data(self) -> dict[str, float]:
        return {f"share {face}": share for face, share in zip(self.problem.faces, self.problem.d.tolist(), strict=True)}

    def evidence(self, settings: Settings) -> MarginalLikelihood:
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
            raise UndefinedError("The shares have no total and no sigma, so more observations would not change them.")
        more = total and [(times * n, weight) for n, weight in total]
        return self.changed(total=more, sigma=sigma and sigma / np.sqrt(times))


class CountedSharesSimulator(SharesSimulator):
    @property
    def has_chance(self) -> bool:
        return True

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        return {"theta": throws.dirichlet_prior(self.problem.alpha, shape, rng)}

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Shares:
        totals, chances = self.problem.totals
        total = round(rng.choice(totals, p=chances))
        return self.changed(shares=thrown(total, truth["theta"], rng) / total)

    def other_priors(self) -> list[dict[str, Any]]:
        return throws.DIRICHLET_PRIORS


class NoisySharesSimulator(SharesSimulator):
    def observations(self) -> Observations:
        sigma = np.array(self.problem.sigma)
        return normal_observations("share", list(self.data()), lambda draws: draws["theta"] - self.problem.d, sigma)

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        return MomentsSimulator(self.problem.as_moments).evidence(settings)

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        return {"theta": density_of(self.problem.distribution_prior).draw(shape, rng)}

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        """Simulate noisy shares whose errors add to zero, as those of the given shares do. No posterior changes."""
        errors = rng.normal(0, self.problem.sigma or 0, draws["theta"].shape)
        return {"shares": draws["theta"] + errors - errors.mean(axis=-1, keepdims=True)}

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Shares:
        return self.changed(**self.replicate(truth, rng))

    def other_priors(self) -> list[dict[str, Any]]:
        return [{"route": "noisy", "total": None}, *({"route": "multiplicity", "total": n} for n in (10, 100))]
