"""Scale a table, or the weights of records, until each of its sums is within its limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from dicezoo.maxent.newton import ACCEPTED
from dicezoo.runtime.arrays import Floats, Indices, Mask


class LimitedSums(Protocol):
    """Each entry belongs to one sum, and each sum lies between `least` and `most`."""

    @property
    def least(self) -> Floats: ...

    @property
    def most(self) -> Floats: ...

    def sums(self, values: Floats) -> Floats: ...

    def spread(self, factors: Floats) -> Floats:
        """Return, for each entry, the factor of the sum that it belongs to."""


@dataclass(frozen=True)
class Margin:
    """These are limits on a table's sums. The arrays have length 1 along each axis that is summed over.

    `peak` holds each published figure that has an error, and is NaN elsewhere. That error is normal with the sd
    `sigma`, or comes from random rounding if `sigma` is 0.
    """

    least: Floats
    most: Floats
    peak: Floats | float = np.nan
    sigma: float = 0.0

    @property
    def axes(self) -> tuple[int, ...]:
        return tuple(axis for axis, size in enumerate(self.least.shape) if size > 1)

    @property
    def is_given(self) -> Mask:
        return np.asarray((self.least > 0) | (self.most < np.inf))

    @property
    def is_exact(self) -> Mask:
        return np.asarray(self.least == self.most)

    def sums(self, values: Floats) -> Floats:
        return sums_along(values, self.axes)

    def spread(self, factors: Floats) -> Floats:
        return factors

    def both(self, other: "Margin") -> "Margin":
        """Combine two sets of figures for the same sums. A figure that was published twice counts once."""
        peak = np.where(np.isnan(self.peak), other.peak, self.peak)
        return Margin(np.maximum(self.least, other.least), np.minimum(self.most, other.most), peak)


@dataclass(frozen=True)
class GroupSums:
    """These are limits on the summed weights of the records in each group."""

    groups: Indices
    least: Floats
    most: Floats

    def sums(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.groups, values, len(self.least)), float)

    def spread(self, factors: Floats) -> Floats:
        return factors[self.groups]


def sums_along(table: Floats, axes: Sequence[int]) -> Floats:
    """Sum over every axis that is not in `axes`, keeping the summed axes with length 1."""
    # NumPy is quick at summing long contiguous blocks and slow at short ones, so the outer axes are summed first.
    for axis in range(table.ndim):
        table = table if axis in axes or table.shape[axis] == 1 else table.sum(axis, keepdims=True)
    return table


def scaled(seed: Floats, limits: Sequence[LimitedSums], sweeps: int) -> tuple[Floats, bool]:
    """Return the values within the limits that are nearest to the seed in KL divergence, and whether they converged.

    With exact sums, this is iterative proportional fitting. A sum that may lie in an interval remembers its cumulative
    factor, so that a later sweep can undo it (Dykstra, 1985).
    """
    values, factors = np.array(seed, float), [np.ones(one.least.shape) for one in limits]
    with np.errstate(all="ignore"):
        for _ in range(sweeps):
            change = 0.0
            for one, factor in zip(limits, factors, strict=True):
                sums = one.sums(values)
                ratios = np.where(sums > 0, np.clip(sums / factor, one.least, one.most) / sums, 1.0)
                change = max(change, np.abs(ratios - 1).max())
                values *= one.spread(ratios)
                factor[...] = np.clip(factor * ratios, 1e-150, 1e150)
            if change <= ACCEPTED / 2:
                return values, not any(np.any((one.sums(values) <= 0) & (one.least > 0)) for one in limits)
    return values, False


def scaled_table(seed: Floats, limits: Sequence[Margin], sweeps: int) -> tuple[Floats, bool]:
    """Scale a table without its known cells, which would slow convergence where they make up most of a sum."""
    cells = next((x for x in limits if x.least.shape == seed.shape), None)
    if cells is None:
        return scaled(seed, limits, sweeps)
    known, rest = np.where(cells.is_exact, cells.least, 0), []
    for one in limits:
        taken = one.sums(known)
        least, most = (np.where(x - taken > 1e-12 * taken, x - taken, 0) for x in (one.least, one.most))
        rest.append(Margin(least, most))
    table, is_met = scaled(np.where(cells.is_exact, 0, seed), rest, sweeps)
    return table + known, is_met


def log_linear_fit(seed: Floats, margins: Sequence[Margin], cells: Margin | None, sweeps: int) -> Floats:
    """Fit a log-linear model: the seed times a factor for each level of each axis and for each entry of each margin.

    Where the figures do not give a margin exactly, the factors are fitted by EM, so published cells inform them too.
    """
    covered = {axis for margin in margins for axis in margin.axes}
    singles = [(axis,) for axis, size in enumerate(seed.shape) if size > 1]
    if margins and all(margin.is_exact.all() for margin in margins) and len(covered) == len(singles):
        return scaled(seed, margins, sweeps)[0]
    limits = [*margins, *filter(None, [cells])]
    centre = seed * _usual_scale(seed, limits)
    for scopes in (singles, [*(margin.axes for margin in margins), *singles]):
        for _ in range(25):
            table = scaled_table(centre, limits, max(sweeps // 20, 5))[0] + 1e-9 * centre
            centre = scaled(centre, [Margin(x := sums_along(table, axes), x) for axes in scopes], 2)[0]
    return centre


def _usual_scale(seed: Floats, limits: Sequence[Margin]) -> float:
    found = expected = 0.0
    for one in limits:
        found += np.where(one.most < np.inf, (one.least + one.most) / 2, one.least)[one.is_given].sum()
        expected += one.sums(seed)[one.is_given].sum()
    return found / expected if found and expected else 1.0
