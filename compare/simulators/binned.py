"""Simulate a distribution, its counts in the problem's brackets, and its published mean."""

from typing import Any

import numpy as np

from dicezoo.compare.evidence.terms import likelihood_of
from dicezoo.compare.exact.moments.binned import bracket_means
from dicezoo.compare.priors import density_of
from dicezoo.compare.simulators.base import (
    Discrepancies,
    Draws,
    Observations,
    Shape,
    Simulator,
    UndefinedError,
    normal_discrepancies,
)
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings
from dicezoo.problems.moments.binned import Binned
from dicezoo.problems.moments.bracket_prior import SHAPE_SD
from dicezoo.runtime.arrays import Floats


class BinnedSimulator(Simulator[Binned]):
    def observations(self) -> Observations:
        brackets = self.problem.brackets
        used = brackets.counts > 0
        return Observations(
            "observation",
            np.array(brackets.labels)[used].tolist(),
            brackets.counts[used],
            lambda draws: np.log(draws["theta"][..., used]),
        )

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        raise UndefinedError("The evidence of a distribution from brackets is not computed.")

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        if not self.problem.has_fixed_prior:
            raise UndefinedError("Its prior is estimated from the counts. Give the numbers that set the prior.")
        prior, pieces = self.problem.assumed, self.problem.pieces
        shares = density_of(pieces.share_prior(prior)).draw(shape, rng)
        tail = rng.lognormal(np.log([prior.tail_excess, 1 - prior.tail_shape]), [prior.tail_sd, SHAPE_SD], (*shape, 2))
        found = {"theta": shares @ pieces.members.T, "pieces": shares, "tail": tail * [1, -1] + [0, 1]}
        return found | {"mean": self._expected_mean(found, found["theta"])}

    def _expected_mean(self, draws: Draws, shares: Floats) -> Floats:
        return np.asarray(np.sum(bracket_means(self.problem, draws["pieces"], draws["tail"]) * shares, axis=-1))

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        problem, theta = self.problem, draws["theta"]
        counts = likelihood_of(*problem.evidence).simulate(theta, rng)
        if problem.mean is None:
            return {"counts": counts}
        expected = self._expected_mean(draws, counts / counts.sum(axis=-1, keepdims=True))
        return {"counts": counts, "published_mean": np.asarray(rng.normal(expected, problem.mean_error))}

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Binned:
        brackets = self.problem.brackets
        counts = self.replicate(truth, rng)["counts"]
        new = self.changed(
            counts=counts,
            edges=list(zip(brackets.lower, brackets.upper, strict=True)),
            total=None,
            quantiles=None,
            mean=None,
        )
        if self.problem.mean is None:
            return new
        return new.changed(mean=rng.normal(self._expected_mean(truth, new.brackets.shares), new.mean_error))

    def require_testable(self) -> None:
        if self.problem.mean is None:
            raise UndefinedError("a free density can match any counts in brackets")

    def discrepancies(self, draws: Draws, rng: np.random.Generator) -> Discrepancies:
        problem = self.problem
        misses = (self._expected_mean(draws, problem.brackets.shares) - (problem.mean or 0)) / problem.mean_error
        return {"a mean further from the brackets'": normal_discrepancies(misses[:, None], rng)}

    @property
    def headline(self) -> str:
        return "mean"

    def other_priors(self) -> list[dict[str, Any]]:
        changes = ([("tail_excess", 0.5), ("tail_excess", 2)] if self.problem.brackets.is_open else []) + [
            ("roughness", 3)
        ]
        values = [(name, float(f"{factor * getattr(self.problem.assumed, name):.2g}")) for name, factor in changes]
        return [{"prior": dict([*self.problem.prior, value])} for value in values]

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> Binned:
        return BinnedSimulator(self.changed(total=times * self.problem.brackets.counts.sum())).redrawn(truth, rng)
