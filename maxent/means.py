"""Express the means of a distribution as a linear system in its probabilities."""

from dataclasses import dataclass, replace

import numpy as np

from dicezoo.maxent.newton import System
from dicezoo.maxent.operators import Matrix
from dicezoo.runtime.arrays import ROUND_OFF, Floats, Mask


@dataclass(frozen=True)
class Means:
    """values·θ = mean, row by row, give or take `within`, with Gaussian errors of sd `sigma`."""

    values: Floats
    mean: Floats
    sigma: Floats
    within: Floats

    @classmethod
    def none(cls, faces: int) -> "Means":
        return cls(np.zeros((0, faces)), np.zeros(0), np.zeros(0), np.zeros(0))

    def only(self, rows: Mask) -> "Means":
        return Means(self.values[rows], self.mean[rows], self.sigma[rows], self.within[rows])

    def without_noise(self) -> "Means":
        return replace(self, sigma=np.zeros_like(self.sigma))

    def system(self) -> tuple[System, Floats]:
        """The row of ones, then each row less its mean and divided by a unit; and those units."""
        round_off = ROUND_OFF * np.abs(self.mean)
        entries = np.ones((len(self.mean) + 1, self.values.shape[1]))
        rows = np.subtract(self.values, self.mean[:, None], out=entries[1:])
        sizes = np.abs(rows)
        rows[sizes <= round_off[:, None]] = 0
        # Powers of two divide without round-off.
        units = np.ldexp(1.0, np.frexp(sizes.max(axis=1))[1])
        rows /= units[:, None]
        operator = Matrix(entries)
        sigma, within, round_off = (np.append(0, x / units) for x in (self.sigma, self.within, round_off))
        data = np.append(1, np.zeros_like(self.mean))
        # No row can pass ±1, and its square must stay finite.
        sigma, within = np.minimum(sigma, 1e100), np.minimum(within, 2)
        return System(operator, data, sigma, within, round_off, operator.smallest(), ceiling=1.0), units
