"""Compute the bounds that the brackets alone put on each answer, taking the share in each bracket as exact."""

from dataclasses import dataclass

import numpy as np

from dicezoo.runtime.arrays import Floats

type Bounds = tuple[float, float]

MULTIPLIERS = np.linspace(-1, 1, 4001)[:, None]


@dataclass(frozen=True)
class BracketBounds:
    """The smallest and largest values that summaries of a distribution can have, given its brackets.

    The arrays have one entry for each bracket that is not empty. `known_mean` is the distribution's mean, if that is
    known and is consistent with the brackets, and otherwise None.
    """

    lower: Floats
    upper: Floats
    shares: Floats
    known_mean: float | None

    def mean(self) -> Bounds:
        if self.known_mean is not None:
            return self.known_mean, self.known_mean
        return float(self.shares @ self.lower), float(self.shares @ self.upper)

    def quantile(self, level: float) -> Bounds:
        first, last = np.searchsorted(self.shares.cumsum(), [level - 1e-12, level + 1e-12]).clip(
            0, len(self.shares) - 1
        )
        return float(self.lower[first]), float(self.upper[last])

    def share_between(self, low: float, high: float) -> Bounds:
        """Bound the share of the values from `low` up to `high`. A value on an edge belongs to the bracket above it."""
        is_single = self.lower == self.upper
        inside = (self.lower >= low) & np.where(is_single, self.upper < high, self.upper <= high)
        touching = inside | ((self.upper > low) & (self.lower < high))
        return float(self.shares[inside].sum()), float(self.shares[touching].sum())

    def top_share(self, fraction: float) -> Bounds:
        in_top = np.clip(self.shares.cumsum() - (1 - fraction), 0, self.shares)
        (top_low, top_high), (rest_low, rest_high) = (
            [float(own[own > 1e-12] @ end[own > 1e-12]) for end in (self.lower, self.upper)]
            for own in (in_top, self.shares - in_top)
        )
        if mean := self.known_mean:
            return max(top_low / mean, 1 - rest_high / mean, fraction), min(top_high / mean, 1 - rest_low / mean)
        return max(top_low / (top_low + rest_high), fraction), 1 - rest_low / (top_high + rest_low)

    def gini(self) -> Bounds:
        """Return Gastwirth's (1972) bounds on the Gini index, for the bracket means that make them widest.

        The Gini index times the overall mean is a sum over the brackets. With a Lagrange multiplier for the overall
        mean, each bracket's term can be optimised separately. Every multiplier gives a valid bound, so the tightest on
        a grid is used.
        """
        shares, lower, widths = self.shares, self.lower, self.upper - self.lower
        slopes = 2 * shares.cumsum() - shares - 1 - MULTIPLIERS
        closed = np.where(np.isinf(widths), 0, widths)
        # The index is least if each bracket holds one value, and greatest if it holds only its two limits.
        least = (slopes * lower + np.minimum(slopes, 0) * closed) @ shares
        part = np.clip((1 + slopes / shares) / 2, 0, 1)
        most = (slopes * (lower + part * closed) + shares * part * (1 - part) * closed) @ shares
        if np.isinf(widths[-1]):
            least[slopes[:, -1] < 0], most[:-1] = -np.inf, np.inf
        if mean := self.known_mean:
            return float(max(np.max(least / mean + MULTIPLIERS[:, 0]), 0)), float(
                np.min(most / mean + MULTIPLIERS[:, 0])
            )
        return float(MULTIPLIERS[least >= 0].max(initial=0)), float(MULTIPLIERS[most <= 0].min(initial=1))
