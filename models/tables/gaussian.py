"""Model a table of independent Gaussian cells.

table         ~ Normal(mean, sd)
exact margins = the table's sums
noisy margins ~ Normal(the table's sums, sigma)
"""

import pymc as pm

from dicezoo.models.distributions.table_projection import projected_table
from dicezoo.problems.tables.margins import Margins


def build(problem: Margins) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        projected_table(problem, {}, lambda field: -(field**2).sum() / 2, lambda noise: noise, "GaussianTable")
    return model
