"""Model a table of positive real cells under a gamma or a flat prior.

cells         ~ Gamma(concentration, concentration / centre), or flat where there is no reference
exact margins = the table's sums
noisy margins ~ Normal(the table's sums, sigma)

The centre is the reference after proportional fitting to the margins. A cell whose centre is negative is the negative
of a gamma variable. If the concentration is estimated, this model uses its median, and `dz.fit` averages over its
uncertainty.
"""

import pymc as pm

from dicezoo.models.distributions.table_cells import FlatCells, GammaCells
from dicezoo.models.distributions.table_margins import table_of_cells
from dicezoo.problems.tables.margins import Margins


def build(problem: Margins) -> pm.Model:
    prior = problem.cells
    with pm.Model(coords=problem.coords) as model:
        cells = GammaCells() if prior.rate.any() else FlatCells()
        table_of_cells(problem, cells, pm.Data("concentration", prior.shape), pm.Data("rate", prior.rate))
    return model
