"""Compute quantiles, shares and measures of inequality for posterior draws of a piecewise-constant density."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from dicezoo.runtime.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Densities:
    """Posterior draws of a density that is constant on each piece, except perhaps for a tail in the last one.

    The pieces run from `left` to `right`, and each row of `shares` holds their probabilities in one draw. The last
    piece is a generalised Pareto tail with the given `shape`, whose mean lies `excess` above its start. An `excess` of
    0 means that there is no tail.
    """

    left: Floats
    right: Floats
    shares: Floats
    excess: Floats
    shape: Floats

    @cached_property
    def _below(self) -> Floats:
        return np.asarray(self.shares.cumsum(axis=1) - self.shares)

    @cached_property
    def _sums(self) -> Floats:
        sums = self.shares * (self.left + self.right) / 2
        sums[:, -1] += self.shares[:, -1] * self.excess
        return sums

    @cached_property
    def _sums_below(self) -> Floats:
        return np.asarray(self._sums.cumsum(axis=1) - self._sums)

    @cached_property
    def mean(self) -> Floats:
        return np.asarray(self._sums.sum(axis=1))

    @property
    def gini(self) -> Floats:
        between = np.sum(self._sums * (2 * self._below + self.shares - 1), axis=1)
        within = self.shares**2 @ (self.right - self.left) / 6 + self.shares[:, -1] ** 2 * self.excess / (
            2 - self.shape
        )
        return np.asarray((between + within) / self.mean)

    def _place(self, level: float) -> tuple[tuple[Indices, Indices], Floats, Floats, Floats]:
        """Locate the quantile at `level` in each draw.

        Return the index of its piece in `shares`, the fraction of that piece's probability that lies below it, the
        quantile itself, and the tail's mean excess over it (0 outside the tail).
        """
        piece = np.count_nonzero(self._below <= level, axis=1) - 1
        at, is_last = (np.arange(len(piece)), piece), piece == len(self.left) - 1
        part = np.clip((level - self._below[at]) / self.shares[at], 0, 1 - 1e-15)
        depth, excess = -np.log1p(-part), self.excess * is_last
        beyond = excess * (1 - self.shape) * depth * special.exprel(self.shape * depth)
        return (
            at,
            part,
            self.left[piece] + part * (self.right - self.left)[piece] + beyond,
            excess * np.exp(self.shape * depth),
        )

    def quantile(self, level: float) -> Floats:
        return self._place(level)[2]

    def lorenz(self, level: float) -> Floats:
        """Return the Lorenz curve at `level`: the share of the sum held by that lowest fraction of the population."""
        at, part, value, excess = self._place(level)
        is_tail = excess > 0
        above = self.shares[at] * (1 - part) * np.where(is_tail, value + excess, (value + self.right[at[1]]) / 2)
        return np.asarray((self._sums_below[at] + self._sums[at] - above) / self.mean)

    def share_below(self, value: float) -> Floats:
        widths = self.right - self.left
        parts = np.where(
            widths > 0, np.clip((value - self.left) / np.where(widths > 0, widths, 1), 0, 1), value > self.left
        )
        found = self.shares @ parts
        if self.excess.any() and self.left[-1] < value < np.inf:
            base = np.maximum(1 + self.shape * (value - self.left[-1]) / (self.excess * (1 - self.shape)), 0)
            found -= self.shares[:, -1] * base ** (-1 / self.shape)
        return np.asarray(np.clip(found, 0, 1))
