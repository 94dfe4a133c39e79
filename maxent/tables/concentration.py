"""Estimate how tightly gamma cells concentrate around the proportional fit, from two tables or from margins alone."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from dicezoo.maxent.tables.gram import Gram
from dicezoo.maxent.tables.network import Network, sums_of
from dicezoo.maxent.tables.proportional_fitting import scaled_cells
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError

# A pair of tables must leave this many degrees of freedom to estimate the concentration, and to estimate its power.
LEAST_FREEDOM = 4
FREEDOM_FOR_POWER = 20
LEAST, MOST = 0.05, 1e10
# On real tables, the error left after proportional fitting was 0.16 to 1.0 times the distance that the fitting moved
# the reference. That range is taken as the 90% interval of a log-normal distribution.
ERROR_OVER_MOVE = (0.16, 1.0)
# Larger cells change less in relative terms. The effect is almost as strong as for Poisson counts, whose power is 1.
USUAL_POWER = 0.8
# Margins that barely changed do not prove that the cells stayed the same, so the move is taken to be at least this
# fraction of the table's total.
LEAST_MOVE = 0.02
# The concentration differs from one pair of tables to the next. This is the standard deviation of its log's change.
DRIFT = 0.5
# The distribution of the concentration is represented by this many equally likely values.
NODES = 10


@dataclass(frozen=True)
class Concentration:
    """A cell's gamma shape is value × (its centre / the mean centre)^power, and at least `least`.

    `value` is the median of a log-normal distribution, whose logarithm has the standard deviation `sd`.
    """

    value: float
    power: float = 0.0
    sd: float = 0.0
    least: float = LEAST

    def shapes(self, centre: Floats, factor: float = 1.0) -> Floats:
        return np.maximum(factor * self.value * (centre / centre.mean()) ** self.power, self.least)

    @property
    def factors(self) -> Floats:
        """These multiples of `value` are equally likely, and their logarithms have the sd `sd`."""
        if not self.sd:
            return np.ones(1)
        nodes = special.ndtri((np.arange(NODES) + 0.5) / NODES)
        return np.asarray(np.exp(self.sd * nodes / nodes.std()))


def move_of(before: Floats, fitted: Floats) -> float:
    """Return the cells' total absolute change as a fraction of the table, after scaling `before` to the same total."""
    return float(np.abs(fitted - before * fitted.sum() / before.sum()).sum() / fitted.sum())


def from_move(network: Network, fitted: Floats, move: float) -> Concentration:
    """Choose the concentration at which the fitted table's expected error is a typical fraction of the move."""
    variances = fitted**2 / (fitted / fitted.mean()) ** USUAL_POWER
    # Conditioning on the margins removes part of each cell's variance, and most of it for a large diagonal cell.
    left = variances * np.clip(1 - variances * Gram(network, variances).resistances(), 0, 1)
    error_at_one = np.sqrt(2 / np.pi * left).sum() / fitted.sum()
    low, high = np.log(ERROR_OVER_MOVE)
    value = (error_at_one / max(move, LEAST_MOVE) / np.exp((low + high) / 2)) ** 2
    return Concentration(float(np.clip(value, 1e-6, MOST)), USUAL_POWER, float((high - low) / special.ndtri(0.95)), 1.0)


def learn(before: Floats, after: Floats, unknown: Mask) -> Concentration:
    """Estimate the concentration from two tables, by the likelihood of the later one given its margins.

    The density of the margins themselves is approximated as normal.
    """
    from scipy import optimize

    signs = np.where(unknown, np.sign(before), 0.0)
    cells = (after * signs)[signs != 0]
    # A gamma cell cannot be zero, so a cell that vanished is given a value below the smallest positive one.
    cells = np.where(cells > 0, cells, cells[cells > 0].min(initial=np.inf) / 4 if np.any(cells > 0) else 1.0)
    blank = Network(signs, np.zeros(sum(signs.shape)), np.zeros(sum(signs.shape)))
    network = Network(signs, sums_of(blank.table(cells)), blank.sigma)
    freedom = len(cells) - np.count_nonzero(~network.implied)
    if freedom < LEAST_FREEDOM:
        raise InputError(
            f"The earlier tables have {freedom} cells that their margins leave free, and it takes {LEAST_FREEDOM} "
            "to learn a concentration. Give it as a number."
        )
    centre = scaled_cells(network, np.abs(before[network.free]))
    excess = cells / centre - 1
    misfit = excess - np.log1p(excess)
    if misfit.mean() < 1 / MOST:
        raise InputError("The earlier tables differ only by scaling, so show no change to learn from. Give two years.")

    def cost(point: Floats) -> float:
        shapes = Concentration(np.exp(point[0]), point[1]).shapes(centre)
        return float(
            shapes @ misfit - _log_density_at_mean(shapes).sum() - Gram(network, centre**2 / shapes).log_det() / 2
        )

    bounds = [(np.log(LEAST), np.log(MOST)), (0.0, float(freedom >= FREEDOM_FOR_POWER))]
    start = [np.clip(-np.log(2 * misfit.mean()), *bounds[0]), bounds[1][1] / 2]
    best = optimize.minimize(cost, start, method="Powell", bounds=bounds, options={"ftol": 1e-9}).x
    # These are the bias and the variance of the log of a variance estimate with this many degrees of freedom.
    bias, variance = special.digamma(freedom / 2) - np.log(freedom / 2), special.polygamma(1, freedom / 2)
    return Concentration(float(np.exp(best[0] + bias)), float(best[1]), float(np.sqrt(variance + DRIFT**2)))


def _log_density_at_mean(shapes: Floats) -> Floats:
    """Return a ln a − a − ln Γ(a) for each shape a, using Stirling's series where those terms would cancel."""
    direct = shapes * np.log(shapes) - shapes - special.gammaln(shapes)
    return np.where(shapes < 1000, direct, np.log(shapes / (2 * np.pi)) / 2 - 1 / (12 * shapes))
