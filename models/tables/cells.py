"""Model a table of independent cells, some of whose values and sums are known.

amounts     ~ Gamma(concentration, concentration / centre), or flat where nothing suggests a centre
            ~ exp(-weight * KL(cells || centre) / sum(centre)) under the entropy prior
counts      ~ Poisson(such gamma rates), with the rates integrated out, or Poisson(centre) under the poisson prior
exact facts = the cells and their sums, exactly or within limits
noisy facts ~ Normal(the table's sums, sigma), or triangular around them if they were rounded at random

The centre is the reference, fitted in proportion to the facts. A cell whose centre is negative is the negative of a
gamma variable. If the concentration is uncertain, this model uses its median, and `dz.fit` averages over it.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.models.distributions import table_cells
from dicezoo.models.distributions.linked_cells import LinkedCells, Published
from dicezoo.models.distributions.table_margins import table_of_cells
from dicezoo.problems.tables.base import TableProblem
from dicezoo.problems.tables.table import Table


def build(problem: TableProblem) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        if problem.two_way is not None:
            table_of_cells(problem.two_way, problem.dims["table"], *_two_way_prior(problem))
            return model
        assert isinstance(problem, Table)
        parameters = pm.Data("centre", problem.cells.centre), pm.Data("dispersion", 1 / problem.cells.shape)
        _, cells = LinkedCells(Published(problem))(
            *parameters, rng=pt.random.shared_rng(seed=None), return_next_rng=True
        )
        model.register_rv(cells, "cells", default_transform=None)
        add_table(problem, cells, pt.as_tensor(problem.polytope.least[: problem.polytope.size]))
    return model


def _two_way_prior(problem: TableProblem) -> tuple[table_cells.Cells, Any, Any]:
    prior = problem.cells
    if problem.prior == "entropy":
        return table_cells.EntropyCells(), pm.Data("centre", prior.centre), pm.Data("pull", prior.pull)
    if problem.prior == "poisson":
        rates = pm.Data("rates", prior.centre)
        return table_cells.PoissonCells(), rates, rates
    parameters = pm.Data("concentration", prior.shape), pm.Data("rate", prior.rate)
    if prior.counted:
        return table_cells.FlatCounts() if prior.is_flat else table_cells.NegativeBinomialCells(), *parameters
    return table_cells.FlatCells() if prior.is_flat else table_cells.GammaCells(), *parameters


def add_table(problem: Table, cells: Any, others: Any) -> None:
    """Put the free cells into the flat table of the others, and observe the figures."""
    polytope = problem.polytope
    rows, members = polytope.equations[:, : polytope.size].nonzero()
    slack, rounded = problem.slack, np.flatnonzero(~np.isnan(polytope.peak))
    table = others[polytope.cells].set(cells)
    pm.Deterministic("table", table.reshape(problem.shape), dims=problem.dims["table"])
    figures = pt.concatenate([table, pt.zeros(len(polytope.origins))[rows].inc(table[members])])
    is_met = pt.all((figures >= polytope.least - slack) & (figures <= polytope.most + slack))
    chances = pt.maximum(1 - abs(figures[rounded] - polytope.peak[rounded]) / problem.rounding_base, 0)
    pm.Potential("figures", pt.switch(is_met, pt.log(chances).sum(), -np.inf))
