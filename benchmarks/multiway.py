"""Time multiway tables: the point estimate against ipfn and humanleague, and the posterior at increasing sizes.

Run with `uv run --with ipfn --with humanleague python benchmarks/multiway.py point` or `... posterior`.
"""

import argparse
import contextlib
import io
import resource
import sys
import time
from itertools import combinations

import numpy as np
import pandas as pd

import dicezoo as dz

from peers import peer
from processes import measured

POINT_SHAPE = (16, 16, 16, 16, 16)
POSTERIOR_SHAPES = ((8, 8, 8), (17, 17, 17), (6, 6, 6, 5, 5), (37, 37, 37))


def made_up(shape: tuple[int, ...], mean: float) -> tuple[np.ndarray, dict[tuple[int, ...], np.ndarray]]:
    """Return a table of Poisson counts with random two-way interactions, and its two-way margins."""
    rng, axes = np.random.default_rng(0), range(len(shape))
    scopes = [*combinations(axes, 1), *(pairs := list(combinations(axes, 2)))]
    logs = sum(rng.normal(0, 0.3, [n if axis in own else 1 for axis, n in enumerate(shape)]) for own in scopes)
    table = rng.poisson(mean * np.exp(logs) / np.exp(logs).mean()).astype(float)
    return table, {pair: sums(table, pair) for pair in pairs}


def sums(table: np.ndarray, pair: tuple[int, ...]) -> np.ndarray:
    return table.sum(axis=tuple(set(range(table.ndim)) - set(pair)))


def frames(margins: dict[tuple[int, ...], np.ndarray]) -> list[pd.Series]:
    return [pd.DataFrame(x).stack().rename_axis([f"way {axis}" for axis in pair]) for pair, x in margins.items()]


def point() -> None:
    ipfn, humanleague = peer("ipfn.ipfn"), peer("humanleague")
    table, margins = made_up(POINT_SHAPE, 20)
    seed, pairs, totals, data = np.ones(table.shape), list(map(list, margins)), list(margins.values()), frames(margins)
    settings = {"convergence_rate": 1e-10, "rate_tolerance": 0}
    solvers = {"dicezoo": lambda: dz.Table(data).point().to_numpy().reshape(table.shape)}
    if ipfn:
        solvers["ipfn"] = lambda: ipfn.ipfn(seed.copy(), totals, pairs, **settings).iteration()
    if humanleague:
        solvers["humanleague"] = lambda: humanleague.ipf(seed, pairs, totals)[0]
    print("| solver | seconds | its time over ours | residual |\n|---|--:|--:|--:|")
    times = []
    for name, solve in solvers.items():
        with contextlib.redirect_stdout(io.StringIO()):
            start, found = time.perf_counter(), solve()
        times.append(time.perf_counter() - start)
        miss = max(np.abs(sums(found, pair) / x - 1).max() for pair, x in margins.items())
        print(f"| {name} | {times[-1]:.2f} | {times[-1] / times[0]:.1f} | {miss:.0e} |")


def one_posterior(shape: tuple[int, ...]) -> str:
    data, start = frames(made_up(shape, 30)[1]), time.perf_counter()
    fit = dz.fit(dz.Table(data), seed=1)
    seconds, memory = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    name, verdict = " x ".join(map(str, shape)), "passed" if fit.ok else "failed"
    return f"| {name} | {np.prod(shape):,} | {seconds:.0f} | {memory:.1f} | {verdict} |"


def posterior() -> None:
    print("| table | cells | seconds | GB | diagnostics and check |\n|---|--:|--:|--:|---|")
    for shape in POSTERIOR_SHAPES:
        print(measured(sys.executable, __file__, "--one", *shape).printed, end="", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", default="point", choices=["point", "posterior"])
    parser.add_argument("--one", nargs="+", type=int, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.one:
        print(one_posterior(tuple(given.one)))
    else:
        {"point": point, "posterior": posterior}[given.part]()


if __name__ == "__main__":
    main()
