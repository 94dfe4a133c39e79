"""Run nutpie on a model that `compilation.py` has compiled."""

from collections.abc import Collection
from dataclasses import asdict
from functools import partial

import numpy as np
import nutpie
import pymc as pm

from dicezoo.inference.nuts.callbacks import copying
from dicezoo.inference.nuts.compilation import CompiledDensity, compiled_density
from dicezoo.inference.nuts.runs import Effort, Run, Runner, thinned_stats
from dicezoo.inference.settings import Settings
from dicezoo.runtime.internals import of_nutpie
from dicezoo.runtime.interrupts import interrupts_deferred

# These are ArviZ's names for nutpie's statistics. nutpie's own are kept too, because released programs may read them.
ARVIZ_NAMES = {
    "lp": "logp",
    "tree_depth": "depth",
    "reached_max_treedepth": "maxdepth_reached",
    "acceptance_rate": "mean_tree_accept",
}


def runner(model: pm.Model, settings: Settings, progress: bool, unkept: Collection[str] = ()) -> Runner:
    of_nutpie.require_tested_series()
    return partial(_run, compiled_density(model, progress), settings, progress, unkept)


def _run(
    density: CompiledDensity,
    settings: Settings,
    progress: bool,
    unkept: Collection[str],
    effort: Effort,
    seeds: np.random.Generator,
) -> Run:
    bound = density.bound
    model = of_nutpie.as_model(bound.callback, copying(), bound.table, bound.data, density.start)
    # A blocking call would swallow Ctrl-C and return the unfinished chains as a result. An interrupt while the sampler
    # starts would leave its threads running with no handle, and they would crash Python as it exits.
    sampler = None
    try:
        with interrupts_deferred():
            sampler = nutpie.sample(
                model,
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
                return_raw_trace=True,
            )
        trace = sampler.wait()
    except KeyboardInterrupt:
        if sampler is not None:
            sampler.cancel()
        raise
    points, stats = of_nutpie.points_and_stats(trace, effort.tune)
    del trace, sampler
    stats |= {name: stats[own] for name, own in ARVIZ_NAMES.items()}
    points, kept = points[:, :: effort.thinning], thinned_stats(stats, effort.thinning)
    return Run(density.variables(points, unkept), kept.assign_attrs(asdict(effort)), points, density.log_density)
