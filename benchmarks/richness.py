"""Score `dz.Richness` against iNEXT's formula on samples from censuses, for a table in docs/unseen.md.

Each census has a row for each species, with its count in the last column. The `--plots` file has a row for each survey
plot and a column for each species.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import dicezoo as dz


def inext(counts: np.ndarray, size: int, further: int) -> float:
    """Predict the number of new species in `further` more individuals or sampling units (Chao and others, 2014)."""
    once, twice = np.sum(counts == 1), np.sum(counts == 2)
    unseen = (1 - 1 / size) * (once**2 / (2 * twice) if twice else once * (once - 1) / 2)
    return unseen * (1 - (1 - once / (size * unseen + once)) ** further)


def scored(problem: dz.Richness, new: int, total: int) -> list[float]:
    answers = dz.fit(problem, seed=1).answers
    found, species = answers["new_species"], answers["hill"]["0"]
    peer = inext(np.array(problem.counts), answers["sample"]["size"], found["further"])
    held = found["lower"] <= new <= found["upper"], species["lower"] <= total <= species["upper"]
    return [new, abs(found["mean"] - new), abs(peer - new), *held, np.isfinite(species["upper"])]


def line(name: str, rows: list[list[float]]) -> None:
    means = np.mean(rows, axis=0)
    print("|", " | ".join([name, *(f"{x:.1f}" for x in means[:3]), *(f"{x:.0%}" for x in means[3:])]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("censuses", nargs="*", type=Path)
    parser.add_argument("--plots", type=Path)
    parser.add_argument("--samples", type=int, default=30)
    given, rng = parser.parse_args(), np.random.default_rng(0)
    print("| sample | new species | error | iNEXT's error | covered | K covered | K bounded |\n|---" + "|--:" * 6 + "|")
    for file in given.censuses:
        census, rows = pd.read_csv(file).iloc[:, -1].to_numpy(), []
        size = int(np.clip(len(census), 250, 4000))
        for _ in range(given.samples):
            seen, later = (rng.multinomial(n, census / census.sum()) for n in (size, 4 * size))
            rows.append(scored(dz.Richness(seen, predict=4 * size), np.count_nonzero(later[seen == 0]), len(census)))
        line(f"{size:,} of {file.stem.replace('_', ' ')}", rows)
    plots = pd.read_csv(given.plots, index_col=0).to_numpy() if given.plots else None
    for size in (10, 20) if given.plots else ():
        samples = [plots[rng.choice(len(plots), size, replace=False)] for _ in range(given.samples)]
        rest, total = len(plots) - size, plots.shape[1]
        for kind in ("incidence", "pooled counts"):
            problems = [
                dz.Richness((x > 0).sum(axis=0), units=size, predict=rest)
                if kind == "incidence"
                else dz.Richness(x.sum(axis=0), predict=int(plots.sum() - x.sum()))
                for x in samples
            ]
            line(f"{size} plots, as {kind}", [scored(x, total - len(x.counts), total) for x in problems])


if __name__ == "__main__":
    main()
