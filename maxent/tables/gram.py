"""Factor the covariance of a table's margins, A·diag(variance)·Aᵀ + diag(σ²), without forming A.

Its block for the longer side is diagonal, so only a matrix the size of the shorter side is factored.
"""

import numpy as np

from dicezoo.maxent.tables.network import Network
from dicezoo.runtime.arrays import Floats, Mask

# These ridges are added to the scaled diagonal in turn until the factorisation succeeds. They are needed when parts of
# the table are connected only by negligibly small cells.
RIDGES = (0.0, 1e-14, 1e-11, 1e-6)


class Gram:
    """This is the factored covariance G of the `used` margins, which by default are those that are not redundant."""

    def __init__(self, network: Network, variance: Floats, used: Mask | None = None) -> None:
        self._network, used = network, ~network.implied if used is None else used
        weights, (rows, columns) = np.abs(network.table(variance)), network.signs.shape
        self._long, self._short = slice(rows), slice(rows, None)
        self._turned = rows < columns
        if self._turned:
            weights, self._long, self._short = weights.T, self._short, self._long
        noise, self._kept = network.sigma**2, used[self._short]
        degrees = weights.sum(axis=1) + noise[self._long]
        self._inverse = np.divide(1, degrees, out=np.zeros_like(degrees), where=used[self._long] & (degrees > 1e-300))
        self._shares = weights[:, self._kept] * self._inverse[:, None]
        # The diagonal is built from positive terms, because the usual subtraction would suffer cancellation.
        leak = np.where(self._inverse > 0, (weights @ ~self._kept + noise[self._long]) * self._inverse, 1.0)
        schur = -(self._shares.T @ weights[:, self._kept])
        np.fill_diagonal(schur, 0)
        diagonal = (leak @ weights + noise[self._short])[self._kept] - schur.sum(axis=1)
        np.fill_diagonal(schur, diagonal)
        self._lengths = np.sqrt(np.maximum(diagonal, 1e-300))
        self._factor = _cholesky(schur / self._lengths / self._lengths[:, None])

    def _solve_short(self, right: Floats) -> Floats:
        from scipy import linalg

        solved = linalg.cho_solve((self._factor, True), (right / self._lengths).T, check_finite=False)
        return np.asarray(solved.T / self._lengths)

    def solve(self, right: Floats) -> Floats:
        """Return G⁻¹·right for each vector along the last axis, with zeros for the margins that are not used."""
        long, found = right[..., self._long], np.zeros_like(right)
        short = self._solve_short(right[..., self._short][..., self._kept] - long @ self._shares)
        found[..., self._long] = long * self._inverse - short @ self._shares.T
        found[..., self._short][..., self._kept] = short
        return found

    def resistances(self) -> Floats:
        """Return each cell's effective resistance aᵀG⁻¹a, where a is its column of A.

        Multiplied by the cell's variance, this is the fraction of that variance that the margins explain.
        """
        inverse = self._solve_short(np.eye(len(self._lengths)))
        crossed = self._shares @ inverse
        found = np.tile((self._inverse + np.sum(crossed * self._shares, axis=1))[:, None], len(self._kept))
        found[:, self._kept] += np.diag(inverse) - 2 * crossed
        return (found.T if self._turned else found)[self._network.free]

    def log_det(self) -> float:
        short = 2 * np.log(np.diag(self._factor) * self._lengths).sum()
        return float(short - np.log(self._inverse[self._inverse > 0]).sum())


def _cholesky(matrix: Floats) -> Floats:
    for ridge in RIDGES:
        try:
            return np.linalg.cholesky(matrix + ridge * np.eye(len(matrix)))
        except np.linalg.LinAlgError:
            continue
    return np.eye(len(matrix))
