"""Express the means of a distribution as a linear system in its probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dicezoo.maxent.newton import System
from dicezoo.maxent.operators import Matrix
from dicezoo.runtime.arrays import ROUND_OFF, Floats, Mask


@dataclass(frozen=True)
class Means:
    """Each row says that values·θ = mean, to within ±`within`, with a Gaussian error of standard deviation `sigma`."""

    values: Floats
    mean: Floats
    sigma: Floats
    within: Floats

    @classmethod
    def none(cls, faces: int) -> "Means":
        return cls(np.zeros((0, faces)), np.zeros(0), np.zeros(0), np.zeros(0))

    @classmethod
    def joined(cls, parts: Sequence["Means"]) -> "Means":
        columns = zip(*((part.values, part.mean, part.sigma, part.within) for part in parts), strict=True)
        return cls(*map(np.concatenate, columns))

    @property
    def is_exact(self) -> Mask:
        return np.asarray((self.sigma == 0) & (self.within == 0))

    def only(self, rows: Mask) -> "Means":
        return Means(self.values[rows], self.mean[rows], self.sigma[rows], self.within[rows])

    def without_noise(self) -> "Means":
        return replace(self, sigma=np.zeros_like(self.sigma))

    def system(self) -> tuple[System, Floats]:
        """Return the means as a linear system in θ, and the unit in which each mean's row is measured.

        The first row makes θ sum to one. Each later row holds the values minus their mean, divided by the unit.
        """
        round_off = ROUND_OFF * np.abs(self.mean)
        entries = np.ones((len(self.mean) + 1, self.values.shape[1]))
        rows = np.subtract(self.values, self.mean[:, None], out=entries[1:])
        sizes = np.abs(rows)
        rows[sizes <= round_off[:, None]] = 0
        # The units are powers of two, because dividing by those causes no round-off.
        units = np.ldexp(1.0, np.frexp(sizes.max(axis=1))[1])
        rows /= units[:, None]
        operator = Matrix(entries)
        sigma, within, round_off = (np.append(0, x / units) for x in (self.sigma, self.within, round_off))
        data = np.append(1, np.zeros_like(self.mean))
        # A row's value cannot exceed ±1, so a wider interval adds nothing. The square of sigma must stay finite.
        sigma, within = np.minimum(sigma, 1e100), np.minimum(within, 2)
        return System(operator, data, sigma, within, round_off, operator.smallest(), ceiling=1.0), units


def principal_means(slopes: Floats, targets: Floats, theta: Floats, smallest: float) -> Means:
    """Summarise the least-squares problem slopes·θ ≈ targets by independent means with errors of 1.

    A direction is dropped if its singular value, under the multinomial scaling at `theta`, is below `smallest`.
    """
    axes, sizes, _ = np.linalg.svd(slopes * np.sqrt(theta), full_matrices=False)
    axes = axes[:, sizes > smallest].T
    return Means(axes @ slopes, axes @ targets, np.ones(len(axes)), np.zeros(len(axes)))
