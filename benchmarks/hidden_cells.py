"""Score `dz.Table` on tables whose cells are known, and check its raking, for the figures in docs/tables.md.

Each file is a table in long form, with its counts in the last column. `--schools` names a folder that holds apipop.csv
and apiclus1.csv.
"""

import argparse
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize

import dicezoo as dz


def scores(cells: pd.Series, scopes: list, prior: str = "learned") -> tuple[float, float]:
    """Fit a table from the margins listed in `scopes`, and return its relative error and its intervals' coverage.

    The error is divided by that of proportional fitting. Coverage counts only the cells that proportional fitting
    estimates above 1.
    """
    problem = dz.Table([cells.groupby(list(ways)).sum() for ways in scopes], prior=prior)
    found, point = dz.fit(problem, seed=1).summary(), problem.point()
    truth = cells.reindex(found.index, fill_value=0)
    held = (found["lower"] <= truth) & (truth <= found["upper"])
    return (found["mean"] - truth).abs().sum() / (point - truth).abs().sum(), held[point > 1].mean()


def raking_gap(folder: Path) -> float:
    """Return the largest relative difference between dicezoo's raked weights and those from a general root finder."""
    everyone, sample = (pd.read_csv(folder / f"{name}.csv") for name in ("apipop", "apiclus1"))
    ways = ["stype", "sch_wide", "comp_imp"]
    whole, part = (pd.get_dummies(x[ways], drop_first=True).assign(one=1).to_numpy(float) for x in (everyone, sample))
    design = sample["pw"].to_numpy()
    root = optimize.root(
        lambda x: design * np.exp(part @ x) @ part - whole.sum(axis=0), np.zeros(part.shape[1]), tol=1e-13
    )
    ours = dz.Table([everyone[way].value_counts() for way in ways]).rake(sample, weights="pw")
    return np.abs(ours / (design * np.exp(part @ root.x)) - 1).max()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", type=Path)
    parser.add_argument("--schools", type=Path)
    given = parser.parse_args()
    print(
        "| table | error | covered | under `poisson` | from a chain of pairs | from one-way margins |\n|---"
        + "|--:" * 5
        + "|"
    )
    for file in given.tables:
        *ways, last = (long := pd.read_csv(file, dtype=str)).columns
        cells, pairs = long.astype({last: int}).groupby(ways)[last].sum(), list(combinations(ways, 2))
        (error, held), others = scores(cells, pairs), [(pairs, "poisson"), (list(pairwise(ways)),), (list(zip(ways)),)]
        print(
            f"| {file.stem} | {error:.2f} | {held:.0%} |",
            " | ".join(f"{scores(cells, *x)[1]:.0%}" for x in others),
            "|",
        )
    if given.schools:
        print(f"The raked weights differ from an independent solution by {raking_gap(given.schools):.0e} at most.")


if __name__ == "__main__":
    main()
