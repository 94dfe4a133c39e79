"""Hold the prior of the free cells of a table of any number of ways."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dicezoo.maxent.multiway.polytope import Polytope
from dicezoo.maxent.tables.concentration import Concentration
from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class TablePrior:
    """Each cell's rate has a gamma prior with the mean `centre` and the shape `shape`, which may be infinite.

    A count is Poisson with that rate, and an amount is the rate itself. `base` is the base of any random rounding.
    `inner_table` meets the figures, and `usual_table` has the rough size of each cell given the figures.
    """

    polytope: Polytope
    centre: Floats
    shape: Floats
    base: float
    inner_table: Floats
    usual_table: Floats

    @cached_property
    def variances(self) -> Floats:
        """Return rough variances of the free variables. They only guide the sampler's choice of moves."""
        polytope = self.polytope
        sizes = np.maximum(self.usual_table.ravel()[polytope.cells], 1e-3 * self.centre)
        cells = polytope.is_whole * sizes + sizes**2 / self.shape
        sums = (polytope.equations[:, polytope.cells] @ cells)[polytope.free[polytope.size :]]
        widths = (polytope.most - polytope.least)[polytope.free] + polytope.is_whole
        found = np.minimum(np.append(cells, 100 * sums), widths**2 / 12)
        return np.asarray(np.maximum(found, 1e-3 if polytope.is_whole else 1e-14 * found.max(initial=0)))


def gamma_shapes(centre: Floats, seed: Floats, concentration: Concentration, source: str) -> Floats:
    """Return the shape of each cell's rate, as a flat array. `source` says what the concentration came from."""
    shapes, sizes = np.full(centre.size, np.inf), seed.ravel()
    shapes[centre.ravel() > 0] = np.minimum(concentration.shapes(centre[centre > 0]), 1e6)
    if source == "reference" and not np.any(sizes % 1):
        # A reference of whole numbers is trusted no more than counts of that size, since it may be a small sample.
        return np.asarray(np.minimum(shapes, np.maximum(sizes, 1)))
    return shapes
