"""Say roughly where the free variables of a table of any number of ways lie, to guide the choice of moves."""

from dataclasses import dataclass

import numpy as np

from dicezoo.maxent.multiway.polytope import Polytope
from dicezoo.problems.tables.cell_prior import CellPrior
from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class LatticeGuide:
    """`inner_table` meets the figures, and `usual_table` has the rough size of each cell given the figures.

    `base` is the base of any random rounding.
    """

    polytope: Polytope
    base: float
    inner_table: Floats
    usual_table: Floats

    def variances(self, prior: CellPrior) -> Floats:
        polytope = self.polytope
        sizes = np.maximum(self.usual_table.ravel()[polytope.cells], 1e-3 * prior.centre)
        cells = polytope.is_whole * sizes + sizes**2 / prior.shape
        sums = (polytope.equations[:, polytope.cells] @ cells)[polytope.free[polytope.size :]]
        widths = (polytope.most - polytope.least)[polytope.free] + polytope.is_whole
        found = np.minimum(np.append(cells, 100 * sums), widths**2 / 12)
        return np.asarray(np.maximum(found, 1e-3 if polytope.is_whole else 1e-14 * found.max(initial=0)))
