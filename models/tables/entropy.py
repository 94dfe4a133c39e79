"""Model a table of positive real cells under the entropy prior.

cells         ~ exp(-weight * KL(cells || centre) / total), with KL = sum(x ln(x / centre) - x + centre)
exact margins = the table's sums
noisy margins ~ Normal(the table's sums, sigma)

The centre is the reference after proportional fitting to the margins, or is uniform if there is no reference. `total`
is the sum of the centre.
"""

import pymc as pm

from dicezoo.models.distributions.table_cells import EntropyCells
from dicezoo.models.distributions.table_margins import table_of_cells
from dicezoo.problems.tables.margins import Margins


def build(problem: Margins) -> pm.Model:
    prior = problem.cells
    with pm.Model(coords=problem.coords) as model:
        table_of_cells(problem, EntropyCells(), pm.Data("centre", prior.centre), pm.Data("pull", prior.pull))
    return model
