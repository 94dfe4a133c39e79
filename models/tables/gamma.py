"""Model a table of positive real cells under a gamma or a flat prior.

cells         ~ Gamma(concentration, concentration / centre), or flat where there is no reference
exact margins = the table's sums
noisy margins ~ Normal(the table's sums, sigma)

The centre is the reference, fitted in proportion to the margins. A cell that is negative there is minus a gamma.
"""

import pymc as pm

from dicezoo.models.distributions.table_margins import table_of_cells
from dicezoo.problems.tables.margins import Margins


def build(problem: Margins) -> pm.Model:
    prior = problem.cells
    start = {"initval": prior.preconditioner(problem.layout.network).centre, "default_transform": None}
    with pm.Model(coords=problem.coords) as model:
        if prior.rate.any():
            cells = pm.Gamma("cells", prior.shape, prior.rate, **start)
        else:
            cells = pm.HalfFlat("cells", shape=len(prior.rate), **start)
        table_of_cells(problem, cells)
    return model
