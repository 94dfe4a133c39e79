"""Simulate a table from the factors of its levels, and score its cells one by one."""

from functools import partial

import numpy as np

from dicezoo.compare.exact.tables import levels
from dicezoo.compare.simulators.base import Draws, Observations, Shape, UndefinedError, integral_of
from dicezoo.compare.simulators.tables.multiway import MultiwaySimulator
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings
from dicezoo.maxent.multiway.levels import SCATTER_SCALE, SPREAD_SCALE
from dicezoo.problems.tables.figures import name_of_sum, span
from dicezoo.problems.tables.levels import SCALE_SD
from dicezoo.problems.tables.table import Table
from dicezoo.runtime.arrays import Floats

# Bridge sampling is not reliable with more levels than this.
MOST_TO_INTEGRATE = 300


class LevelsSimulator(MultiwaySimulator):
    def observations(self) -> Observations:
        problem, (least, most, is_evidence) = self.problem, levels.limits_of(self.problem)
        labels = [
            f"{name_of_sum(problem.ways, problem.shape, cell)}: {span(least[cell], most[cell])}"
            for cell in np.flatnonzero(is_evidence).tolist()
        ]
        return Observations("cell", labels, np.ones(len(labels)), partial(levels.pointwise, problem))

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        if (size := len(self.problem.separate_cells.levels.ways)) > MOST_TO_INTEGRATE:
            raise UndefinedError(f"The evidence of {size:,} levels cannot be estimated reliably.")
        return integral_of("tables.levels", self.problem, settings, "summed")

    def require_testable(self) -> None:
        raise UndefinedError("the model learns from the same cells how far they stray")

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        problem = self.problem
        found = {
            "log_scale": rng.normal(problem.separate_cells.log_scale, SCALE_SD, shape),
            "cell_scatter": np.abs(rng.normal(0, SCATTER_SCALE, shape)),
        }
        for way in problem.varied_ways:
            spread, size = np.abs(rng.normal(0, SPREAD_SCALE, shape)), (*shape, len(problem.coords[way]))
            shapes = levels.gamma_shape(spread)[..., None]
            factors = np.maximum(rng.gamma(shapes, 1 / shapes, size), 1e-300)
            found |= {f"{way}_effect": np.log(factors), f"{way}_spread": spread}
        return {"table": self._counts(found, rng).reshape(*shape, *problem.shape)} | found

    def _counts(self, draws: Draws, rng: np.random.Generator) -> Floats:
        shapes = levels.gamma_shape(draws["cell_scatter"])[..., None]
        return rng.poisson(rng.gamma(shapes, levels.means_of(self.problem, draws) / shapes)).astype(float)

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        least, most, is_evidence = levels.limits_of(self.problem)
        return {"published": self._counts(draws, rng)[..., is_evidence & (least == most)]}

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Table:
        return super().redrawn(truth, rng).with_prior_of(self.problem)
