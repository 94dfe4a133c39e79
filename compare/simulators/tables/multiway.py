"""Simulate a table of any number of ways, and publish it as the real one was published."""

from typing import Any

import numpy as np

from dicezoo.compare.simulators.base import Draws, Observations, Shape, Simulator, UndefinedError
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings
from dicezoo.problems.tables.figures import Figures
from dicezoo.problems.tables.table import Table
from dicezoo.runtime.arrays import Floats


class MultiwaySimulator(Simulator[Table]):
    def observations(self) -> Observations:
        raise UndefinedError(
            "The figures limit the table. No draw strays from them, so none shows it with one left out."
        )

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        raise UndefinedError("The evidence of a table of any number of ways is not computed.")

    def require_testable(self) -> None:
        raise UndefinedError("every draw meets the published figures, and there are no other data")

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        problem = self.problem
        if problem.crosstab:
            raise UndefinedError("Its prior has been updated by a sample. Leave out the cross-tabulation.")
        if problem.mean is None or (problem.prior == "gamma" and problem.concentration is None):
            raise UndefinedError("Its prior is fitted to the figures. Give the cells' mean and concentration.")
        size, shapes = (*shape, *problem.shape), problem.concentration
        rates = np.full(size, problem.mean) if shapes is None else rng.gamma(shapes, problem.mean / shapes, size)
        return {"table": rng.poisson(rates).astype(float) if problem.counts else rates}

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        return {}

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Table:
        pairs = zip(self.problem.data, self.problem.figures, strict=True)
        return self.changed(
            data=[(source, ways, self._published(old, x, truth["table"], rng)) for (source, ways, old), x in pairs]
        )

    def _published(self, old: tuple[Any, ...], figures: Figures, table: Floats, rng: np.random.Generator) -> list[Any]:
        """Return the figures as they would be published. A suppressed one keeps its marker if that is still true."""
        limits, base = figures.limits, self.problem.rounding
        sums = limits.sums(table).ravel()
        is_marked = np.isnan(figures.values.ravel()) & (limits.least.ravel() <= sums) & (sums <= limits.most.ravel())
        if base:
            sums = base * np.floor(sums / base + (rng.random(len(sums)) if self.problem.random_rounding else 0.5))
        return [mark if keep else new for mark, keep, new in zip(old, is_marked, sums.tolist(), strict=True)]

    def other_priors(self) -> list[dict[str, Any]]:
        none = [{"prior": "poisson", "concentration": None}] * (self.problem.counts and not self.problem.crosstab)
        return [*({"prior": "gamma", "concentration": x} for x in (1, 10, 100)), *none]

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> Table:
        raise UndefinedError("The figures are of the whole table, so there is no sample to enlarge.")
