"""Offer the chain of `cycles.py` as a PyMC step method, which `pm.sample` picks for a table."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pymc as pm
from pymc.step_methods import STEP_METHODS
from pymc.step_methods.compound import BlockedStep, Competence
from pytensor.graph.traversal import ancestors

from dicezoo.inference.table_sampler.cycles import TUNE, Cycles
from dicezoo.problems.tables.priors import CellPrior
from dicezoo.runtime.arrays import Floats

# The terms of the log density that the moves themselves respect.
BUILT_IN = ("cells", "exact_margins", "margins")


def cycles_of(cells: Any) -> Cycles:
    """The prior is read from the model's own variable."""
    network, op = cells.tag.network, cells.owner.op
    ones = np.ones(len(network.sign))
    parameters = [ones * parameter.eval(mode="FAST_COMPILE") for parameter in op.dist_params(cells.owner)]
    prior = CellPrior(ones, ones, 0 * ones, 0 * ones)
    if isinstance(op, pm.Gamma):
        prior = replace(prior, shape=parameters[0], rate=1 / parameters[1])
    elif isinstance(op, pm.Poisson):
        prior = replace(prior, centre=parameters[0], counted=True)
    elif not isinstance(op, pm.HalfFlat):
        prior = replace(prior, centre=parameters[0], pull=parameters[1])
    return Cycles.of(network, prior)


class CycleStep(BlockedStep):  # type: ignore[misc]
    """Terms that a user has added to the model are weighed by a Metropolis test of the whole step."""

    name = "cycles"
    default_tune_steps = TUNE
    stats_dtypes_shapes: ClassVar[dict[str, Any]] = {"accepted": (bool, [])}

    def __init__(self, vars: Any, *, model: Any = None, rng: Any = None, sweeps: int | None = None, **_: Any) -> None:
        model = pm.modelcontext(model)
        (cells,) = (model.values_to_rvs.get(variable, variable) for variable in np.atleast_1d(vars))
        self.vars, self.rng, self.cycles = [model.rvs_to_values[cells]], np.random.default_rng(rng), cycles_of(cells)
        self.sweeps = sweeps or self.cycles.usual_sweeps
        terms = [term for term in model.basic_RVs + model.potentials if term.name not in BUILT_IN]
        added = [term for term in terms if cells in ancestors([term])]
        self._added = model.compile_logp(added) if added else None
        self._is_new = True

    def setup_chain(self, rng: Any, tune: int, draws: int) -> None:
        super().setup_chain(rng, tune, draws)
        self._is_new = tune > 0

    def step(self, point: dict[str, Floats]) -> tuple[dict[str, Floats], list[dict[str, bool]]]:
        name = self.vars[0].name
        cells = self.cycles.scattered(self.rng) if self._is_new and self._added is None else point[name]
        moved = point | {name: self.cycles.advanced(cells, self.sweeps, self.rng).astype(self.vars[0].dtype)}
        self._is_new = False
        accepted = self._added is None or bool(self._added(moved) - self._added(point) > -self.rng.exponential())
        return moved if accepted else point, [{"accepted": accepted}]

    @staticmethod
    def competence(var: Any, has_grad: bool) -> Any:
        # One above the best of PyMC's own, since none of those can move along exact margins.
        return Competence.IDEAL + 1 if hasattr(var.tag, "network") else Competence.INCOMPATIBLE


STEP_METHODS.append(CycleStep)
