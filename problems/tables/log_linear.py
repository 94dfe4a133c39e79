"""Centre a table's prior on the log-linear fit to its figures, and estimate how far the cells stray from that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dicezoo.maxent.multiway.interactions import estimated_concentration, unpinned_variances
from dicezoo.maxent.multiway.scaling import Margin, log_linear_fit
from dicezoo.maxent.tables.concentration import Concentration
from dicezoo.problems.tables.cell_prior import MOST_SHAPE
from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class LogLinearPrior:
    """This is the prior of every cell's rate, whether or not the cell is free.

    Attributes:
        seed: The table that the fit starts from, which is the reference if `has_reference` is true.
        is_fitted: Whether to fit the seed to the figures. Otherwise the seed is the centre.
        is_learned: Whether to allow for the levels that no figure measures, and for what the margins take away.
    """

    seed: Floats
    margins: list[Margin]
    cells: Margin | None
    has_reference: bool
    is_whole: bool
    is_learned: bool = True
    is_fitted: bool = True

    @cached_property
    def cell_limits(self) -> Margin:
        stated = self.cells or Margin(np.zeros(self.seed.shape), np.full(self.seed.shape, np.inf))
        return Margin(stated.least, np.where(self.seed > 0, stated.most, 0), stated.peak)

    @cached_property
    def centre(self) -> Floats:
        if not self.is_fitted:
            return np.array(self.seed)
        found = log_linear_fit(self.seed, self.margins, self.cells, 200)
        return np.where(self.seed > 0, np.maximum(found, 1e-12 * (found.mean() or 1)), 0)

    @cached_property
    def strength(self) -> tuple[Concentration, str]:
        """Return the estimated concentration, and where it came from."""
        reference = self.seed if self.has_reference else None
        limits = self.margins, self.cell_limits
        return estimated_concentration(self.centre, reference, *limits, self.is_whole, corrects=self.is_learned)

    def shapes(self, concentration: Concentration, source: str) -> Floats:
        """Return the gamma shape of each cell's rate. `source` says what the concentration came from."""
        shapes, is_possible = np.full(self.seed.shape, np.inf), self.centre > 0
        shapes[is_possible] = np.minimum(concentration.shapes(self.centre[is_possible]), MOST_SHAPE)
        if source == "reference" and not np.any(self.seed % 1):
            # A reference of whole numbers is trusted no more than counts of that size, since it may be a small sample.
            shapes = np.minimum(shapes, np.maximum(self.seed, 1))
        if not self.is_learned:
            return shapes
        doubt = unpinned_variances(self.centre, self.seed, [*self.margins, *filter(None, [self.cells])])
        return np.where(doubt > 0, np.maximum(1 / (1 / shapes + doubt + 1e-300), np.minimum(shapes, 1)), shapes)
