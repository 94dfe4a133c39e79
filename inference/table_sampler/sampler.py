"""Run the step method for tables, with one thread for each chain.

`pm.sample` would compile the model's density only to test the start, and keep every draw twice. Where the posterior is
a mixture over the concentration, each chain samples every part in turn, and its draws are then shuffled.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pymc as pm
import xarray as xr
from rich.console import Console
from rich.progress import Progress

from dicezoo.inference.diagnostics import MIN_ESS, Diagnostics
from dicezoo.inference.nuts.pymc_runs import plain_sample
from dicezoo.inference.settings import Settings
from dicezoo.inference.table_sampler.cycles import TUNE, Cycles
from dicezoo.inference.table_sampler.step_method import CycleStep
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.priors import CellPrior
from dicezoo.runtime.arrays import Floats

MOST_RUNS = 3
MORE_SWEEPS = 5
# No run is repeated with more moves than this: some minutes of work.
MOST_MOVES = 3e9

# From draws and the number of divergences.
type Judge = Callable[[dict[str, Floats], int], Diagnostics]


@dataclass(frozen=True)
class _Part:
    """One part of the mixture, and the run of each chain's draws that it fills."""

    prior: CellPrior
    cycles: Cycles
    draws: slice
    factor: float


def sample(
    model: pm.Model, problem: Margins, settings: Settings, judge: Judge, progress: bool
) -> tuple[dict[str, Floats], xr.Dataset, Diagnostics]:
    """A run that fails its diagnostics is replaced by one with more sweeps."""
    seeds, parts = settings.rng("cycles"), _parts(problem, settings)
    sweeps = max(part.cycles.usual_sweeps for part in parts)
    tables, size = np.empty((settings.chains, settings.draws, *problem.shape)), settings.chains * settings.draws
    for run in range(MOST_RUNS):
        sweeps *= MORE_SWEEPS if run else 1
        if settings.sampler == "pymc":
            _fill_by_pymc(tables, parts, sweeps, model, seeds, progress)
        else:
            _fill(tables, parts, sweeps, problem.layout.table, seeds.spawn(settings.chains), progress)
        diagnostics = judge({"table": _ranked(tables, parts)}, 0)
        # With very few draws asked for, no care could meet the diagnostics.
        if not diagnostics.faults or size < 2 * MIN_ESS or tables.size * MORE_SWEEPS * sweeps > MOST_MOVES:
            break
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
    # Narrow and wide parts alternate, so that the two halves of a chain are alike.
    order = sorted(range(len(mixture)), key=lambda place: (min(place, len(mixture) - 1 - place), place))
    ends = np.linspace(0, settings.draws, len(mixture) + 1).round().astype(int).tolist()
    return [
        _Part(mixture[place][1], Cycles.of(network, mixture[place][1]), slice(first, last), mixture[place][0])
        for place, first, last in zip(order, ends, ends[1:], strict=False)
    ]


def _ranked(tables: Floats, parts: list[_Part]) -> Floats:
    """Replace each draw by its quantile in its part, so that the diagnostics judge chains given the concentration."""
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
    tables: Floats, parts: list[_Part], sweeps: int, model: pm.Model, seeds: np.random.Generator, progress: bool
) -> None:
    for part in parts:
        if len(parts) > 1:
            pm.set_data({"concentration": part.prior.shape, "rate": part.prior.rate}, model=model)
        step, own = CycleStep([model["cells"]], model=model, sweeps=sweeps), tables[:, part.draws]
        how = {"chains": len(own), "tune": max(TUNE // len(parts), 10), "step": step}
        own[:] = plain_sample(model, own.shape[1], seeds, progress, **how)["posterior"]["table"]


def _fill(
    tables: Floats,
    parts: list[_Part],
    sweeps: int,
    table: Callable[[Floats], Floats],
    rngs: list[np.random.Generator],
    progress: bool,
) -> None:
    stop, tune = threading.Event(), max(TUNE // len(parts), 10)
    bar = Progress(console=Console(stderr=True), transient=True, disable=not progress)
    task = bar.add_task("Sampling", total=len(tables) * (tune * len(parts) + tables.shape[1]))

    def run_chain(chain: Floats, rng: np.random.Generator) -> None:
        for part in parts:
            own, cells = chain[part.draws], part.cycles.scattered(rng)
            for draw in range(-tune, len(own)):
                if stop.is_set():
                    return
                cells = part.cycles.advanced(cells, sweeps, rng)
                if draw >= 0:
                    own[draw] = table(cells)
                bar.advance(task)

    with bar, ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            list(pool.map(run_chain, tables, rngs))
        finally:
            stop.set()
