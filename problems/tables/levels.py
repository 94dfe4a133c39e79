"""Hold a table of counts whose cells were published one by one, for the model that learns each level from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from dicezoo.maxent.multiway.levels import LevelFit, Levels, fitted_levels
from dicezoo.maxent.multiway.polytope import Polytope
from dicezoo.runtime.arrays import Floats, Indices, Mask

# The prior of the log of the common scale has this sd.
SCALE_SD = 1.5
# A gamma shape is 1/(relative sd² + this), because a larger shape would lose its precision in the log-gamma function.
LEAST_VARIANCE = 1e-8
# The likelihood of a hidden count is a sum over its possible values. These limit their number, for one and for all.
MOST_VALUES, MOST_TERMS = 200, 2_000_000


def can_be_summed(polytope: Polytope) -> bool:
    """Return whether no total ties hidden cells together, and each is either unlimited or within a short range."""
    least, most = polytope.least[polytope.cells], polytope.most[polytope.cells]
    widths = (most - least + 1)[(least > 0) | (most < np.inf)]
    is_short = widths.max(initial=0) <= min(MOST_VALUES, MOST_TERMS / max(len(widths), 1))
    return bool(is_short and not polytope.equations[:, polytope.cells].nnz)


@dataclass(frozen=True, eq=False)
class SeparateCells:
    """These are the cells that can be above zero, as flat arrays. `cells` has their places in the flat table.

    Attributes:
        exposures: This is each cell's size in the reference, or 1.
        peak: This is the published value of a cell that was rounded at random to a multiple of `base`, or else NaN.
        log_scale: This is the centre of the prior of the log of the common scale.
    """

    cells: Indices
    levels: Levels
    exposures: Floats
    least: Floats
    most: Floats
    peak: Floats
    base: float
    log_scale: float

    @property
    def is_exact(self) -> Mask:
        return np.asarray(self.least == self.most)

    @property
    def is_ranged(self) -> Mask:
        return np.asarray((self.least < self.most) & (self.most < np.inf))

    @cached_property
    def ranges(self) -> tuple[Floats, Floats]:
        """Return a row of possible values for each ranged cell, and the log chance of its figure given each value."""
        least, most, peak = (x[self.is_ranged, None] for x in (self.least, self.most, self.peak))
        values = least + np.arange(np.max(most - least, initial=0) + 1)
        chances = np.where(np.isnan(peak), 1, 1 - np.abs(values - peak) / self.base) * (values <= most)
        with np.errstate(divide="ignore"):
            return np.minimum(values, most), np.log(np.maximum(chances, 0))

    def chances_in_ranges(self, means: Floats, shape: Floats | float) -> Floats:
        """Return the posterior of each value in `ranges`. `means` has the ranged cells on its last axis."""
        (values, logs), shape = self.ranges, np.asarray(shape)[..., None]
        distinct, places = np.unique(values, return_inverse=True)
        coefficients = (special.gammaln(distinct + shape) - special.gammaln(distinct + 1))[..., places]
        return np.asarray(special.softmax(logs + coefficients - values * np.log1p(shape / means)[..., None], axis=-1))

    def _moments(self, means: Floats, shape: float) -> tuple[Floats, Floats]:
        counts = np.where(self.is_exact, self.least, means)
        variances = np.where(self.is_exact, 0, means + means**2 / shape)
        values, chances = self.ranges[0], self.chances_in_ranges(means[self.is_ranged], shape)
        counts[self.is_ranged] = np.sum(chances * values, axis=1)
        variances[self.is_ranged] = np.sum(chances * (values - counts[self.is_ranged, None]) ** 2, axis=1)
        return counts, variances

    @cached_property
    def approximation(self) -> LevelFit:
        """This only guides the sampler. A poor one makes sampling slower, but does not change the result."""
        return fitted_levels(self.levels, self.exposures, self.log_scale, self._moments)


def usual_log_scale(exposures: Floats, least: Floats, most: Floats) -> float:
    is_limited = most < np.inf
    return float(np.log((np.sum((least + most)[is_limited]) / 2 + 0.5) / exposures[is_limited].sum()))
