"""Find the table that meets the margins and is nearest to a reference, by Newton's method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dicezoo.maxent.newton import Point, System, minimise
from dicezoo.maxent.references import Cells
from dicezoo.maxent.tables.gram import Gram
from dicezoo.maxent.tables.network import Network, sums_of
from dicezoo.runtime.arrays import ROUND_OFF, Floats, Mask
from dicezoo.runtime.errors import ConvergenceError

MOST_STARTS = 10
STEPS_A_START = 60


@dataclass(frozen=True)
class _Operator:
    network: Network
    implied: Mask

    @property
    def entries(self) -> Any:
        return self.network.entries

    def magnitude(self, x: Floats) -> Floats:
        return sums_of(np.abs(self.network.table(x)))

    def solve(self, variance: Floats, sigma: Floats, rows: Mask, right: Floats) -> Floats:
        padded = np.zeros(len(rows))
        padded[rows] = right
        return Gram(self.network, variance, rows).solve(padded)[rows]

    def dependent(self, rows: Mask, cells: Mask, round_off: Floats) -> Mask:
        return self.implied


class _Unbounded(Cells):
    """This wrapper stops the solver from holding cells at a bound, since the forced zeros are already removed."""

    lower, upper = np.array(-np.inf), np.array(np.inf)

    def __init__(self, cells: Cells) -> None:
        self._cells = cells

    def _tilted(self, push: Floats) -> tuple[Floats, Floats]:
        return self._cells._tilted(push)


def nearest(network: Network, cells: Cells, around: Callable[[Floats], Cells], start: Floats | None = None) -> Point:
    """Find the cells that meet the margins and are nearest to the reference measure `cells`.

    `start` is an initial λ at which the cells' means exist. `around` builds a measure of the same family with the given
    means. If the solver stalls, it restarts from that measure, which discards the round-off of a large λ.
    """
    data, sizes, noise = network.data, network.sizes, np.where(network.given, network.sigma, 0.0)
    least_scale = np.where(data == 0, sizes[sizes > 0].min() if sizes.any() else 1.0, 0.0)
    operator = _Operator(network, network.implied)
    for _ in range(MOST_STARTS):
        system = System(operator, data, noise, 0 * sizes, 10 * ROUND_OFF * sizes, least_scale, steps=STEPS_A_START)
        descent = minimise(system, _Unbounded(cells), start)
        point = descent.point
        if descent.succeeded:
            return point
        if not np.all(np.abs(point.x) < 1e300):
            break
        cells, start, data = around(point.x), None, data + noise**2 * point.multipliers
        operator = _Operator(network, network.implied_among(point.scale + sizes))
    raise ConvergenceError(
        f"The solver still misses a margin by {point.misses().max():.2g} of its size, though they can be met. "
        "The cells or the totals may span too many orders of magnitude: set the smallest to zero."
    )
