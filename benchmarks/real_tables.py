"""Score `dz.Margins` on real tables, each estimated from its margins and an earlier table.

The script prints a table in docs/tables.md, with the error and how often the 90% intervals contain the true cell.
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
    """Yield each case's name, true table and options.

    The previous table is the reference. If there is a still older one, a second case also passes that as `earlier`.
    """
    for country in ("Korea", "Italy"):
        tables = yearly(folder / f"{country.lower()}_migration.csv")
        years = list(tables)
        for earlier, before, year in zip([None, *years], years, years[1:], strict=False):
            yield f"{country}, by default", tables[year], {"reference": tables[before]}
            if earlier:
                yield (
                    f"{country}, with `--earlier`",
                    tables[year],
                    {"reference": tables[before], "earlier": tables[earlier]},
                )
    us = {year: pd.read_csv(folder / f"us_use_{year}.csv", index_col=0) for year in (2012, 2017, 2022)}
    yield from (("US, by default", us[year], {"reference": us[year - 5]}) for year in (2017, 2022))
    yield "US, with `--earlier`", us[2022], {"reference": us[2017], "earlier": us[2012]}


def scores(name: str, truth: pd.DataFrame, options: dict) -> dict:
    """Fit one table, and return its scores. Coverage omits cells that are zero in both the truth and the reference."""
    problem = dz.Margins(truth.sum(axis=1), truth.sum(axis=0), **options)
    fit, true = dz.fit(problem, seed=1, progress=False), truth.to_numpy().ravel()
    cells, tested = fit.summary(), (true != 0) | (np.ravel(problem.reference) != 0)
    errors = [50 * np.abs(np.ravel(table) - true).sum() / true.sum() for table in (problem.point(), cells["mean"])]
    covered = np.mean(((cells["lower"] <= true) & (true <= cells["upper"]))[tested])
    width = (cells["upper"] - cells["lower"]).sum() / true.sum()
    assert fit.ok, fit.warnings
    return {"name": name, "fitting": errors[0], "posterior": errors[1], "covered": covered, "width": width}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="The folder that holds tables/.")
    found = pd.DataFrame(scores(*task) for task in tasks(parser.parse_args().data / "tables"))
    print("| tables | number | error of proportional fitting | of the posterior mean | covered | at worst | width |")
    print("|---|---:|---:|---:|---:|---:|---:|")
    for name, own in found.groupby("name"):
        mean = own.mean(numeric_only=True)
        print(
            f"| {name} | {len(own)} | {mean['fitting']:.2f} | {mean['posterior']:.2f} | {mean['covered']:.0%} | "
            f"{own['covered'].min():.0%} | {mean['width']:.0%} |"
        )


if __name__ == "__main__":
    main()
