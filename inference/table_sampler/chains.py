"""Run chains of moves on a table, with one thread for each chain, until they pass their diagnostics."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

import numpy as np
from rich.console import Console
from rich.progress import Progress

from dicezoo.inference.diagnostics import MIN_ESS, Diagnostics
from dicezoo.runtime.arrays import Floats

MOST_RUNS = 3
MORE_SWEEPS = 5

# A judge computes the diagnostics from the draws and the number of divergences.
type Judge = Callable[[dict[str, Floats], int], Diagnostics]


class Walk(Protocol):
    @property
    def updates(self) -> int: ...

    @property
    def usual_sweeps(self) -> int: ...

    def scattered(self, rng: np.random.Generator) -> Floats:
        """Return a random starting state for one chain."""

    def advanced(self, state: Floats, sweeps: int, rng: np.random.Generator, /) -> Floats: ...


def until_healthy(
    run: Callable[[int], Diagnostics], sweeps: int, most_sweeps: float, draws: int
) -> tuple[Diagnostics, int]:
    """Repeat a run with more sweeps while it fails its diagnostics. Return the last run's diagnostics and sweeps."""
    for attempt in range(MOST_RUNS):
        diagnostics = run(sweeps := sweeps * (MORE_SWEEPS if attempt else 1))
        # If very few draws were requested, no number of sweeps could pass the diagnostics.
        if not diagnostics.faults or draws < 2 * MIN_ESS or MORE_SWEEPS * sweeps > most_sweeps:
            break
    return diagnostics, sweeps


def fill(
    tables: Floats,
    parts: Sequence[tuple[Walk, slice]],
    sweeps: int,
    tune: int,
    table: Callable[[Floats], Floats],
    rngs: list[np.random.Generator],
    progress: bool,
) -> None:
    """Fill `tables` with draws, running the chains in threads. Each walk in `parts` fills its slice of every chain."""
    stop = threading.Event()
    bar = Progress(console=Console(stderr=True), transient=True, disable=not progress)
    task = bar.add_task("Sampling", total=len(tables) * (tune * len(parts) + tables.shape[1]))

    def run_chain(chain: Floats, rng: np.random.Generator) -> None:
        for walk, draws in parts:
            own, state = chain[draws], walk.scattered(rng)
            for draw in range(-tune, len(own)):
                if stop.is_set():
                    return
                state = walk.advanced(state, sweeps, rng)
                if draw >= 0:
                    own[draw] = table(state)
                bar.advance(task)

    with bar, ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            list(pool.map(run_chain, tables, rngs))
        finally:
            stop.set()
