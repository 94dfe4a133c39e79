"""Model a table of counts.

cells         ~ Poisson(rates), where the rates come from the reference, or are equal if there is none
exact margins = the table's sums
noisy margins ~ Normal(the table's sums, sigma)
"""

import pymc as pm

from dicezoo.models.distributions.table_cells import PoissonCells
from dicezoo.models.distributions.table_margins import table_of_cells
from dicezoo.problems.tables.margins import Margins


def build(problem: Margins) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        rates = pm.Data("rates", problem.cells.centre)
        table_of_cells(problem, PoissonCells(), rates, rates)
    return model
