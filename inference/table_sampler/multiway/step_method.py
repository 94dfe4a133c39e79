"""Provide the lattice walk as a PyMC step method, which `pm.sample` chooses for a multiway table."""

from typing import Any, ClassVar

import numpy as np
import pymc as pm
import pytensor
from pymc.step_methods import STEP_METHODS
from pymc.step_methods.compound import BlockedStep, Competence
from pytensor.graph.traversal import ancestors

from dicezoo.inference.table_sampler.multiway.walk import TUNE, LatticeWalk
from dicezoo.models.distributions.linked_cells import LinkedCells
from dicezoo.problems.tables.cell_prior import CellPrior
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

# If the model has added terms, each draw consists of this many short runs, each with a Metropolis test on those terms.
RUNS = 30


class LatticeStep(BlockedStep):  # type: ignore[misc]
    """This step method reads the model's prior when it is created, and respects any terms that a user has added."""

    name = "lattice"
    default_blocked = False
    default_tune_steps = 4 * TUNE
    stats_dtypes_shapes: ClassVar[dict[str, Any]] = {"accepted": (float, [])}

    def __init__(self, vars: Any, *, model: Any = None, rng: Any = None, sweeps: int | None = None, **_: Any) -> None:
        model = pm.modelcontext(model)
        (cells,) = (model.values_to_rvs.get(variable, variable) for variable in np.atleast_1d(vars))
        self.vars, self.rng = [model.rvs_to_values[cells]], np.random.default_rng(rng)
        problem, parameters = cells.owner.op.table.problem, list(cells.owner.op.dist_params(cells.owner))
        if not set(model.basic_RVs).isdisjoint(ancestors(parameters)):
            raise InputError("The table's prior depends on a random variable. Give it as numbers.")
        centre, dispersion = pytensor.function([], parameters, mode="FAST_COMPILE")()
        shape = np.divide(1, dispersion, out=centre + np.inf, where=dispersion > 0)
        self._walk = LatticeWalk.of(
            problem.guide, CellPrior.gamma(centre, shape, problem.counts), problem.lattice, np.random.default_rng(0)
        )
        self._sweeps, self._run, self._is_new, self._tuning = sweeps or self._walk.usual_sweeps, 1.0, True, 0
        built_in = cells.name, f"{cells.name.removesuffix('cells')}figures"
        terms = [x for x in model.basic_RVs + model.potentials if x.name not in built_in]
        added = [term for term in terms if cells in ancestors([term])]
        self._added = (
            model.compile_fn(model.logp(added), inputs=model.value_vars, on_unused_input="ignore") if added else None
        )

    def setup_chain(self, rng: Any, tune: int, draws: int) -> None:
        super().setup_chain(rng, tune, draws)
        self._is_new, self._tuning = tune > 0, tune

    def _with(self, point: dict[str, Floats], x: Floats) -> dict[str, Floats]:
        return point | {self.vars[0].name: x[: len(self._walk.guide.polytope.cells)].astype(self.vars[0].dtype)}

    def step(self, point: dict[str, Floats]) -> tuple[dict[str, Floats], list[dict[str, float]]]:
        walk, added = self._walk, self._added
        x = walk.guide.polytope.variables(walk.guide.polytope.table(point[self.vars[0].name]))
        if self._is_new:
            start, self._is_new = walk.scattered(self.rng), False
            x = start if added is None or np.isfinite(added(self._with(point, start))) else x
        if added is None:
            return self._with(point, walk.advanced(x, self._sweeps, self.rng)), [{"accepted": 1.0}]
        here, accepted = added(self._with(point, x)), 0.0
        for _ in range(RUNS):
            moved = walk.advanced(x, self._run, self.rng)
            if (there := added(self._with(point, moved))) - here > -self.rng.exponential():
                x, here, accepted = moved, there, accepted + 1 / RUNS
        if self._tuning > 0:
            self._run, self._tuning = (
                float(np.clip(self._run * np.exp(accepted - 0.3), 1 / walk.updates, self._sweeps)),
                self._tuning - 1,
            )
        return self._with(point, x), [{"accepted": accepted}]

    @staticmethod
    def competence(var: Any, has_grad: bool) -> Any:
        return Competence.IDEAL + 1 if isinstance(var.owner.op, LinkedCells) else Competence.INCOMPATIBLE


STEP_METHODS.append(LatticeStep)
