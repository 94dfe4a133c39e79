"""The one place where a PyMC model is sampled.

`pm.sample` compiles on every call, for ten seconds or so, to sample for one. This calls nutpie
as it does, and keeps the compiled model for the next problem of the same shape.
"""

import contextlib
import threading
from collections import OrderedDict
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor
import xarray as xr
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import ancestors
from rich.console import Console

from dicezoo.inference.diagnostics import MIN_ESS, diagnose
from dicezoo.inference.interrupts import interrupts_deferred
from dicezoo.inference.settings import Settings

MODELS_KEPT = 32
MOST_RUNS = 3
# A longer run keeps one draw in this many.
THINNING = 8
# It is made only after a run of fewer (leapfrog steps) × (parameters) than this: some seconds of work.
MOST_WORK_TO_THIN = 20_000_000

_compiled: OrderedDict[object, tuple[pm.Model, Any]] = OrderedDict()
# A kept model holds one problem's data at a time.
_lock = threading.Lock()


@dataclass(frozen=True)
class _Effort:
    adaptation: str = "diag"
    tune: int = 1000
    maxdepth: int = 7
    target_accept: float = 0.9
    thinning: int = 1


def sample(model: pm.Model, settings: Settings, progress: bool = False) -> xr.DataTree:
    """The posterior and the sampler's statistics. Labels are left to the caller.

    A run that fails its diagnostics is replaced by a more careful one, never by a mere new seed.
    No reference has a say in that.
    """
    seeds, effort = settings.rng("nuts"), _Effort()
    with _lock:
        compiled = _compiled_with_data(model, progress)
        for _ in range(MOST_RUNS):
            trace = _run(compiled, settings, effort, seeds, progress)
            tried, effort = effort, _remedy(effort, trace, model, compiled.n_dim)
            if effort == tried:
                break
    return trace


def _remedy(effort: _Effort, trace: xr.DataTree, model: pm.Model, parameters: int) -> _Effort:
    stats = trace["sample_stats"]
    diverged = bool(stats["diverging"].any())
    draws = [trace["posterior"][rv.name].to_numpy() for rv in model.free_RVs]
    # With very few draws asked for, no care could meet the diagnostics.
    slow = stats["n_steps"].size >= 2 * MIN_ESS and bool(diagnose(draws, 0).faults)
    if not (diverged or slow):
        return effort
    return _Effort(
        # nutpie's default scales come from gradients too, and a tiny prior's long straight tail misleads them.
        adaptation="draw_diag",
        tune=3000,
        maxdepth=10,
        target_accept=0.99 if diverged else effort.target_accept,
        thinning=THINNING if slow and stats["n_steps"].sum() * parameters < MOST_WORK_TO_THIN else effort.thinning,
    )


def _run(compiled: Any, settings: Settings, effort: _Effort, seeds: np.random.Generator, progress: bool) -> xr.DataTree:
    # A blocking call would swallow Ctrl-C and return the unfinished chains as a result. An interrupt
    # while the sampler starts would lose hold of its threads, and they would crash Python as it exits.
    sampler = None
    try:
        with interrupts_deferred():
            sampler = nutpie.sample(
                compiled,
                draws=settings.draws * effort.thinning,
                tune=effort.tune,
                chains=settings.chains,
                seed=int(seeds.integers(2**63)),
                adaptation=effort.adaptation,
                maxdepth=effort.maxdepth,
                target_accept=effort.target_accept,
                save_warmup=False,
                progress_bar=progress,
                blocking=False,
            )
        trace = sampler.wait()
    except KeyboardInterrupt:
        if sampler is not None:
            sampler.cancel()
        raise
    return _thinned(trace, effort)


def _thinned(trace: xr.DataTree, effort: _Effort) -> xr.DataTree:
    kept = {"draw": slice(None, None, effort.thinning)}
    posterior, stats = (trace[group].to_dataset().isel(kept) for group in ("posterior", "sample_stats"))
    # A divergence marks the draw that stands for it, so thinning hides none.
    diverging = trace["sample_stats"]["diverging"].to_numpy().reshape(*stats["diverging"].shape, effort.thinning)
    stats = stats.assign(diverging=(("chain", "draw"), diverging.any(axis=-1))).assign_attrs(asdict(effort))
    return xr.DataTree.from_dict({"posterior": posterior, "sample_stats": stats})


def _compiled_with_data(model: pm.Model, progress: bool) -> Any:
    key = structure_of(model)
    if key not in _compiled:
        _compiled[key] = model, _compile(model, progress)
        if len(_compiled) > MODELS_KEPT:
            _compiled.popitem(last=False)
    _compiled.move_to_end(key)
    kept, compiled = _compiled[key]
    data = {variable.name: variable.get_value() for variable in model.data_vars}
    # Starting points are computed from the kept model, not from the compiled one.
    for name, value in data.items():
        kept[name].set_value(value)
    used = {variable.name for variable in compiled.shared_var_keys}
    return compiled.with_data(**{name: value for name, value in data.items() if name in used})


def _compile(model: pm.Model, progress: bool) -> Any:
    status = Console(stderr=True).status("Compiling the model") if progress else contextlib.nullcontext()
    # nutpie asks for Numba where speed matters. Its helper functions run a few times and need no compiler.
    with status, pytensor.config.change_flags(mode="FAST_COMPILE"):
        return nutpie.compile_pymc_model(model)


def structure_of(model: pm.Model) -> object:
    """Equal for two models that differ only in their labels and in the values of their `pm.Data`."""
    outputs = model.basic_RVs + model.potentials + model.deterministics
    variables = list(ancestors(outputs + [model.rvs_to_values[rv] for rv in model.observed_RVs]))
    place = {variable: index for index, variable in enumerate(variables)}
    data = set(model.data_vars)

    def describe(variable: Any) -> object:
        if variable.owner:
            return str(variable.owner.op), tuple(place[source] for source in variable.owner.inputs)
        value = variable.data if isinstance(variable, Constant) else variable.get_value(borrow=True)
        if not isinstance(value, np.ndarray | np.generic):
            return None
        return value.shape, None if variable in data else value.tobytes()

    graph = tuple((variable.name, str(variable.type), describe(variable)) for variable in variables)
    transforms = tuple(type(model.rvs_to_transforms[rv]) for rv in model.free_RVs)
    return graph, transforms, tuple(model.named_vars_to_dims.items())
