"""Provide the chain of `cycles.py` as a PyMC step method, which `pm.sample` chooses for a two-way table."""

from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.step_methods import STEP_METHODS
from pymc.step_methods.compound import BlockedStep, Competence
from pytensor.graph.traversal import ancestors

from dicezoo.inference.table_sampler.added_terms import WithAddedTerms
from dicezoo.inference.table_sampler.cycles import TUNE, Cycles
from dicezoo.models.distributions.table_cells import Cells, TableData
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError


class CycleStep(BlockedStep):  # type: ignore[misc]
    """This step method reads the model's data as each chain starts, and respects any terms that a user has added."""

    name = "cycles"
    default_blocked = False
    default_tune_steps = TUNE
    stats_dtypes_shapes: ClassVar[dict[str, Any]] = {"accepted": (bool, [])}

    def __init__(self, vars: Any, *, model: Any = None, rng: Any = None, sweeps: int | None = None, **_: Any) -> None:
        model = pm.modelcontext(model)
        (cells,) = (model.values_to_rvs.get(variable, variable) for variable in np.atleast_1d(vars))
        self.vars, self.rng, self.sweeps = [model.rvs_to_values[cells]], np.random.default_rng(rng), sweeps
        self._kind, parameters = cells.owner.op, list(cells.owner.op.dist_params(cells.owner))
        if not set(model.basic_RVs).isdisjoint(ancestors(parameters)):
            raise InputError("The table's prior or totals depend on a random variable. Give them as numbers.")
        prefix = cells.name.removesuffix("cells")
        # Without noisy totals, dicezoo does not use the name "margins", so a term with that name is the user's.
        margins = model.named_vars.get(f"{prefix}margins")
        is_noisy = f"{prefix}noisy" in model.named_vars and margins in model.observed_RVs
        observed = model.rvs_to_values[margins] if is_noisy else np.nan
        self._read = pytensor.function([], [pt.as_tensor(observed), *parameters], mode="FAST_COMPILE")
        built_in = {cells.name, f"{prefix}exact_margins", margins.name if is_noisy else None}
        terms = [term for term in model.basic_RVs + model.potentials if term.name not in built_in]
        added = [term for term in terms if cells in ancestors([term])]
        how = {"inputs": model.value_vars, "on_unused_input": "ignore"}
        self._added = model.compile_fn(model.logp(added), **how) if added else None
        self._restart(True)

    def _restart(self, is_new: bool) -> None:
        observed, *parameters = self._read()
        data = TableData(*parameters)
        totals = data.totals.copy()
        totals[data.sigma > 0] = observed
        self._cycles = Cycles.of(replace(data, totals=totals).network(), self._kind.prior(data.first, data.second))
        self._extended: WithAddedTerms | None = None
        self._is_new = is_new

    def setup_chain(self, rng: Any, tune: int, draws: int) -> None:
        super().setup_chain(rng, tune, draws)
        self._restart(tune > 0)

    def _added_at(self, point: dict[str, Floats], cells: Floats) -> float:
        assert self._added is not None
        return float(self._added(point | {self.vars[0].name: cells.astype(self.vars[0].dtype)}))

    def step(self, point: dict[str, Floats]) -> tuple[dict[str, Floats], list[dict[str, bool]]]:
        cells, sweeps, accepted = point[self.vars[0].name], self.sweeps or self._cycles.usual_sweeps, True
        if self._is_new:
            start, self._is_new = self._cycles.scattered(self.rng), False
            cells = start if self._added is None or np.isfinite(self._added_at(point, start)) else cells
        if self._added is None:
            cells = self._cycles.advanced(cells, sweeps, self.rng)
        else:
            added = partial(self._added_at, point)
            self._extended = self._extended or WithAddedTerms.of(self._cycles, added, cells)
            cells, accepted = self._extended.advanced(cells, added, sweeps, self.rng)
        return point | {self.vars[0].name: cells.astype(self.vars[0].dtype)}, [{"accepted": accepted}]

    @staticmethod
    def competence(var: Any, has_grad: bool) -> Any:
        # This outranks all of PyMC's own step methods, because none of them can preserve exact margins.
        return Competence.IDEAL + 1 if isinstance(var.owner.op, Cells) else Competence.INCOMPATIBLE


STEP_METHODS.append(CycleStep)
