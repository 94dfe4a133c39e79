"""Model a table of counts.

cells         ~ Poisson(rates), with the rates of the reference, or equal ones
exact margins = the table's sums
noisy margins ~ Normal(the table's sums, sigma)
"""

import numpy as np
import pymc as pm

from dicezoo.maxent.tables.feasibility import rounded
from dicezoo.models.distributions.table_margins import table_of_cells
from dicezoo.problems.tables.margins import Margins


def build(problem: Margins) -> pm.Model:
    prior, network = problem.cells, problem.layout.network
    start = rounded(network, prior.preconditioner(network).centre, np.random.default_rng(0))
    with pm.Model(coords=problem.coords) as model:
        table_of_cells(problem, pm.Poisson("cells", prior.centre, initval=start.astype("int64")))
    return model
