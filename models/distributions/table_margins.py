"""Provide what the models of a table share: its sums, and the likelihood of noisy margins."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.problems.tables.margins import Margins

# The share of a margin's cells by which round-off may miss it.
EXACT = 1e-9


def sums_of(table: Any) -> Any:
    return pt.concatenate([table.sum(axis=1), table.sum(axis=0)])


def indices(name: str, places: Any) -> Any:
    return pm.Data(name, np.asarray(places, float)).astype("int64")


def observe_noisy_margins(problem: Margins, table: Any) -> None:
    if problem.noisy.any():
        expected = sums_of(table)[indices("noisy", np.flatnonzero(problem.noisy))]
        sigma = pm.Data("sigma", problem.errors[problem.noisy], dims="margin")
        totals = pm.Data("totals", problem.totals[problem.noisy], dims="margin")
        pm.Normal("margins", expected, sigma, observed=totals, dims="margin")


def table_of_cells(problem: Margins, cells: Any) -> None:
    """From a vector of the free cells. Its tag tells the table sampler how they are joined."""
    layout, exact = problem.layout, problem.layout.network.exact
    cells.tag.network = layout.network
    table = pt.as_tensor(layout.held)[np.nonzero(layout.network.free)].set(cells * layout.network.sign)
    table = pm.Deterministic("table", table, dims=("row", "column"))
    misses = abs(sums_of(table) - np.nan_to_num(problem.totals))
    allowed = 0.5 if problem.prior == "poisson" else EXACT * sums_of(abs(table))
    pm.Potential("exact_margins", pt.switch(pt.all((misses <= allowed) | ~exact), 0.0, -np.inf))
    observe_noisy_margins(problem, table)
