"""Model a table of positive real cells under the entropy prior.

cells         ~ exp(-weight * KL(cells || centre) / total), with KL = sum(x ln(x / centre) - x + centre)
exact margins = the table's sums
noisy margins ~ Normal(the table's sums, sigma)

The centre is the reference, fitted in proportion to the margins, or else even. The total is the centre's.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.models.distributions.table_margins import table_of_cells
from dicezoo.problems.tables.margins import Margins


def _log_density(x: Any, centre: Any, pull: Any) -> Any:
    return pt.switch(x > 0, -pull * (x * pt.log(x / centre) - x + centre), -np.inf)


def build(problem: Margins) -> pm.Model:
    prior = problem.cells
    start = prior.preconditioner(problem.layout.network).centre
    with pm.Model(coords=problem.coords) as model:
        cells = pm.CustomDist("cells", prior.centre, prior.pull, logp=_log_density, class_name="Entropy", initval=start)
        table_of_cells(problem, cells)
    return model
