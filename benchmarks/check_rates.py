"""Measure how often `dz.check` rejects correct draws and incorrect ones, for a table in docs/validation.md."""

import argparse
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import dicezoo as dz

SET_1 = dz.Counts.from_rolls(dz.paper_rolls(1))
SET_2 = dz.Counts.from_rolls(dz.paper_rolls(2))
SPARSE = dz.Counts([9, 0, 4, 0, 30, 1], prior="jeffreys")

type Draws = Callable[[int], np.ndarray]


def independent(problem: dz.Counts) -> Draws:
    return lambda seed: np.random.default_rng(seed).dirichlet(problem.alpha + problem.n, size=(4, 1000))


def sampled(problem: dz.Counts) -> Draws:
    return lambda seed: dz.fit(problem, engine="mcmc", seed=seed).idata["posterior"]["theta"].to_numpy()


def one_chain_stuck(seed: int) -> np.ndarray:
    draws = independent(SET_1)(seed)
    draws[0] = draws[0, 0]
    return draws


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--sets",
        type=int,
        default=1000,
        help="The number of sets of correct draws. Incorrect cases get a tenth as many.",
    )
    sets = parser.parse_args().sets
    warnings.simplefilter("ignore", dz.FitWarning)
    skewed = replace(SPARSE, prior=0.01)
    cases = [
        ("right: exact draws, data set 1", independent(SET_1), SET_1, sets),
        ("right: exact draws, zero counts, prior 0.01", independent(skewed), skewed, sets),
        ("right: NUTS, data set 1", sampled(SET_1), SET_1, sets),
        ("right: NUTS, zero counts, Jeffreys' prior", sampled(SPARSE), SPARSE, sets),
        (
            "wrong: NUTS, Jeffreys' prior for the uniform, data set 2",
            sampled(replace(SET_2, prior=0.5)),
            SET_2,
            sets // 10,
        ),
        (
            "wrong: NUTS, `binomial-product`, data set 1",
            sampled(replace(SET_1, likelihood="binomial-product")),
            SET_1,
            sets // 10,
        ),
        ("wrong: one of four chains stuck", one_chain_stuck, SET_1, sets // 10),
    ]
    print("| draws | sets | failed |\n|---|---:|---:|")
    for name, draws, reference, size in cases:
        failed = sum(not dz.check(draws(seed), reference) for seed in range(size))
        print(f"| {name} | {size:,} | {failed} |", flush=True)


if __name__ == "__main__":
    main()
