"""Learn from a pair of tables how closely gamma cells keep to proportional fitting."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from dicezoo.maxent.tables.gram import Gram
from dicezoo.maxent.tables.network import Network, sums_of
from dicezoo.maxent.tables.proportional_fitting import scaled_cells
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError

# The degrees of freedom that a pair must leave to learn the concentration, and to learn its power too.
LEAST_FREEDOM = 4
FREEDOM_FOR_POWER = 20
LEAST, MOST = 0.05, 1e10


@dataclass(frozen=True)
class Concentration:
    """A cell's gamma shape is value × (its centre / the mean centre)^power."""

    value: float
    power: float = 0.0

    def shapes(self, centre: Floats) -> Floats:
        return np.maximum(self.value * (centre / centre.mean()) ** self.power, LEAST)


def learn(before: Floats, after: Floats, unknown: Mask) -> Concentration:
    """By the likelihood of the later table given its margins, whose own density is taken to be normal."""
    from scipy import optimize

    signs = np.where(unknown, np.sign(before), 0.0)
    cells = (after * signs)[signs != 0]
    # A gamma cell is never zero. One that vanished is put below the smallest that did not.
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
    return Concentration(float(np.exp(best[0])), float(best[1]))


def _log_density_at_mean(shapes: Floats) -> Floats:
    """a ln a − a − ln Γ(a), by Stirling's series where those terms would cancel."""
    direct = shapes * np.log(shapes) - shapes - special.gammaln(shapes)
    return np.where(shapes < 1000, direct, np.log(shapes / (2 * np.pi)) / 2 - 1 / (12 * shapes))
