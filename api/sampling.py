"""Sample a problem's model with the sampler that suits it, and recover the variables that it integrates out."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dicezoo.inference.diagnostics import Diagnostics, diagnose, moving, untied
from dicezoo.inference.precision import double_precision
from dicezoo.inference.settings import Settings
from dicezoo.problems.base import Problem
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.zoo import entry_for

if TYPE_CHECKING:
    import pymc as pm
    import xarray as xr

    from dicezoo.inference.nuts.runs import Run
    from dicezoo.inference.nuts.sampler import Reported


@dataclass(frozen=True)
class Sampled:
    """This is a sampler's output. `draws` has the problem's variables, and `added` those that the user added."""

    draws: dict[str, Floats]
    stats: "xr.Dataset"
    diagnostics: Diagnostics
    model: "pm.Model"
    added: dict[str, Floats] = field(default_factory=dict)


def judged(problem: Problem, settings: Settings, draws: dict[str, Floats], divergences: int = 0) -> Diagnostics:
    fixed, rng = problem.fixed, settings.rng("ties")
    blocks = ((name, block) for name, values in draws.items() for block in moving({name: values}, fixed))
    return diagnose((untied(x, rng) if name in problem.atoms else x for name, x in blocks), divergences)


def sampled(problem: Any, settings: Settings, progress: bool, extended: "pm.Model | None" = None) -> Sampled:
    with double_precision():
        from dicezoo.inference.nuts import pymc_runs
        from dicezoo.inference.nuts import sampler as nuts
        from dicezoo.inference.nuts.runs import Effort

        entry = entry_for(problem)
        own = entry.build(problem, to_sample=extended is None)
        model = own if extended is None else _checked_extension(extended, own)
        if settings.sampler == "numpyro":
            pymc_runs.require_numpyro(model)
        if entry.has_table_sampler and extended is None:
            from dicezoo.inference.table_sampler import sampler as table_sampler

            judge = partial(judged, problem, settings)
            draws, stats, found = table_sampler.sample(own, problem, settings, judge, progress)
            return Sampled(draws, stats, found, own)
        # An extended model goes through PyMC, because the fast path omits PyMC's parameter checks and its cache cannot
        # tell user-defined functions apart.
        how = replace(settings, sampler="pymc") if extended is not None and settings.sampler == "auto" else settings
        report = partial(_reported, problem, settings, model, extended is not None)
        effort = Effort(**entry.effort)
        run, (draws, found) = nuts.sample(model, how, problem.fixed, report, progress, effort, entry.unkept)
    added = {name: x for name, x in run.draws.items() if name not in own.named_vars and name not in problem.dims}
    return Sampled(draws, run.stats, found, own, added)


def _reported(
    problem: Any, settings: Settings, model: "pm.Model", is_extended: bool, run: "Run", found: Diagnostics
) -> "Reported":
    """Return the problem's variables and their diagnostics. `found` has the diagnostics of the free variables."""
    recover = entry_for(problem).recover
    draws = run.draws | (recover(problem, run.draws, settings.rng("recover")) if recover else {})
    others = problem.thinned_dims | problem.auxiliary_dims
    unreported, draws = ({name: draws[name] for name in dims} for dims in (others, problem.dims))
    if {variable.name for variable in model.free_RVs} != draws.keys() or problem.atoms:
        own = judged(problem, settings, draws, run.divergences)
        found = own.worse(found) if is_extended else own
    return draws | unreported, found


def _checked_extension(model: Any, own: "pm.Model") -> "pm.Model":
    """Require a model built from this problem, or it would be reported under the wrong labels and counts."""
    if not isinstance(model, type(own)):
        raise InputError(
            f"The model is a {type(model).__name__}. Give what dz.model(problem) returned, with your terms."
        )
    free = {variable.name for variable in model.free_RVs}
    if lacking := [variable.name for variable in own.free_RVs if variable.name not in free]:
        raise InputError(f"The model does not sample {lacking[0]!r}. Extend dz.model(problem), and keep its variables.")
    theirs = {variable.name: variable.get_value() for variable in model.data_vars}
    for variable in own.data_vars:
        ours, given = variable.get_value(), theirs.get(variable.name)
        if given is None or given.shape != ours.shape or not np.allclose(given, ours, rtol=1e-9, atol=0):
            raise InputError(
                f"The model's data {variable.name!r} are not this problem's. Make a problem from the new data, "
                "and extend dz.model of that problem."
            )
    return model
