"""Run nutpie on a model that `compilation.py` has compiled. This fast path relies on nutpie's internals."""

from collections.abc import Collection
from dataclasses import asdict
from functools import partial

import numpy as np
import nutpie
import pymc as pm

from dicezoo.inference.nuts.compilation import Target, target_of
from dicezoo.inference.nuts.runs import Effort, Run, Runner
from dicezoo.inference.nuts.traces import points_and_stats
from dicezoo.inference.settings import Settings
from dicezoo.runtime.interrupts import interrupts_deferred

# Another release series may call the compiled code differently, which could crash Python instead of raising an error.
TESTED_SERIES = "0.16."


def runner(model: pm.Model, settings: Settings, progress: bool, unkept: Collection[str] = ()) -> Runner:
    if not nutpie.__version__.startswith(TESTED_SERIES):
        raise ImportError(f"it is made for nutpie {TESTED_SERIES}x, and this is {nutpie.__version__}")
    return partial(_run, target_of(model, progress), settings, progress, unkept)


def _run(
    target: Target,
    settings: Settings,
    progress: bool,
    unkept: Collection[str],
    effort: Effort,
    seeds: np.random.Generator,
) -> Run:
    # A blocking call would swallow Ctrl-C and return the unfinished chains as a result. An interrupt while the sampler
    # starts would leave its threads running with no handle, and they would crash Python as it exits.
    sampler = None
    try:
        with interrupts_deferred():
            sampler = nutpie.sample(
                target.for_nutpie(),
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
    points, stats = points_and_stats(trace, effort.tune, effort.thinning)
    del trace, sampler
    return Run(target.variables(points, unkept), stats.assign_attrs(asdict(effort)), points, target.log_density)
