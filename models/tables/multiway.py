"""Model a table with any number of dimensions, some of whose cells and margins were published.

rates   ~ Gamma(shape, shape / centre), or the centre itself under the poisson prior
cells   ~ Poisson(rates) for counts, with the rates integrated out; for amounts, the cells are the rates
figures = the cells and their sums, exactly or within limits

The centre is the log-linear fit to the published figures. A randomly rounded figure has a triangular likelihood.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.models.distributions.linked_cells import LinkedCells, Published
from dicezoo.problems.tables.table import Table


def build(problem: Table) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        parameters = pm.Data("centre", problem.cells.centre), pm.Data("dispersion", 1 / problem.cells.shape)
        _, cells = LinkedCells(Published(problem))(
            *parameters, rng=pt.random.shared_rng(seed=None), return_next_rng=True
        )
        model.register_rv(cells, "cells", default_transform=None)
        add_table(problem, cells, pt.as_tensor(problem.polytope.least[: problem.polytope.size]))
    return model


def add_table(problem: Table, cells: Any, others: Any) -> None:
    """Put the free cells into the flat table of the others, and observe the figures."""
    polytope = problem.polytope
    rows, members = polytope.equations[:, : polytope.size].nonzero()
    slack, rounded = 0 if problem.counts else 1e-3 * polytope.unit, np.flatnonzero(~np.isnan(polytope.peak))
    table = others[polytope.cells].set(cells)
    pm.Deterministic("table", table.reshape(problem.shape), dims=problem.dims["table"])
    figures = pt.concatenate([table, pt.zeros(len(polytope.origins))[rows].inc(table[members])])
    is_met = pt.all((figures >= polytope.least - slack) & (figures <= polytope.most + slack))
    chances = pt.maximum(1 - abs(figures[rounded] - polytope.peak[rounded]) / (problem.rounding or 1.0), 0)
    pm.Potential("figures", pt.switch(is_met, pt.log(chances).sum(), -np.inf))
