"""Find the mode of a density on the simplex by solving for its Lagrange multipliers."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from dicezoo.maxent.means import Means
from dicezoo.maxent.newton import Descent, System, minimise
from dicezoo.maxent.references import Cells
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import ConvergenceError


@dataclass(frozen=True)
class Density:
    """The density on the simplex is Π θ^counts · exp(−weight·KL(θ‖reference)), times the likelihood of the means."""

    means: Means
    reference: Floats
    weight: float
    counts: Floats

    def on(self, faces: Mask) -> "Density":
        means = replace(self.means, values=self.means.values[:, faces])
        return Density(means, self.reference[faces], self.weight, self.counts[faces])

    def log_without_means(self, theta: Floats) -> Floats:
        """Return the log density, without the likelihood of the means, for each vector along the last axis."""
        terms = special.xlogy(self.counts, theta) - self.weight * special.rel_entr(theta, self.reference)
        return np.asarray(terms.sum(axis=-1))


class ModeCells(Cells):
    """Each cell x maximises powers·ln x − weights·(x ln(x/reference) − x) − push·x."""

    def __init__(self, powers: Floats, weights: Floats, reference: Floats) -> None:
        self.powers, self.weights, self.reference = powers, weights, reference
        self.lower, self.upper = np.zeros_like(powers), np.full_like(powers, np.inf)

    def _tilted(self, push: Floats) -> tuple[Floats, Floats]:
        powers, weights = self.powers, self.weights
        # With y = powers/(weights·x), the maximum satisfies y + ln y = constant. Wright's omega function solves that.
        y = special.wrightomega(push / weights + np.log(powers) - np.log(weights) - np.log(self.reference))
        x = np.where(y > 1, powers / (weights * y), np.exp(np.log(self.reference) + y - push / weights))
        x = np.where(weights > 0, x, np.where(push > 0, powers / push, np.nan))
        x = np.where(push == np.inf, 0.0, x)
        return x, np.where(x == 0, 0.0, x / (powers / x + weights))


def find_mode(system: System, cells: ModeCells) -> Descent:
    """Find the mode of the cells under the system's constraints.

    A row whose data value is one must be a plain sum of cells. Its multiplier starts at the sum of their powers, which
    suits that row taken alone.
    """
    sums = system.data == 1
    descent = minimise(system, cells, np.where(sums, system.operator.entries @ cells.powers, 0.0))
    if not descent.succeeded:
        raise ConvergenceError(
            f"The search for the mode stopped at a relative residual of {descent.point.misses().max():.2g}. "
            "The means may be all but impossible, or at odds with the counts: give them a larger sigma."
        )
    return descent


def posterior_mode(density: Density) -> Floats:
    """Return the mode of θ. Every face needs a positive reference, and also a positive count if the weight is zero."""
    cells = ModeCells(density.counts, np.full_like(density.counts, density.weight), density.reference)
    theta = find_mode(density.means.system()[0], cells).point.x
    return np.asarray(theta / theta.sum())


def binomial_product_maximum(hits: Floats, misses: Floats) -> Floats:
    """Maximise Σ hits·ln θ + misses·ln(1 − θ) on the simplex, by solving for the Lagrange multiplier."""
    from scipy.optimize import brentq

    def shares(multiplier: float) -> Floats:
        # This is the root in [0, 1] of hits/θ − misses/(1 − θ) = multiplier, in a form that avoids cancellation.
        linear = multiplier + hits + misses
        root = np.sqrt((multiplier - hits + misses) ** 2 + 4 * hits * misses)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.nan_to_num(np.where(linear > 0, 2 * hits / (linear + root), (linear - root) / (2 * multiplier)))

    low, high = -2 * misses.sum() - 1, hits.sum() + 1
    mode = shares(brentq(lambda multiplier: shares(multiplier).sum() - 1, low, high, xtol=1e-14, maxiter=500))
    result: Floats = mode / mode.sum()
    return result
