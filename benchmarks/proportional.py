"""Time proportional fitting of a 1,000×1,000 table to a relative error of 1e-10, against POT's sinkhorn and ipfn.

Run `uv run --with pot --with ipfn python benchmarks/proportional.py` to print the table in docs/performance.md.
"""

import contextlib
import io
import time
import timeit
from collections.abc import Callable
from functools import partial
from types import ModuleType

import numpy as np

from dicezoo import maxent

from peers import peer

SIZE, TOLERANCE = 1000, 1e-10


def problems() -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
    rng = np.random.default_rng(0)
    rows, columns = (side / side.sum() for side in rng.uniform(0.5, 1.5, (2, SIZE)))
    sources, sinks = rng.random((2, SIZE, 2))
    distances = np.linalg.norm(sources[:, None] - sinks, axis=2)
    return {"random": (rng.random((SIZE, SIZE)), rows, columns), "hard": (np.exp(-distances / 0.01), rows, columns)}


def by_pot(ot: ModuleType, reference: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> Callable[[], np.ndarray]:
    """Set POT up to reach the same tolerance as the others.

    POT stops on the norm of its errors, not on the largest relative one. For a fair comparison, it gets the loosest
    threshold tried that still meets the tolerance.
    """
    sinkhorn = partial(ot.sinkhorn, rows, columns, -np.log(reference), 1.0, numItermax=1_000_000)
    limits = TOLERANCE * np.linalg.norm(columns) / 2.0 ** np.arange(10)
    limit = next(limit for limit in limits if residual(sinkhorn(stopThr=limit), rows, columns) <= TOLERANCE)
    return partial(sinkhorn, stopThr=limit)


def by_ipfn(ipfn: ModuleType, reference: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> Callable[[], np.ndarray]:
    def solve() -> np.ndarray:
        with contextlib.redirect_stdout(io.StringIO()):
            settings = {"convergence_rate": TOLERANCE, "rate_tolerance": 0, "max_iteration": 100_000}
            return ipfn.ipfn(reference.copy(), [rows, columns], [[0], [1]], **settings).iteration()

    return solve


def residual(table: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> float:
    return max(np.abs(table.sum(axis=1) / rows - 1).max(), np.abs(table.sum(axis=0) / columns - 1).max())


def measure(solve, rows: np.ndarray, columns: np.ndarray) -> tuple[float, float]:
    """Return the best time of up to 15 runs, and the residual. The best time is least affected by other processes."""
    start = time.perf_counter()
    miss, first = residual(solve(), rows, columns), time.perf_counter() - start
    return min([first, *timeit.repeat(solve, number=1, repeat=min(14, int(10 / first)))]), miss


def main() -> None:
    peers = [(by_pot, peer("ot")), (by_ipfn, peer("ipfn.ipfn"))]
    print("| reference | dicezoo: seconds, residual | POT: its time over ours, residual | ipfn: the same |")
    print("|---|---|---|---|")
    for name, (reference, *margins) in problems().items():
        seconds, miss = measure(partial(maxent.proportional_fit, reference, *margins), *margins)
        cells = [name, f"{seconds:.3f}, {miss:.0e}"]
        for set_up, module in peers:
            if module:
                theirs, miss = measure(set_up(module, reference, *margins), *margins)
                cells.append(f"{theirs / seconds:,.1f}, {miss:.0e}")
            else:
                cells.append("")
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
