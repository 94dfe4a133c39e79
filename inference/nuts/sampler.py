"""Sample a PyMC model with NUTS, and repeat the run more carefully if its diagnostics fail."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace

import numpy as np
import nutpie
import pymc as pm
import xarray as xr

from dicezoo.inference.diagnostics import MIN_ESS, Diagnostics, diagnose, moving
from dicezoo.inference.nuts.compilation import Target, target_of
from dicezoo.inference.nuts.traces import points_and_stats
from dicezoo.inference.settings import Settings
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.interrupts import interrupts_deferred

MOST_RUNS = 3
# A longer run keeps one draw in this many.
THINNING = 8
# It is made only after a run of fewer (leapfrog steps) × (parameters) than this: some seconds of work.
MOST_WORK_TO_THIN = 20_000_000


@dataclass(frozen=True)
class _Effort:
    adaptation: str = "diag"
    tune: int = 1000
    maxdepth: int = 7
    target_accept: float = 0.9
    thinning: int = 1


@dataclass(frozen=True)
class Run:
    """Each variable's draws have the shape (chain, draw, ...). Labels are left to the caller."""

    draws: dict[str, Floats]
    stats: xr.Dataset
    points: Floats
    target: Target

    @property
    def divergences(self) -> int:
        return int(self.stats["diverging"].sum())


def sample(
    model: pm.Model, settings: Settings, fixed: Mapping[str, Mask], progress: bool = False, tune: int = _Effort.tune
) -> tuple[Run, Diagnostics]:
    """A run that fails its diagnostics is replaced by a more careful one, never by a mere new seed.

    No reference has a say in that. The diagnostics are those of the free variables.
    """
    seeds, effort, target = settings.rng("nuts"), _Effort(tune=tune), target_of(model, progress)
    for _ in range(MOST_RUNS):
        run = _run(target, settings, effort, seeds, progress)
        found = diagnose(moving({rv.name: run.draws[rv.name] for rv in model.free_RVs}, fixed), run.divergences)
        tried, effort = effort, _remedy(effort, run.stats, found, len(target.start))
        if effort == tried:
            break
    return run, found


def _remedy(effort: _Effort, stats: xr.Dataset, found: Diagnostics, parameters: int) -> _Effort:
    diverged = bool(found.divergences)
    # With very few draws asked for, no care could meet the diagnostics.
    slow = stats["n_steps"].size >= 2 * MIN_ESS and bool(replace(found, divergences=0).faults)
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


def _run(target: Target, settings: Settings, effort: _Effort, seeds: np.random.Generator, progress: bool) -> Run:
    # A blocking call would swallow Ctrl-C and return the unfinished chains as a result. An interrupt
    # while the sampler starts would lose hold of its threads, and they would crash Python as it exits.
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
    return Run(target.variables(points), stats.assign_attrs(asdict(effort)), points, target)
