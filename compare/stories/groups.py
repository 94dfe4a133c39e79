"""Several data sets, from the same die, related dice or different ones."""

from typing import Any

import numpy as np

from dicezoo.compare.exact.evidence import log_sequence
from dicezoo.compare.stories import throws
from dicezoo.compare.stories.story import Draws, Records, Shape, Story, integral_of
from dicezoo.inference.evidence import Evidence
from dicezoo.inference.settings import Settings
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.problems.counts.groups import Groups
from dicezoo.runtime.arrays import Floats


class SeveralDice(Story[Groups]):
    def _dice(self, draws: Draws) -> Floats:
        theta = draws["theta"][..., None, :] if self.problem.relation == "same" else draws["theta"]
        return np.broadcast_to(theta, (*theta.shape[:-2], *self.problem.n.shape))

    def _behind_each_die(self) -> Floats:
        n = self.problem.n
        return np.broadcast_to(n.sum(axis=0), n.shape) if self.problem.relation == "same" else n

    def records(self) -> Records:
        problem, n = self.problem, self.problem.n
        labels = [
            f"{face} of data set {group}"
            for group, counts in zip(problem.groups, n, strict=True)
            for face in throws.face_labels(problem.faces, counts)
        ]
        closed = throws.by_class(throws.left_out(problem.alpha, self._behind_each_die())[n > 0])
        exact = None if problem.relation == "related" else closed
        return Records("throw", labels, n[n > 0], lambda draws: throws.log_of(self._dice(draws)[..., n > 0]), exact)

    def groups(self) -> Records:
        """A data set's own die is integrated out, since a new data set would have a new one."""
        problem, n = self.problem, self.problem.n
        others = n.sum(axis=0) - n if problem.relation == "same" else 0 * n
        alone = log_sequence(throws.proper(problem.alpha + others), n)

        def log_likelihood(draws: Draws) -> Floats:
            if problem.relation == "same":
                return throws.log_of(draws["theta"]) @ n.T
            if problem.relation == "different":
                return np.broadcast_to(alone, draws["theta"].shape[:-1])
            return log_sequence(_pull(draws), n)

        exact = None if problem.relation == "related" else throws.by_class(alone)
        labels = [f"data set {group}" for group in problem.groups]
        return Records("group", labels, np.ones(len(n)), log_likelihood, exact)

    def evidence(self, settings: Settings) -> Evidence:
        problem = self.problem
        if problem.relation == "related":
            return integral_of("counts.related", problem, settings).times(-throws.log_orders(problem.n))
        return throws.dirichlet_evidence(
            problem.alpha, problem.n.sum(axis=0) if problem.relation == "same" else problem.n
        )

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        problem = self.problem
        if problem.relation != "related":
            dice = () if problem.relation == "same" else (len(problem.groups),)
            return {"theta": throws.dirichlet_prior(problem.alpha, shape + dice, rng)}
        found = {
            "mu": throws.dirichlet_prior(problem.alpha, shape, rng),
            "log_kappa": rng.normal(*problem.log_kappa_prior, shape),
        }
        return {"theta": dirichlet_draws(_pull(found) + 0 * problem.n, rng)} | found

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        return {"counts": throws.thrown(self.problem.n.sum(axis=1), self._dice(draws), rng)}

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Groups:
        return self.changed(**self.replicate(truth, rng))

    def other_priors(self) -> list[dict[str, Any]]:
        mean, sd = self.problem.log_kappa_prior
        medians = np.exp(mean) * np.array([0.1, 10]) if self.problem.relation == "related" else []
        return throws.DIRICHLET_PRIORS + [{"kappa_prior": (float(f"{median:.3g}"), sd)} for median in medians]

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> Groups:
        return self.changed(counts=times * self.problem.n)


def _pull(draws: Draws) -> Floats:
    """κμ, with an axis for the groups."""
    return np.maximum(np.exp(draws["log_kappa"])[..., None] * draws["mu"], 1e-250)[..., None, :]
