"""Simulate the counts of one data set or of several."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from dicezoo.compare.evidence.counts import face_labels, log_of, log_orders, thrown
from dicezoo.compare.exact.dirichlet_evidence import log_sequence
from dicezoo.compare.simulators import throws
from dicezoo.compare.simulators.base import (
    Discrepancies,
    Draws,
    Observations,
    Shape,
    Simulator,
    UndefinedError,
    integral_of,
)
from dicezoo.compare.simulators.distribution import replicated, sampled_marginal_likelihood
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.counts.groups import Groups
from dicezoo.problems.counts.tilted import Tilted
from dicezoo.problems.priors import beta_parameters, sum_of_others
from dicezoo.runtime.arrays import Floats


class _OneDieSimulator[P: Counts | Tilted](Simulator[P]):
    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        return {"counts": thrown(self.problem.n.sum(), draws["theta"], rng)}

    def discrepancies(self, draws: Draws, rng: np.random.Generator) -> Discrepancies:
        chances, n = draws["theta"] / draws["theta"].sum(axis=-1, keepdims=True), self.problem.n
        return {throws.COUNTS_STRAY: throws.deviances(n, thrown(n.sum(), chances, rng), chances)}

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> P:
        return self.changed(counts=thrown(self.problem.n.sum(), truth["theta"], rng))

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> P:
        return self.changed(counts=times * self.problem.n)


class MultinomialSimulator(_OneDieSimulator[Counts]):
    def observations(self) -> Observations:
        return throws.throws_of(self.problem.faces, self.problem.n, self.problem.alpha)

    def require_testable(self) -> None:
        throws.require_informative(self.problem.alpha, self.problem.n)

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        return throws.dirichlet_evidence(self.problem.alpha, self.problem.n)

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        return {"theta": throws.dirichlet_prior(self.problem.alpha, shape, rng)}

    def other_priors(self) -> list[dict[str, Any]]:
        return throws.DIRICHLET_PRIORS


class BinomialProductSimulator(MultinomialSimulator):
    """This model treats a throw as a success for its face and a failure for every other face.

    Only its predictions simulate those outcomes independently.
    """

    def observations(self) -> Observations:
        n = self.problem.n

        def log_likelihood(draws: Draws) -> Floats:
            return (log_of(draws["theta"]) + sum_of_others(log_of(1 - draws["theta"])))[..., n > 0]

        return replace(throws.throws_of(self.problem.faces, n), log_likelihood=log_likelihood)

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        throws.proper(self.problem.alpha)
        return sampled_marginal_likelihood(self.problem, settings)

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        return replicated(self.problem, draws["theta"], rng)

    @property
    def _yes_and_no(self) -> Floats:
        return np.column_stack([self.problem.n, sum_of_others(self.problem.n)])

    @property
    def cautions(self) -> list[str]:
        return ["It gives some probability to observations that show no category, or several, and so scores low."]


class PerFaceSimulator(BinomialProductSimulator):
    jointly_calibrated = False

    @property
    def _beta(self) -> Floats:
        return throws.proper(np.column_stack(beta_parameters(self.problem.prior, len(self.problem.faces))))

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        return MarginalLikelihood(float(log_sequence(self._beta, self._yes_and_no).sum()))

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        a, b = self._beta.T
        return {"theta": rng.beta(a, b, size=(*shape, len(a)))}

    def simulate(self, rng: np.random.Generator) -> tuple[Draws, Counts]:
        """Simulate real throws, which requires the Beta priors to be the marginals of one Dirichlet distribution."""
        if not np.allclose(self._beta[:, 1], sum_of_others(self._beta[:, 0])):
            raise UndefinedError(
                "No distribution has these Beta priors for its categories. Give one pseudo-count for each category."
            )
        truth = MultinomialSimulator.prior(self, (), rng)
        return truth, self.redrawn(truth, rng)


class TiltedSimulator(_OneDieSimulator[Tilted]):
    def observations(self) -> Observations:
        return throws.throws_of(self.problem.faces, self.problem.n)

    def require_testable(self) -> None:
        if not self.problem.n.any():
            raise UndefinedError("there are no counts")

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        if not self.problem.values:
            return MarginalLikelihood(float(special.xlogy(self.problem.n, self.problem.q).sum()))
        return integral_of("counts.tilted", self.problem, settings).times(-log_orders(self.problem.n))

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        family = self.problem.family
        z = rng.standard_normal((*shape, len(family.rows)))
        found = {"theta": np.exp(family.log_theta(z)), "multipliers": z * family.units}
        return {name: found[name] for name in self.problem.dims}

    def other_priors(self) -> list[dict[str, Any]]:
        return [{"sd": self.problem.sd * factor} for factor in (0.1, 0.3, 3)] if self.problem.values else []


class GroupsSimulator(Simulator[Groups]):
    def _dice(self, draws: Draws) -> Floats:
        theta = draws["theta"][..., None, :] if self.problem.relation == "same" else draws["theta"]
        return np.broadcast_to(theta, (*theta.shape[:-2], *self.problem.n.shape))

    def _behind_each_die(self) -> Floats:
        n = self.problem.n
        return np.broadcast_to(n.sum(axis=0), n.shape) if self.problem.relation == "same" else n

    def observations(self) -> Observations:
        problem, n = self.problem, self.problem.n
        labels = [
            f"{face} of data set {group}"
            for group, counts in zip(problem.groups, n, strict=True)
            for face in face_labels(problem.faces, counts)
        ]
        closed = throws.by_class(throws.left_out(problem.alpha, self._behind_each_die())[n > 0])
        return Observations("throw", labels, n[n > 0], lambda draws: log_of(self._dice(draws)[..., n > 0]), closed)

    def groups(self) -> Observations:
        """Treat each data set as an observation. Its own die is integrated out, as a new data set has a new die."""
        problem, n = self.problem, self.problem.n
        others = n.sum(axis=0) - n if problem.relation == "same" else 0 * n
        alone = log_sequence(throws.proper(problem.alpha + others), n)

        def log_likelihood(draws: Draws) -> Floats:
            if problem.relation == "same":
                return log_of(draws["theta"]) @ n.T
            return np.broadcast_to(alone, draws["theta"].shape[:-1])

        labels = [f"data set {group}" for group in problem.groups]
        return Observations("group", labels, np.ones(len(n)), log_likelihood, throws.by_class(alone))

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        problem = self.problem
        return throws.dirichlet_evidence(
            problem.alpha, problem.n.sum(axis=0) if problem.relation == "same" else problem.n
        )

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        problem = self.problem
        dice = () if problem.relation == "same" else (len(problem.groups),)
        return {"theta": throws.dirichlet_prior(problem.alpha, shape + dice, rng)}

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        return {"counts": thrown(self.problem.n.sum(axis=1), self._dice(draws), rng)}

    def require_testable(self) -> None:
        if self.problem.relation == "different":
            throws.require_informative(self.problem.alpha, self.problem.n)

    def discrepancies(self, draws: Draws, rng: np.random.Generator) -> Discrepancies:
        new = self.replicate(draws, rng)["counts"]
        return {throws.COUNTS_STRAY: throws.deviances(self.problem.n, new, self._dice(draws))}

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Groups:
        return self.changed(**self.replicate(truth, rng))

    def other_priors(self) -> list[dict[str, Any]]:
        return throws.DIRICHLET_PRIORS

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> Groups:
        return self.changed(counts=times * self.problem.n)
