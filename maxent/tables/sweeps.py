"""Scale a table's rows and columns in turn, with Anderson acceleration.

Plain sweeps converge slowly when the reference is nearly block-diagonal. Here each step is extrapolated from the last
few, and is kept only if it lowers the convex dual objective.
"""

import numpy as np

from dicezoo.maxent.tables.network import Network
from dicezoo.runtime.arrays import Floats

TOLERANCE = 1e-11
MOST_ROUNDS = 600
MEMORY = 40
ROUGH_ROUNDS = 4


def scalings(reference: Floats, rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
    """Return the best row and column factors found, whether or not they converged. All totals must be positive."""
    weights, history = np.sqrt(columns / columns.sum()), _History(len(columns))
    logs = best = plain = np.zeros(len(columns))
    least, best_rows = np.inf, np.ones(len(rows))
    with np.errstate(all="ignore"):
        for _ in range(MOST_ROUNDS):
            factors = np.exp(logs)
            row_factors = rows / (reference @ factors)
            step = np.log(columns / (row_factors @ reference * factors))
            terms = np.append(rows * np.log(row_factors), columns * logs)
            dual = -terms.sum()
            if not (np.isfinite(step).all() and dual <= least + 1e-14 * np.abs(terms).sum()):
                if logs is plain:
                    break
                logs, history = plain, _History(len(columns))
                continue
            least, best, best_rows, plain = dual, logs, row_factors, logs + step
            if np.abs(step).max() <= TOLERANCE:
                break
            logs = history.extrapolated(plain, weights * step)
    return best_rows, np.exp(best)


def roughly_scaled(network: Network, cells: Floats) -> Floats:
    """Give Newton's method a good start by a few plain sweeps over the exact margins. Cells may have either sign."""
    positive, totals = network.sign > 0, network.data
    for margins in network.ends * ROUGH_ROUNDS:
        plus, minus = (np.bincount(margins, cells * side, len(totals)) for side in (positive, ~positive))
        # The factor f solves plus·f − minus/f = total.
        root = np.hypot(totals, 2 * np.sqrt(plus) * np.sqrt(minus))
        with np.errstate(all="ignore"):
            factors = np.where(totals > 0, (totals + root) / (2 * plus), 2 * minus / (root - totals))
        factors = np.where(network.exact & (factors > 0), np.clip(factors, 1e-100, 1e100), 1.0)[margins]
        cells = np.where(positive, cells * factors, cells / factors)
    return cells


class _History:
    """This stores the recent differences between the results of successive sweeps, and between their residuals."""

    def __init__(self, size: int) -> None:
        memory = min(MEMORY, size)
        self._results, self._residuals = np.empty((2, memory, size))
        self._products = np.empty((memory, memory))
        self._last: tuple[Floats, Floats] | None = None
        self._count = 0

    def extrapolated(self, result: Floats, residual: Floats) -> Floats:
        last, self._last = self._last, (result, residual)
        length = 0.0 if last is None else float(np.linalg.norm(residual - last[1]))
        if last is None or not length > 0:
            return result
        slot, self._count = self._count % len(self._products), self._count + 1
        kept = min(self._count, len(self._products))
        self._results[slot], self._residuals[slot] = (result - last[0]) / length, (residual - last[1]) / length
        self._products[slot, :kept] = self._products[:kept, slot] = self._residuals[:kept] @ self._residuals[slot]
        products = self._products[:kept, :kept] + 1e-12 * np.eye(kept)
        return np.asarray(result - np.linalg.solve(products, self._residuals[:kept] @ residual) @ self._results[:kept])
