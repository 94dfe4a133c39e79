"""Compare effective draws per second with a plain PyMC model's, for a die whose mean is 4.5 ± 0.001.

Each run is a new process, and its imports are not timed. A cold run starts with empty compiler caches, and the warm run
after it reuses them. The script prints a table in docs/performance.md.
"""

import argparse
import json
import sys
import time

import arviz as az
import numpy as np
import pymc as pm

import dicezoo as dz

from processes import empty_caches, measured

VALUES, MEAN, SIGMA = np.arange(1, 7), 4.5, 0.001


def ours(seed: int):
    return dz.fit(dz.Moments(VALUES, MEAN, sigma=SIGMA), seed=seed, progress=False).idata


def obvious(seed: int):
    with pm.Model():
        theta = pm.Dirichlet("theta", np.ones(6))
        pm.Potential("entropy", -(theta * pm.math.log(theta)).sum())
        pm.Normal("mean", (theta * VALUES).sum(), SIGMA, observed=MEAN)
        return pm.sample(1000, tune=1000, chains=4, random_seed=seed, nuts_sampler="nutpie", progressbar=False)


SIDES = {"dicezoo": ours, "obvious": obvious}


def measure(side: str, seed: int) -> None:
    start = time.perf_counter()
    draws = SIDES[side](seed)
    seconds = time.perf_counter() - start
    ess = min(float(az.ess(draws, var_names=["theta"], method=method)["theta"].min()) for method in ("bulk", "tail"))
    print(json.dumps([ess, seconds]))


def cold_and_warm(side: str, seed: int) -> list[list[float]]:
    with empty_caches() as caches:
        runs = [measured(sys.executable, __file__, "--one", side, seed, **caches) for _ in range(2)]
    return [json.loads(run.printed.splitlines()[-1]) for run in runs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        measure(arguments.one[0], int(arguments.one[1]))
        return
    runs = np.array([[cold_and_warm(side, seed) for side in SIDES] for seed in range(arguments.seeds)])
    print(
        "| compiler caches | dicezoo: effective draws, seconds | the obvious model | ratio of draws a second (range) |"
    )
    print("|---|---|---|---|")
    for name, found in zip(("empty", "filled"), np.moveaxis(runs, 2, 0), strict=True):
        rates = found[..., 0] / found[..., 1]
        ratios, sides = rates[:, 0] / rates[:, 1], [f"{ess:,.0f} in {s:.1f}" for ess, s in np.median(found, axis=0)]
        print(
            f"| {name} | {' | '.join(sides)} | {np.median(ratios):,.0f} ({ratios.min():,.0f} to {ratios.max():,.0f}) |"
        )


if __name__ == "__main__":
    main()
