"""Sample a two-way table along its cycles.

This avoids `pm.sample` by default, because that would compile the model's density only to test the start, and would
store every draw twice. If the posterior is a mixture over the concentration, each chain samples every component in
turn, and its draws are then shuffled.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pymc as pm
import xarray as xr

from dicezoo.inference.diagnostics import Diagnostics
from dicezoo.inference.nuts.pymc_runs import plain_sample
from dicezoo.inference.settings import Settings
from dicezoo.inference.table_sampler.chains import Judge, fill, until_healthy
from dicezoo.inference.table_sampler.cycles import TUNE, Cycles
from dicezoo.inference.table_sampler.step_method import CycleStep
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.priors import CellPrior
from dicezoo.runtime.arrays import Floats

# A run is not repeated if that would take more than this many moves, which is some minutes of work.
MOST_MOVES = 3e9


@dataclass(frozen=True)
class _Part:
    """This is one component of the mixture, with the slice of each chain's draws that it fills."""

    prior: CellPrior
    cycles: Cycles
    draws: slice
    factor: float


def sample(
    model: pm.Model, problem: Margins, settings: Settings, judge: Judge, progress: bool
) -> tuple[dict[str, Floats], xr.Dataset, Diagnostics]:
    """Sample the table, and repeat the run with more sweeps if it fails its diagnostics."""
    seeds, parts = settings.rng("cycles"), _parts(problem, settings)
    tables, tune = np.empty((settings.chains, settings.draws, *problem.shape)), max(TUNE // len(parts), 10)

    def run(sweeps: int) -> Diagnostics:
        if settings.sampler == "pymc":
            _fill_by_pymc(tables, parts, sweeps, tune, model, seeds, progress)
        else:
            walks = [(part.cycles, part.draws) for part in parts]
            fill(tables, walks, sweeps, tune, problem.layout.table, seeds.spawn(settings.chains), progress)
        return judge({"table": _ranked(tables, parts)}, 0)

    usual = max(part.cycles.usual_sweeps for part in parts)
    diagnostics, sweeps = until_healthy(run, usual, MOST_MOVES / tables.size, settings.chains * settings.draws)
    stats = {"diverging": (("chain", "draw"), np.zeros(tables.shape[:2], bool))}
    if (estimated := problem.estimated_concentration) is not None and len(parts) > 1:
        values = np.concatenate([np.full(len(tables[0, part.draws]), estimated.value * part.factor) for part in parts])
        orders = [seeds.permutation(settings.draws) for _ in tables]
        for chain, order in zip(tables, orders, strict=True):
            chain[:] = chain[order]
        stats["concentration"] = ("chain", "draw"), values[orders]
    return {"table": tables}, xr.Dataset(stats, attrs={"tune": TUNE, "sweeps": sweeps}), diagnostics


def _parts(problem: Margins, settings: Settings) -> list[_Part]:
    mixture, network = problem.cell_mixture, problem.layout.network
    # Narrow and wide components alternate, so that the two halves of a chain are alike.
    order = sorted(range(len(mixture)), key=lambda place: (min(place, len(mixture) - 1 - place), place))
    ends = np.linspace(0, settings.draws, len(mixture) + 1).round().astype(int).tolist()
    return [
        _Part(mixture[place][1], Cycles.of(network, mixture[place][1]), slice(first, last), mixture[place][0])
        for place, first, last in zip(order, ends, ends[1:], strict=False)
    ]


def _ranked(tables: Floats, parts: list[_Part]) -> Floats:
    """Replace each draw by its quantile within its component, so that diagnostics condition on the concentration."""
    if len(parts) == 1:
        return tables
    found = np.empty(tables.shape, np.float32)

    def rank(part: _Part) -> None:
        own = tables[:, part.draws]
        cells = np.ascontiguousarray(own.reshape(-1, tables[0, 0].size).T)
        levels = np.empty(cells.shape, np.float32)
        np.put_along_axis(levels, cells.argsort(axis=1), (np.arange(cells.shape[1]) + 0.5) / cells.shape[1], axis=1)
        found[:, part.draws] = levels.T.reshape(own.shape)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(rank, parts))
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
        step, own = CycleStep([model["cells"]], model=model, sweeps=sweeps), tables[:, part.draws]
        how = {"chains": len(own), "tune": tune, "step": step}
        own[:] = plain_sample(model, own.shape[1], seeds, progress, **how)["posterior"]["table"]
    if len(parts) > 1:
        pm.set_data(median, model=model)
