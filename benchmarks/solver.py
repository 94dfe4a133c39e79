"""Time the maximum-entropy solver on 100,000 states and 20 means, against the entropy-pooling package.

Run `uv run --with entropy-pooling python benchmarks/solver.py` to print the table in docs/performance.md.
"""

import time
import timeit
from functools import partial
from types import ModuleType

import numpy as np
from scipy import special
from threadpoolctl import threadpool_limits

from dicezoo import maxent

from peers import peer

STATES, MEANS, REPEATS, ROUNDS = 100_000, 20, 15, 5
PAUSE = 0.5  # NumPy and SciPy each have threads that spin for a while after use.


def problems() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    rng = np.random.default_rng(0)
    normal = rng.standard_normal((MEANS, STATES))
    correlated = 0.6 * normal + 0.8 * rng.standard_normal(STATES)
    return {
        "independent normal, means near the reference's": (normal, rng.normal(0, 0.05, MEANS)),
        "independent normal, means far from it": (normal, normal @ special.softmax(rng.normal(0, 0.5, MEANS) @ normal)),
        "correlated normal": (correlated, rng.normal(0.3, 0.1, MEANS)),
    }


def best_time(solve) -> float:
    """Return the best time of several runs, which is the one least affected by other processes."""
    time.sleep(PAUSE)
    return min(timeit.repeat(solve, number=1, repeat=REPEATS))


def row(pooling: ModuleType | None, values: np.ndarray, means: np.ndarray) -> list[str]:
    given = np.full((STATES, 1), 1 / STATES), np.vstack([np.ones(STATES), values]), np.append(1, means)[:, None]
    solvers = [lambda: maxent.solve(values, means).theta]
    if pooling:
        solvers += [partial(pooling.ep, *given, method=method) for method in ("TNC", "L-BFGS-B")]
    cells = []
    for threads in (None, 1):
        with threadpool_limits(threads):
            ours, *peers = np.min([list(map(best_time, solvers)) for _ in range(ROUNDS)], axis=0)
        cells.append(", ".join(f"{ours / theirs:.2f}" for theirs in peers))
    thetas = [np.ravel(solve()) for solve in solvers]
    return [*cells, ", ".join(f"{max(*np.abs(values @ x - means), abs(x.sum() - 1)):.0e}" for x in thetas)]


def main() -> None:
    pooling = peer("entropy_pooling")
    print("| values | our time over TNC's, L-BFGS-B's | with one BLAS thread | residuals: ours, TNC, L-BFGS-B |")
    print("|---|---|---|---|")
    for name, problem in problems().items():
        print(f"| {name} | {' | '.join(row(pooling, *problem))} |")


if __name__ == "__main__":
    main()
