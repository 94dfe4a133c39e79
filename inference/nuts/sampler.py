"""Sample a PyMC model with NUTS, and repeat the run more carefully if its diagnostics fail."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pymc as pm

from dicezoo.inference.diagnostics import MIN_ESS, Diagnostics, diagnose, moving, untied
from dicezoo.inference.nuts import pymc_runs
from dicezoo.inference.nuts.runs import Effort, Run, Runner
from dicezoo.inference.settings import Settings
from dicezoo.runtime.arrays import Floats, Mask

MOST_RUNS = 3
CAREFUL_TARGET_ACCEPT = 0.98
# A longer run keeps one draw in this many.
THINNING = 8
# A longer run is made only if the last one's (leapfrog steps) × (parameters) was below this: some seconds of work.
MOST_WORK_TO_THIN = 20_000_000

type Reported = tuple[dict[str, Floats], Diagnostics]


def sample(
    model: pm.Model,
    settings: Settings,
    fixed: Mapping[str, Mask],
    report: Callable[[Run, Diagnostics], Reported] = lambda run, found: (run.draws, found),
    progress: bool = False,
    first: Effort | None = None,
    unkept: Collection[str] = (),
) -> tuple[Run, Reported]:
    """Sample the model, and return the run with the draws and diagnostics that `report` derives from it.

    `report` is given a run and the diagnostics of its free variables. If those or its own diagnostics fail, the run is
    repeated with more careful settings, never with only a new seed. The reference posterior plays no part in that
    decision. If the fast path cannot be used, the run's statistics have an attribute `note` that says so.

    `first` has the settings of the first run. The free variables in `unkept` are left out of the run, to save memory.
    """
    runner = _RunnerWithFallback(model, settings, progress, unkept)
    seeds, effort = settings.rng("nuts"), first or Effort()
    for _ in range(MOST_RUNS):
        run = runner(effort, seeds)
        free = {
            x.name: untied(run.draws[x.name], settings.rng("ties")) if "int" in x.dtype else run.draws[x.name]
            for x in model.free_RVs
            if x.name not in unkept
        }
        found = diagnose(moving(free, fixed), run.divergences)
        # Reporting can take as long as sampling, so a run that has already failed is reported only if it is the last.
        reported = None if found.faults else report(run, found)
        tried, effort = effort, _remedy(effort, run, reported[1] if reported else found)
        if effort == tried:
            break
    noted = replace(run, stats=run.stats.assign_attrs(note=runner.note)) if runner.note else run
    return noted, reported or report(run, found)


@dataclass
class _RunnerWithFallback:
    """This runs nutpie if the settings allow it and it works, and PyMC's own sampler otherwise."""

    model: pm.Model
    settings: Settings
    progress: bool
    unkept: Collection[str]
    note: str | None = None
    _runner: Runner | None = None

    def __call__(self, effort: Effort, seeds: np.random.Generator) -> Run:
        if self.settings.sampler == "auto" and self.note is None:
            try:
                from dicezoo.inference.nuts import nutpie_runs

                self._runner = self._runner or nutpie_runs.runner(self.model, self.settings, self.progress, self.unkept)
                return self._runner(effort, seeds)
            except MemoryError:
                raise
            except Exception as error:  # A change in the internals of nutpie or Numba can raise any exception.
                reason = f"{type(error).__name__}: {str(error).strip().partition('\n')[0]}"
                self.note = (
                    f"The fast sampler could not be used ({reason}), so PyMC's own ran instead. It is only slower."
                )
                self._runner = None
        self._runner = self._runner or pymc_runs.runner(self.model, self.settings, self.progress)
        return self._runner(effort, seeds)


def _remedy(effort: Effort, run: Run, found: Diagnostics) -> Effort:
    diverged, steps = bool(found.divergences), run.stats.get("n_steps", np.ones(run.points.shape[:2]))
    # If very few draws were requested, no settings could pass the diagnostics.
    slow = steps.size >= 2 * MIN_ESS and bool(replace(found, divergences=0).faults)
    if not (diverged or slow):
        return effort
    is_large = steps.sum() * run.points.shape[2] >= MOST_WORK_TO_THIN
    if is_large and not diverged and (found.ess_min or 0) >= 2 * MIN_ESS:
        # The chains mix well, but among thousands of entries some R-hat is high by chance. Longer chains settle that.
        return replace(effort, thinning=2 * effort.thinning)
    if not slow and effort.target_accept < Effort.target_accept:
        # A model that starts with long steps has coordinates that suit it, so shorter steps are usually all it needs.
        return replace(effort, tune=max(effort.tune, 500), maxdepth=10, target_accept=CAREFUL_TARGET_ACCEPT)
    more_careful = 0.99 if effort.target_accept < CAREFUL_TARGET_ACCEPT else 0.999
    return Effort(
        # nutpie's default adaptation also uses gradients, which mislead it in the long linear tail of the log density
        # under a tiny prior parameter.
        adaptation="draw_diag",
        tune=3000,
        maxdepth=10,
        target_accept=more_careful if diverged else max(effort.target_accept, Effort.target_accept),
        thinning=THINNING if slow and not is_large else effort.thinning,
    )
