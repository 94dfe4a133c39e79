"""Sample a table along the cycles of its graph if it has one, and otherwise along its lattice of moves.

This avoids `pm.sample` by default, because that would compile the model's density only to test the start, and would
store every draw twice. If the posterior is a mixture over the concentration, each chain samples every component in
turn, and its draws are then shuffled.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pymc as pm
import xarray as xr

from dicezoo.inference.diagnostics import Diagnostics
from dicezoo.inference.nuts.pymc_runs import plain_sample
from dicezoo.inference.settings import Settings
from dicezoo.inference.table_sampler.chains import Judge, Walk, fill, until_healthy
from dicezoo.inference.table_sampler.cycles import TUNE, Cycles
from dicezoo.inference.table_sampler.multiway.step_method import LatticeStep
from dicezoo.inference.table_sampler.multiway.walk import LatticeWalk
from dicezoo.inference.table_sampler.step_method import CycleStep
from dicezoo.inference.tables import room_for_draws
from dicezoo.problems.tables.base import TableProblem
from dicezoo.problems.tables.cell_prior import CellPrior
from dicezoo.problems.tables.table import Table
from dicezoo.runtime.arrays import Floats

# A run is not repeated if that would take more than this many updates, which is some minutes of work.
MOST_UPDATES = 3e9
# A count whose variance exceeds LIVELY should move. The chains are stuck if over the fraction STUCK of those never do.
LIVELY, STUCK = 0.2, 0.25


@dataclass(frozen=True)
class _Part:
    """This is one component of the mixture, with the slice of each chain's draws that it fills."""

    prior: CellPrior
    walk: Walk
    draws: slice
    factor: float


def sample(
    model: pm.Model, problem: TableProblem, settings: Settings, judge: Judge, progress: bool
) -> tuple[dict[str, Floats], xr.Dataset, Diagnostics]:
    """Sample the table, and repeat the run with more sweeps if it fails its diagnostics."""
    seeds, draws = settings.rng("lattice" if problem.two_way is None else "cycles"), settings.chains * settings.draws
    tables = room_for_draws(problem, settings.chains, settings.draws)

    def run(sweeps: int) -> Diagnostics:
        if settings.sampler == "pymc":
            _fill_by_pymc(tables, parts, sweeps, tune, model, seeds, progress)
        else:
            walks = [(part.walk, part.draws) for part in parts]
            fill(tables, walks, sweeps, tune, problem.space.table, seeds.spawn(settings.chains), progress)
        found = judge({"table": _ranked(tables, parts, seeds)}, 0)
        return replace(found, ess_min=0.0) if _is_stuck(problem, tables) else found

    with problem.explaining_conflicts():
        parts = _parts(problem, settings, seeds)
        tune, usual = max(TUNE // len(parts), 10), max(part.walk.usual_sweeps for part in parts)
        diagnostics, sweeps = until_healthy(run, usual, MOST_UPDATES / parts[0].walk.updates / draws, draws)
    stats = {"diverging": (("chain", "draw"), np.zeros(tables.shape[:2], bool))}
    if (uncertain := problem.uncertain_concentration) is not None:
        values = np.concatenate([np.full(len(tables[0, part.draws]), uncertain.value * part.factor) for part in parts])
        orders = [seeds.permutation(settings.draws) for _ in tables]
        for chain, order in zip(tables, orders, strict=True):
            chain[:] = chain[order]
        stats["concentration"] = ("chain", "draw"), values[orders]
    return {"table": tables}, xr.Dataset(stats, attrs={"tune": TUNE, "sweeps": sweeps}), diagnostics


def _parts(problem: TableProblem, settings: Settings, rng: np.random.Generator) -> list[_Part]:
    mixture = problem.cell_mixture
    # Narrow and wide components alternate, so that the two halves of a chain are alike.
    order = sorted(range(len(mixture)), key=lambda place: (min(place, len(mixture) - 1 - place), place))
    ends = np.linspace(0, settings.draws, len(mixture) + 1).round().astype(int).tolist()
    return [
        _Part(prior, _walk(problem, prior, rng), slice(first, last), factor)
        for (factor, prior), first, last in zip(map(mixture.__getitem__, order), ends, ends[1:], strict=False)
    ]


def _walk(problem: TableProblem, prior: CellPrior, rng: np.random.Generator) -> Walk:
    if problem.two_way is not None:
        return Cycles.of(problem.two_way.layout.network, prior)
    assert isinstance(problem, Table)
    return LatticeWalk.of(problem.guide, prior, problem.lattice, rng)


def _is_stuck(problem: TableProblem, tables: Floats) -> bool:
    """Detect a stuck lattice walk, which the diagnostics miss because they allow a rare count to stay at zero."""
    if problem.two_way is not None:
        return False
    assert isinstance(problem, Table)
    cells, inner = problem.polytope.cells, problem.inner_table.ravel()
    is_lively = (problem.guide.variances(problem.cells)[: len(cells)] > LIVELY) & (inner[cells] > LIVELY)
    lively = cells[is_lively & ~problem.fixed["table"].ravel()[cells]]
    return bool(np.count_nonzero(np.ptp(tables, axis=(0, 1)).ravel()[lively] == 0) > STUCK * len(lively))


def _ranked(tables: Floats, parts: list[_Part], rng: np.random.Generator) -> Floats:
    """Replace each draw by its quantile within its component, so that diagnostics condition on the concentration."""
    if len(parts) == 1:
        return tables
    found = np.empty(tables.shape, np.float32)

    def rank(part: _Part, rng: np.random.Generator) -> None:
        own = tables[:, part.draws]
        cells = np.ascontiguousarray(own.reshape(-1, tables[0, 0].size).T, float)
        if part.prior.counted:
            # Sorting would rank equal counts in the order of their chains, which would look like a trend.
            cells += rng.random(cells.shape)
        levels = np.empty(cells.shape, np.float32)
        np.put_along_axis(levels, cells.argsort(axis=1), (np.arange(cells.shape[1]) + 0.5) / cells.shape[1], axis=1)
        found[:, part.draws] = levels.T.reshape(own.shape)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(rank, parts, rng.spawn(len(parts))))
    return found  # type: ignore[return-value]


def _fill_by_pymc(
    tables: Floats,
    parts: list[_Part],
    sweeps: int,
    tune: int,
    model: pm.Model,
    seeds: np.random.Generator,
    progress: bool,
) -> None:
    median = {name: model[name].get_value() for name in ("concentration", "rate") if len(parts) > 1}
    for part in parts:
        if len(parts) > 1:
            pm.set_data({"concentration": part.prior.shape, "rate": part.prior.rate}, model=model)
        method = CycleStep if isinstance(part.walk, Cycles) else LatticeStep
        step, own = method([model["cells"]], model=model, sweeps=sweeps), tables[:, part.draws]
        how = {"chains": len(own), "tune": tune, "step": step}
        own[:] = plain_sample(model, own.shape[1], seeds, progress, **how)["posterior"]["table"]
    if len(parts) > 1:
        pm.set_data(median, model=model)
