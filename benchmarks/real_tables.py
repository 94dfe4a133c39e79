"""Real tables from their margins and an earlier table: the error, and how often 90% intervals hold the true cell.

Prints a table of docs/margins.md.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import dicezoo as dz


def yearly(file: Path) -> dict[int, pd.DataFrame]:
    years = pd.read_csv(file).groupby("year")
    return {year: flows.pivot(index="origin", columns="destination", values="count") for year, flows in years}


def tasks(folder: Path) -> Iterator[tuple[str, pd.DataFrame, dict]]:
    """The concentration is learned from the two tables before, where there are two."""
    for country in ("Korea", "Italy"):
        tables = yearly(folder / f"{country.lower()}_migration.csv")
        years = list(tables)
        for earlier, before, year in zip([None, *years], years, years[1:], strict=False):
            note = "" if earlier else ", nothing to learn from"
            yield f"{country} {year}{note}", tables[year], {"reference": tables[before], "earlier": tables.get(earlier)}
    us = {year: pd.read_csv(folder / f"us_use_{year}.csv", index_col=0) for year in (2012, 2017, 2022)}
    yield "US 2017, nothing to learn from", us[2017], {"reference": us[2012]}
    yield "US 2017, learned from 2017 and 2022", us[2017], {"reference": us[2012], "earlier": (us[2017], us[2022])}
    yield "US 2022", us[2022], {"reference": us[2017], "earlier": us[2012]}


def line(name: str, truth: pd.DataFrame, options: dict) -> str:
    """Cells that are zero in both tables are no test of an interval, and are left out."""
    problem = dz.Margins(truth.sum(axis=1), truth.sum(axis=0), **options)
    fit, true = dz.fit(problem, seed=1, progress=False), truth.to_numpy().ravel()
    cells, tested = fit.summary(), (true != 0) | (np.ravel(problem.reference) != 0)
    errors = [50 * np.abs(np.ravel(table) - true).sum() / true.sum() for table in (problem.point(), cells["mean"])]
    covered = np.mean(((cells["lower"] <= true) & (true <= cells["upper"]))[tested])
    width = (cells["upper"] - cells["lower"]).sum() / true.sum()
    return f"| {name} | {errors[0]:.2f} | {errors[1]:.2f} | {covered:.0%} | {width:.0%} |{'' if fit.ok else ' FAILED'}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="The folder that holds tables/.")
    print(
        "| table | error of proportional fitting | of the posterior mean | covered | width |\n|---|---:|---:|---:|---:|"
    )
    for task in tasks(parser.parse_args().data / "tables"):
        print(line(*task), flush=True)
