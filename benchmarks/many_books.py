"""Time `dz.fit_many` on books' mean ratings against a loop over a plain PyMC model, for docs/performance.md.

The data file has a header and then a row for each book, with its number and its counts of one to five stars.
"""

import argparse
import logging
import resource
import time
import warnings
from pathlib import Path

import numpy as np

import dicezoo as dz

STARS = np.arange(1, 6)
FEW_BOOKS, BOOKS_WITH_SD, PEER_BOOKS = 200, 400, 4


def obvious(mean: float) -> None:
    import pymc as pm

    with pm.Model():
        theta = pm.Dirichlet("theta", np.ones(5))
        pm.Potential("entropy", -(theta * pm.math.log(theta)).sum())
        pm.Normal("mean", theta @ STARS, 0.01, observed=mean)
        pm.sample(1000, tune=1000, chains=4, random_seed=1, nuts_sampler="nutpie", progressbar=False)


def peer_seconds(means: np.ndarray) -> float:
    """Return the PyMC loop's seconds per book. The first book fills the compiler caches, and is not timed."""
    logging.getLogger("pymc").setLevel(logging.ERROR)
    obvious(means[0])
    start = time.perf_counter()
    for mean in means[1:]:
        obvious(mean)
    return (time.perf_counter() - start) / len(means[1:])


def ours(truths: np.ndarray, with_sd: bool) -> tuple[float, str]:
    def problem(truth: np.ndarray) -> dz.Moments:
        mean = truth @ STARS
        return dz.Moments(STARS, mean, sd=np.sqrt(truth @ (STARS - mean) ** 2) if with_sd else None)

    start = time.perf_counter()
    table = dz.fit_many(list(truths), problem, seed=1)
    seconds = (time.perf_counter() - start) / len(truths)
    lower, upper = (table[key].to_numpy().reshape(truths.shape) for key in ("lower", "upper"))
    own, workers = (resource.getrusage(who).ru_maxrss / 1e6 for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    held, failed = np.mean((lower <= truths) & (truths <= upper)), table[~table["ok"]]["key"].nunique()
    return (
        seconds,
        f"{own:.2f}, {workers:.2f} | {failed} | {held:.1%} | {np.mean(upper - lower):.2f}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    counts = np.loadtxt(parser.parse_args().data / "ratings/goodbooks_2000.csv", delimiter=",", skiprows=1)[:, 1:]
    shares = np.random.default_rng(0).permutation(counts / counts.sum(axis=1, keepdims=True))
    warnings.simplefilter("ignore")
    runs = [(FEW_BOOKS, False), (len(shares), False), (BOOKS_WITH_SD, True)]
    found = [ours(shares[:size], with_sd) for size, with_sd in runs]
    peer = peer_seconds(shares[:PEER_BOOKS] @ STARS)
    print(f"The loop takes {peer:.1f} s a book.\n")
    print("| known | books | seconds a book | rate over the loop's | peak GB: parent, worker | failed | held | width |")
    print("|---|---:|---:|---:|---|---:|---:|---:|")
    for (size, with_sd), (seconds, rest) in zip(runs, found, strict=True):
        print(f"| mean{' and sd' * with_sd} | {size:,} | {seconds:.2f} | {peer / seconds:.0f} | {rest} |")


if __name__ == "__main__":
    main()
