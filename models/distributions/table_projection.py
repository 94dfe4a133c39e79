"""Build a table of real cells that always meets its exact margins, in a form that suits NUTS.

There is one coordinate for each cell and each margin's error, in units of its sd. They are projected on the
plane where the margins hold, and the part that the projection drops is given a standard normal density of its
own. The table's density is left to the model, so the choice of plane coordinates changes only the speed.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.maxent.tables.gram import Gram
from dicezoo.models.distributions.table_margins import observe_noisy_margins, sums_of
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.point_estimates import point_estimate


def standardised_table(problem: Margins) -> Any:
    """Adds the table and its noisy margins to the model. Returns (table − mean)/sd, where sd is not zero."""
    network, sd = problem.layout.network, problem.each_cell(problem.sd, 1)
    centre = np.where(network.free, point_estimate(problem, "min-norm"), problem.layout.held)
    inverse = Gram(network, sd[network.free] ** 2).solve(np.eye(len(network.totals)))
    scale, noise = pm.Data("scale", sd * network.free), pm.Data("noise", network.sigma * network.noisy)
    size = scale.size
    point = pm.Flat("coordinates", shape=size + noise.size)
    cells, errors = point[:size].reshape(scale.shape), point[size:]
    misses = sums_of(scale * cells) + noise * errors
    pulls = (pm.Data("inverse", inverse) * misses).sum(axis=1)
    cells -= scale * (pulls[: scale.shape[0], None] + pulls[scale.shape[0] :])
    idle = pt.switch(pt.eq(scale, 0), cells, 0), pt.switch(pt.eq(noise, 0), errors, 0)
    pm.Potential("dropped", -((pulls * misses).sum() + (idle[0] ** 2).sum() + (idle[1] ** 2).sum()) / 2)
    table = pm.Deterministic("table", pm.Data("centre", centre) + scale * cells, dims=("row", "column"))
    observe_noisy_margins(problem, table)
    offsets = (centre - (0 if problem.means is None else problem.means)) / np.where(sd > 0, sd, np.inf)
    return pm.Data("offsets", offsets) + pt.switch(pt.eq(scale, 0), 0, cells)
