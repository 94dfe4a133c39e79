"""Measure how often `dz.check` rejects correct draws and incorrect ones, for a table in docs/validation.md."""

import argparse
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import dicezoo as dz
from dicezoo.zoo import entry_for

SET_1 = dz.Counts.from_rolls(dz.paper_rolls(1))
SET_2 = dz.Counts.from_rolls(dz.paper_rolls(2))
SPARSE = dz.Counts([9, 0, 4, 0, 30, 1], prior="jeffreys")
MEAN = dz.Moments(range(1, 7), 4.5)
CLOSED_FORMS = [x.problem for x in dz.examples(discrete=True) if entry_for(x.problem).exact(x.problem)]

type Case = Callable[[int], tuple[Any, Any]]


def exact(problem: Any, seed: int) -> dict[str, np.ndarray]:
    return {name: x.to_numpy() for name, x in dz.fit(problem, seed=seed).idata["posterior"].data_vars.items()}


def independent(problem: dz.Counts, seed: int) -> np.ndarray:
    return np.random.default_rng([1, seed]).dirichlet(problem.alpha + problem.n, size=(4, 1000))


def sampled(problem: Any, seed: int) -> np.ndarray:
    return dz.fit(problem, engine="mcmc", seed=seed).idata["posterior"]["theta"].to_numpy()


def each_closed_form(seed: int) -> tuple[Any, Any]:
    problem = CLOSED_FORMS[seed % len(CLOSED_FORMS)]
    return exact(problem, seed), problem


def one_chain_stuck(seed: int) -> tuple[Any, Any]:
    draws = independent(SET_1, seed)
    draws[0] = draws[0, 0]
    return draws, SET_1


def shuffled(draws: np.ndarray, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).permuted(draws, axis=1)


def groups_alike(seed: int) -> tuple[Any, Any]:
    """Copy a tenth of one group's draws to another group with the same counts, which keeps every marginal and sum."""
    draws = np.stack([independent(SET_1, 2 * seed), independent(SET_1, 2 * seed + 1)], axis=2)
    draws[:, ::10, 1] = draws[:, ::10, 0]
    return draws, dz.Groups([SET_1.n, SET_1.n])


def correlated(entries: int, correlation: float) -> Case:
    """Compare normal draws with a sample in which the first two entries have a correlation of 0.5."""

    def case(seed: int) -> tuple[Any, Any]:
        rng = np.random.default_rng(seed)
        draws, reference = rng.normal(size=(4, 1000, entries)), rng.normal(size=(20_000, entries))
        for x, r in ((draws, correlation), (reference, 0.5)):
            x[..., 1] = r * x[..., 0] + np.sqrt(1 - r**2) * x[..., 1]
        return draws, reference

    return case


SKEWED, PRODUCT = SPARSE.changed(prior=0.01), SET_1.changed(likelihood="binomial-product")
CASES: dict[str, Case] = {
    "right: exact draws, data set 1": lambda seed: (independent(SET_1, seed), SET_1),
    "right: exact draws, zero counts, prior 0.01": lambda seed: (independent(SKEWED, seed), SKEWED),
    "right: exact draws of every closed form in the zoo, in turn": each_closed_form,
    "right: NUTS, data set 1": lambda seed: (sampled(SET_1, seed), SET_1),
    "right: NUTS, zero counts, Jeffreys' prior": lambda seed: (sampled(SPARSE, seed), SPARSE),
    "right: NUTS, an exact mean, against importance sampling": lambda seed: (sampled(MEAN, seed), MEAN),
    "wrong: NUTS, Jeffreys' prior for the uniform, data set 2": lambda seed: (
        sampled(SET_2.changed(prior=0.5), seed),
        SET_2,
    ),
    "wrong: NUTS, `binomial-product`, data set 1": lambda seed: (sampled(PRODUCT, seed), SET_1),
    "wrong: one of four chains stuck": one_chain_stuck,
    "wrong: shuffled columns, data set 1": lambda seed: (shuffled(independent(SET_1, seed), seed), SET_1),
    "wrong: shuffled columns, an exact mean": lambda seed: (shuffled(sampled(MEAN, seed), seed), MEAN),
    "wrong: two groups share a tenth of their draws": groups_alike,
    "wrong: a correlation of 0.35 for 0.5, among 5 entries": correlated(5, 0.35),
    "wrong: a correlation of 0.45 for 0.5, among 5 entries": correlated(5, 0.45),
    "wrong: a correlation of 0 for 0.5, among 50 entries": correlated(50, 0),
}


def main(sets: int) -> None:
    warnings.simplefilter("ignore", dz.FitWarning)
    print("| draws | sets | failed |\n|---|---:|---:|")
    for name, case in CASES.items():
        size = sets if name.startswith("right") else max(sets // 10, 1)
        failed = sum(not dz.check(*case(seed), seed=seed) for seed in range(size))
        print(f"| {name} | {size:,} | {failed} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=1000, help="The sets of correct draws. Wrong ones get a tenth.")
    main(parser.parse_args().sets)
