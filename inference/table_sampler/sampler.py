"""Run the step method for tables, with one thread for each chain.

`pm.sample` would compile the model's density only to test the start, and keep every draw twice.
"""

import copy
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pymc as pm
import xarray as xr
from rich.console import Console
from rich.progress import Progress

from dicezoo.inference.diagnostics import MIN_ESS, Diagnostics
from dicezoo.inference.settings import Settings
from dicezoo.inference.table_sampler.step_method import CycleStep
from dicezoo.problems.tables.margins import Margins
from dicezoo.runtime.arrays import Floats

MOST_RUNS = 3
MORE_SWEEPS = 5
# No run is repeated with more moves than this: some minutes of work.
MOST_MOVES = 3e9

# From draws and the number of divergences.
type Judge = Callable[[dict[str, Floats], int], Diagnostics]


def sample(
    model: pm.Model, problem: Margins, settings: Settings, judge: Judge, progress: bool
) -> tuple[dict[str, Floats], xr.Dataset, Diagnostics]:
    """A run that fails its diagnostics is replaced by one with more sweeps between the draws."""
    step, seeds = CycleStep([model["cells"]], model=model), settings.rng("cycles")
    tables, size = np.empty((settings.chains, settings.draws, *problem.shape)), settings.chains * settings.draws
    for run in range(MOST_RUNS):
        step.sweeps *= MORE_SWEEPS if run else 1
        _fill(tables, step, problem.layout.table, seeds.spawn(settings.chains), progress)
        diagnostics = judge({"table": tables}, 0)
        # With very few draws asked for, no care could meet the diagnostics.
        if not diagnostics.faults or size < 2 * MIN_ESS or tables.size * MORE_SWEEPS * step.sweeps > MOST_MOVES:
            break
    diverging = ("chain", "draw"), np.zeros(tables.shape[:2], bool)
    stats = xr.Dataset({"diverging": diverging}, attrs={"tune": step.default_tune_steps, "sweeps": step.sweeps})
    return {"table": tables}, stats, diagnostics


def _fill(
    tables: Floats, step: CycleStep, table: Callable[[Floats], Floats], rngs: list[np.random.Generator], progress: bool
) -> None:
    stop, tune = threading.Event(), step.default_tune_steps
    bar = Progress(console=Console(stderr=True), transient=True, disable=not progress)
    task = bar.add_task("Sampling", total=len(tables) * (tune + tables.shape[1]))

    def run_chain(chain: Floats, rng: np.random.Generator) -> None:
        own, point = copy.copy(step), {"cells": step.cycles.centre}
        own.setup_chain(rng, tune, len(chain))
        for draw in range(-tune, len(chain)):
            if stop.is_set():
                return
            point = own.step(point)[0]
            chain[max(draw, 0)] = table(point["cells"])
            bar.advance(task)

    with bar, ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            list(pool.map(run_chain, tables, rngs))
        finally:
            stop.set()
