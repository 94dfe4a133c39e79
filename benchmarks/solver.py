"""The entropy solver on 100,000 states and 20 means, beside the entropy-pooling package.

Run with `uv run --with entropy-pooling python benchmarks/solver.py`. Prints a table of docs/performance.md.
"""

import time
import timeit

import numpy as np
from entropy_pooling import ep
from scipy import special

from dicezoo import maxent

STATES, MEANS, REPEATS = 100_000, 20, 15


def problems() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    rng = np.random.default_rng(0)
    normal = rng.standard_normal((MEANS, STATES))
    correlated = 0.6 * normal + 0.8 * rng.standard_normal(STATES)
    return {
        "independent normal, means near the reference's": (normal, rng.normal(0, 0.05, MEANS)),
        "independent normal, means far from it": (normal, normal @ special.softmax(rng.normal(0, 0.5, MEANS) @ normal)),
        "correlated normal": (correlated, rng.normal(0.3, 0.1, MEANS)),
    }


def measure(solve, values: np.ndarray, means: np.ndarray) -> tuple[float, float]:
    """The best time, which other work on the machine disturbs least, and the largest miss of a mean or of the total."""
    time.sleep(1)  # NumPy and SciPy each have threads that spin for a while after use.
    theta = np.ravel(solve())
    residual = max(np.abs(values @ theta - means).max(), abs(theta.sum() - 1))
    return min(timeit.repeat(solve, number=1, repeat=REPEATS)), residual


def row(values: np.ndarray, means: np.ndarray) -> list[str]:
    given = np.full((STATES, 1), 1 / STATES), np.vstack([np.ones(STATES), values]), np.append(1, means)[:, None]
    seconds, residual = measure(lambda: maxent.solve(values, means).theta, values, means)
    peers = [measure(lambda method=method: ep(*given, method=method), values, means) for method in ("TNC", "L-BFGS-B")]
    return [f"{seconds:.3f} s, {residual:.0e}", *(f"{seconds / theirs:.2f}, {miss:.0e}" for theirs, miss in peers)]


if __name__ == "__main__":
    print("| values | dicezoo: time, residual | our time over TNC's, its residual | the same for L-BFGS-B |")
    print("|---|---|---|---|")
    for name, problem in problems().items():
        print(f"| {name} | {' | '.join(row(*problem))} |")
