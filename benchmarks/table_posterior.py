"""Compare effective draws per second with a plain PyMC model's, on a 30×30 table with a flat prior.

The script also measures the memory for a 100×100 table, and prints a table in docs/performance.md. Each run is a new
process with empty compiler caches, and its imports are not timed.
"""

import argparse
import json
import resource
import sys
import time

import arviz as az
import numpy as np
import pymc as pm

import dicezoo as dz

from processes import empty_caches, measured

SIZE, LARGE_SIZE = 30, 100


def ours(rows: np.ndarray, columns: np.ndarray, seed: int):
    return dz.fit(dz.Margins(rows, columns), seed=seed, progress=False).idata


def obvious(rows: np.ndarray, columns: np.ndarray, seed: int):
    with pm.Model():
        table = pm.Exponential("table", len(rows) * len(columns) / rows.sum(), shape=(len(rows), len(columns)))
        pm.Normal("rows", table.sum(axis=1), 0.1, observed=rows)
        pm.Normal("columns", table.sum(axis=0), 0.1, observed=columns)
        return pm.sample(1000, tune=1000, chains=4, random_seed=seed, nuts_sampler="nutpie", progressbar=False)


SIDES = {"dicezoo": ours, "obvious": obvious}


def measure(side: str, size: int, seed: int) -> None:
    """Fit one random table, and print its smallest effective sample size, largest R-hat, seconds and peak GB as JSON.

    The rows and the columns vary in size by a factor of about ten, and the average cell is near 100.
    """
    rng = np.random.default_rng(seed)
    truth = rng.exponential(80 * np.outer(*rng.lognormal(0, 0.5, (2, size))))
    start = time.perf_counter()
    draws = SIDES[side](truth.sum(axis=1), truth.sum(axis=0), seed)
    seconds, peak_gb = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    ess = min(float(az.ess(draws, var_names=["table"], method=method)["table"].min()) for method in ("bulk", "tail"))
    print(json.dumps([ess, float(az.rhat(draws, var_names=["table"])["table"].max()), seconds, peak_gb]))


def cold(side: str, size: int, seed: int) -> list[float]:
    with empty_caches() as caches:
        run = measured(sys.executable, __file__, "--one", side, size, seed, **caches)
    return json.loads(run.printed.splitlines()[-1])


def line(size: int, side: str, runs: np.ndarray, ratio: str = "") -> str:
    ess, _, seconds, peak_gb = np.median(runs, axis=0)
    cells = f"{ess:,.0f} | {runs[:, 1].max():.3f} | {seconds:.0f} | {peak_gb:.1f}"
    return f"| {size} \N{MULTIPLICATION SIGN} {size}, {side} | {cells} | {ratio} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--one", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        measure(arguments.one[0], *map(int, arguments.one[1:]))
        return
    runs = np.array([[cold(side, SIZE, seed) for seed in range(arguments.seeds)] for side in SIDES])
    ratios = np.divide(*(runs[..., 0] / runs[..., 2]))
    print("| fit | effective draws | worst R-hat | seconds | peak GB | ratio of draws a second (range) |")
    print("|---|---:|---:|---:|---:|---|")
    print(line(SIZE, "dicezoo", runs[0], f"{np.median(ratios):,.0f} ({ratios.min():,.0f} to {ratios.max():,.0f})"))
    print(line(SIZE, "the obvious model", runs[1]))
    print(line(LARGE_SIZE, "dicezoo", np.array([cold("dicezoo", LARGE_SIZE, 0)])))


if __name__ == "__main__":
    main()
