"""Measure how often the density check rejects correct draws and incorrect ones, for a table in docs/validation.md."""

import argparse
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import dicezoo as dz
from dicezoo.checking import against_density

SMALL_PROBLEMS, TABLES, SIDE, POOLED_PROBLEMS = 1000, 30, 70, 200

type Verdicts = Iterator[tuple[str, bool | None]]


def small(seed: int) -> Verdicts:
    """Run the density check directly on a small problem. `dz.check` would use its closed form instead."""
    problem = dz.Partial({1: 40, 2: 2, 3: 0, "4|5": 30, "4|5|6": 9}, prior=0.5)
    draws = {"theta": dz.fit(problem, seed=seed).idata["posterior"]["theta"].to_numpy()}
    yield (
        "right: exact draws, partial counts",
        against_density(problem, draws, np.inf, np.random.default_rng(seed)).passed,
    )


def copied_draws(fit: dz.Fit) -> xr.Dataset:
    return fit.idata["posterior"].to_dataset().copy(deep=True)


def with_stuck_chain(fit: dz.Fit) -> object:
    draws = copied_draws(fit)
    for values in draws.data_vars.values():
        values[0] = values[0, 0]
    return draws


def table(seed: int) -> Verdicts:
    rng = np.random.default_rng(seed)
    before = rng.lognormal(3, 1.5, (SIDE, SIDE))
    after = before * np.outer(*rng.lognormal(0, 0.2, (2, SIDE)))
    problem = dz.Margins(after.sum(axis=1), after.sum(axis=0), reference=before, concentration=20)
    fit = dz.fit(problem, seed=seed)
    yield f"right: a {SIDE} by {SIDE} table", fit.check.passed
    if seed % 3 == 0:
        yield (
            "wrong: such a table, a concentration of 22 for 20",
            dz.check(fit, problem.changed(concentration=22)).passed,
        )
        yield (
            "wrong: such a table, transposed",
            dz.check(fit.idata["posterior"]["table"].values.swapaxes(2, 3), problem).passed,
        )
        shuffled = rng.permuted(fit.idata["posterior"]["table"].values, axis=1)
        yield "wrong: such a table, shuffled columns", dz.check(shuffled, problem).passed
        yield "wrong: such a table, one chain stuck", dz.check(with_stuck_chain(fit), problem).passed


def pooled(seed: int) -> Verdicts:
    """Check six small groups that are nearly alike. Their population then says more about each than its counts do."""
    rng = np.random.default_rng(seed)
    counts = rng.multinomial(rng.integers(5, 200, 6), rng.dirichlet([20, 30, 50], 6))
    problem, doubled = (dz.Hierarchical(dict(enumerate(map(dz.Counts, times * counts)))) for times in (1, 2))
    fit = dz.fit(problem, seed=seed)
    yield "right: six pooled groups", fit.check.passed
    if seed % 5 == 0:
        yield "wrong: six pooled groups, their counts doubled", dz.check(fit, doubled).passed
        apart = copied_draws(fit)
        for group in np.moveaxis(apart["theta"].values, 2, 0):
            rng.shuffle(group, axis=1)
        yield "wrong: six pooled groups, each group's draws shuffled", dz.check(apart, problem).passed


def district(folder: Path, seed: int) -> Verdicts:
    problem = dz.Ecological(*(pd.read_csv(folder / f"{name}.csv", index_col=0) for name in ("rows", "columns")))
    fit = dz.fit(problem, seed=seed)
    yield "right: a real district", fit.check.passed
    yield "wrong: a real district, the uniform prior for the default", dz.check(fit, problem.changed(prior=1)).passed
    turned = copied_draws(fit)
    size = min(turned["table"].shape[2:])
    turned["table"].values[..., :size, :size] = turned["table"].values[..., :size, :size].swapaxes(2, 3).copy()
    yield "wrong: a real district, its table's square part transposed", dz.check(turned, problem).passed
    apart = copied_draws(fit)
    apart["pattern"].values[:] = np.random.default_rng(seed).permuted(apart["pattern"].values, axis=1)
    yield "wrong: a real district, its pattern's columns shuffled", dz.check(apart, problem).passed
    yield "wrong: a real district, one chain stuck", dz.check(with_stuck_chain(fit), problem).passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="The folder that holds elections/.")
    folders = sorted(path for path in (parser.parse_args().data / "elections").iterdir() if path.is_dir())
    warnings.simplefilter("ignore")
    runs = [
        *map(small, range(SMALL_PROBLEMS)),
        *map(table, range(TABLES)),
        *map(pooled, range(POOLED_PROBLEMS)),
        *map(district, folders, range(len(folders))),
    ]
    sets, failed = Counter[str](), Counter[str]()
    for name, passed in (verdict for run in runs for verdict in run):
        sets[name] += 1
        failed[name] += not passed
    print("| draws | sets | failed |\n|---|---:|---:|")
    for name in sorted(sets, key=lambda name: name[:5]):
        print(f"| {name} | {sets[name]:,} | {failed[name]} |")


if __name__ == "__main__":
    main()
