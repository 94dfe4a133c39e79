"""Sample a multiway table along its lattice of moves."""

from dataclasses import replace

import numpy as np
import pymc as pm
import xarray as xr

from dicezoo.inference.diagnostics import Diagnostics
from dicezoo.inference.nuts.pymc_runs import plain_sample
from dicezoo.inference.settings import Settings
from dicezoo.inference.table_sampler.chains import Judge, fill, until_healthy
from dicezoo.inference.table_sampler.multiway.step_method import LatticeStep
from dicezoo.inference.table_sampler.multiway.walk import TUNE, LatticeWalk
from dicezoo.inference.tables import room_for_draws
from dicezoo.problems.tables.table import Table
from dicezoo.runtime.arrays import Floats

# A run is not repeated if that would take more than this many updates, which is some minutes of work.
MOST_UPDATES = 2e9
# A count whose variance exceeds LIVELY should move. The chains are stuck if over the fraction STUCK of those never do.
LIVELY, STUCK = 0.2, 0.25


def sample(
    model: pm.Model, problem: Table, settings: Settings, judge: Judge, progress: bool
) -> tuple[dict[str, Floats], xr.Dataset, Diagnostics]:
    seeds, tables = settings.rng("lattice"), room_for_draws(problem, settings.chains, settings.draws)

    def run(sweeps: int) -> Diagnostics:
        if settings.sampler == "pymc":
            how = {
                "chains": settings.chains,
                "tune": TUNE,
                "step": LatticeStep([model["cells"]], model=model, sweeps=sweeps),
            }
            tables[:] = plain_sample(model, settings.draws, seeds, progress, **how)["posterior"]["table"]
        else:
            fill(
                tables, [(walk, slice(None))], sweeps, TUNE, problem.polytope.table, seeds.spawn(len(tables)), progress
            )
        found = judge({"table": tables}, 0)
        return replace(found, ess_min=0.0) if _is_stuck(problem, tables) else found

    with problem.explaining_conflicts():
        walk, draws = LatticeWalk.of(problem.cells, problem.lattice, seeds), settings.chains * settings.draws
        diagnostics, sweeps = until_healthy(run, walk.usual_sweeps, MOST_UPDATES / walk.updates / draws, draws)
    stats = {"diverging": (("chain", "draw"), np.zeros(tables.shape[:2], bool))}
    return {"table": tables}, xr.Dataset(stats, attrs={"tune": TUNE, "sweeps": sweeps}), diagnostics


def _is_stuck(problem: Table, tables: Floats) -> bool:
    """Detect stuck chains, which the diagnostics miss because they allow a rare count to stay at zero."""
    cells, inner = problem.polytope.cells, problem.inner_table.ravel()
    is_lively = (problem.cells.variances[: len(cells)] > LIVELY) & (inner[cells] > LIVELY)
    lively = cells[is_lively & ~problem.fixed["table"].ravel()[cells]]
    return bool(np.count_nonzero(np.ptp(tables, axis=(0, 1)).ravel()[lively] == 0) > STUCK * len(lively))
