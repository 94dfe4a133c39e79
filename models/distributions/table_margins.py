"""Provide what the models of a table share: its sums, and the likelihood of noisy margins."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.models.distributions.table_cells import Cells
from dicezoo.problems.tables.base import TwoWayTotals

# An exact margin may be missed through round-off by this fraction of the total size of its cells.
EXACT = 1e-9


def sums_of(table: Any) -> Any:
    return pt.concatenate([table.sum(axis=1), table.sum(axis=0)])


def indices(name: str, places: Any) -> Any:
    return pm.Data(name, np.asarray(places, float)).astype("int64")


def _noisy_margins(problem: TwoWayTotals) -> tuple[Any, Any, Any]:
    """Return the indices of the noisy margins, their totals and their standard deviations."""
    sigma = pm.Data("sigma", problem.errors[problem.noisy], dims="margin")
    totals = pm.Data("totals", problem.totals[problem.noisy], dims="margin")
    return indices("noisy", np.flatnonzero(problem.noisy)), totals, sigma


def _observe(table: Any, places: Any, totals: Any, sigma: Any) -> None:
    pm.Normal("margins", sums_of(table)[places], sigma, observed=totals, dims="margin")


def observe_noisy_margins(problem: TwoWayTotals, table: Any) -> None:
    if problem.noisy.any():
        _observe(table, *_noisy_margins(problem))


def table_of_cells(problem: TwoWayTotals, dims: tuple[str, ...], prior: Cells, first: Any, second: Any) -> None:
    """Add the free cells under the given prior and its two parameters, the table that they form, and its margins."""
    layout, is_exact = problem.layout, problem.layout.network.exact
    signs = pm.Data("signs", layout.network.signs, dims=dims)
    held = pm.Data("held", layout.held, dims=dims)
    exact, exact_totals = indices("exact", np.flatnonzero(is_exact)), pm.Data("exact_totals", problem.totals[is_exact])
    totals, sigma = pt.full(len(is_exact), np.nan, dtype="float64")[exact].set(exact_totals), pt.zeros(len(is_exact))
    if noisy := problem.noisy.any() and _noisy_margins(problem):
        totals, sigma = totals[noisy[0]].set(noisy[1]), sigma[noisy[0]].set(noisy[2])
    _, cells = prior(
        first, second, signs, held, totals, sigma, rng=pt.random.shared_rng(seed=None), return_next_rng=True
    )
    cells = pm.modelcontext(None).register_rv(cells, "cells", default_transform=None)
    free = pt.nonzero(signs)
    table = pm.Deterministic("table", held[free].set(cells * signs[free]), dims=dims)
    allowed = 0.5 if prior.dtype == "int64" else EXACT * sums_of(abs(table))[exact]
    pm.Potential("exact_margins", pt.switch(pt.all(abs(sums_of(table)[exact] - exact_totals) <= allowed), 0.0, -np.inf))
    if noisy:
        _observe(table, *noisy)
