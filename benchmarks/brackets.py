"""Score `dz.Binned` on counties whose mean, median and Gini index are published.

The folder must hold county_bins.csv and county_truth.csv. The script prints the table in docs/moments.md, whose errors
are root mean square relative errors, in percent.
"""

import argparse
import time
from pathlib import Path

import pandas as pd

import dicezoo as dz


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--every", type=int, default=5)
    given, rows = parser.parse_args(), []
    bins, truths = (pd.read_csv(given.folder / f"county_{name}.csv", index_col=0) for name in ("bins", "truth"))
    for county, counts in bins[given.first :: given.every].iterrows():
        for mean, names in ((truths.at[county, "mean"], ["gini"]), (None, ["gini", "mean", "median"])):
            start, fit = time.perf_counter(), dz.fit(dz.Binned(counts, mean=mean), seed=1)
            run, answers = {"seconds": time.perf_counter() - start, "ok": fit.ok}, fit.answers
            for name in names:
                found, truth = answers[name], truths.at[county, name]
                scores = {"error": 100 * (found["mean"] / truth - 1), "held": found["lower"] <= truth <= found["upper"]}
                rows.append({"answer": name + ", given the mean" * bool(mean)} | scores | run)
    print("| answer | error | bias | covered | healthy | median seconds |\n|---" + "|--:" * 5 + "|")
    for name, own in pd.DataFrame(rows).groupby("answer", sort=False):
        errors = f"{(own['error'] ** 2).mean() ** 0.5:.2f} | {own['error'].mean():.2f}"
        print(
            f"| {name} | {errors} | {own['held'].mean():.0%} | {own['ok'].mean():.1%} | {own['seconds'].median():.2f} |"
        )


if __name__ == "__main__":
    main()
