"""Turn published figures into limits on a table's sums, and say which of them contradict each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NoReturn

import numpy as np

from dicezoo.maxent.multiway.polytope import AGREEING
from dicezoo.maxent.multiway.scaling import Margin, sums_along
from dicezoo.reading.labels import listed
from dicezoo.reading.marks import limits_of
from dicezoo.reading.readers.matching import Block, Ways
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError


@dataclass(frozen=True)
class Rounding:
    """This says how figures were rounded: to the nearest multiple of `base`, or at random to one of the two nearest."""

    base: float | None
    is_random: bool

    def reach(self, is_whole: bool) -> float:
        if self.base is None:
            return 0.0
        if self.is_random:
            return self.base - is_whole
        return self.base // 2 if is_whole else self.base / 2

    def explains(self, values: Floats) -> Mask:
        """Return which figures are multiples of the base. The others cannot have been rounded to it."""
        steps = values / (self.base or np.nan)
        return np.asarray(np.abs(steps - np.rint(steps)) < 1e-6)

    @property
    def remedy(self) -> str:
        if self.base is None:
            return "If the figures were rounded, give the base, as in `rounding=5`. Otherwise correct them."
        hint = "" if self.is_random else " If they were rounded at random, give `random_rounding=True`."
        return f"That is more than `rounding={self.base:g}` explains. Correct the figures, or give a larger base.{hint}"


@dataclass(frozen=True)
class Figures:
    """These are the limits that one source puts on a margin or on the cells. `values` is NaN where it has no number."""

    source: str
    limits: Margin
    values: Floats
    is_hidden: Mask

    @classmethod
    def of(cls, block: Block, ways: Ways, rounding: Rounding, is_whole: bool) -> "Figures":
        source, names, figures = block
        shape = [len(labels) if way in names else 1 for way, labels in ways]
        values = np.array([x if isinstance(x, float) else np.nan for x in figures])
        is_hidden, is_rounded = np.array([isinstance(x, tuple) for x in figures]), rounding.explains(values)
        reach = rounding.reach(is_whole) * is_rounded
        least, most = np.fmax(values - reach, 0), np.nan_to_num(values + reach, nan=np.inf)
        if is_hidden.any():
            least[is_hidden], most[is_hidden] = np.transpose(
                [limits_of(x, is_whole) for x in figures if isinstance(x, tuple)]
            )
        peak = np.where(is_rounded & rounding.is_random, values, np.nan)
        limits = Margin(least.reshape(shape), most.reshape(shape), peak.reshape(shape))
        return cls(source, limits, values.reshape(shape), is_hidden.reshape(shape))


def name_of_sum(ways: Ways, shape: tuple[int, ...], place: int) -> str:
    index = np.unravel_index(place, shape)
    parts = [f"{way} {labels[at]}" for (way, labels), at, size in zip(ways, index, shape, strict=True) if size > 1]
    return ", ".join(parts) or "the total"


def span(least: float, most: float) -> str:
    if most == np.inf:
        return f"at least {least:,.12g}"
    return f"{least:,.12g}" if least == most else f"{least:,.12g} to {most:,.12g}"


def require_agreement(figures: Sequence[Figures], ways: Ways, rounding: Rounding, is_whole: bool) -> None:
    """Compare each pair of sources on the total, and on the largest margin that they share."""
    for first, second in combinations(figures, 2):
        for axes in ((), tuple(set(first.limits.axes) & set(second.limits.axes))):
            (a, b), (c, d) = (
                [sums_along(end, axes) for end in (x.limits.least, x.limits.most)] for x in (first, second)
            )
            if (wrong := np.flatnonzero(np.maximum(a, c) > np.minimum(b, d) * (1 + AGREEING * (not is_whole)))).size:
                at, more = wrong[0], f" They disagree in {len(wrong):,} places in all." * (len(wrong) > 1)
                one, other = (_described(x, ways, first.source == second.source) for x in (first, second))
                raise InputError(
                    f"The figures disagree about {name_of_sum(ways, a.shape, at)}: {span(a.flat[at], b.flat[at])} from "
                    f"{one}, and {span(c.flat[at], d.flat[at])} from {other}.{more} {rounding.remedy}"
                )


def _described(figures: Figures, ways: Ways, in_detail: bool) -> str:
    by = " and ".join(ways[axis][0] for axis in figures.limits.axes)
    return f"the {f'figures by {by}' if by else 'total'} in {figures.source}" if in_detail else figures.source


def refuse_conflict(
    sums: Sequence[tuple[Margin, int]], figures: Sequence[Figures], ways: Ways, rounding: Rounding, has_zeros: bool
) -> NoReturn:
    zeros = " and the zeros of the reference" * has_zeros
    if not sums:
        raise InputError(
            f"No table of whole numbers meets all the figures{zeros}. {rounding.remedy} "
            "For amounts, give `counts=False`."
        )
    sources = dict.fromkeys(x.source for x in figures if any(x.limits.axes == margin.axes for margin, _ in sums))
    named = [f"{name_of_sum(ways, x.least.shape, at)} ({span(x.least.flat[at], x.most.flat[at])})" for x, at in sums]
    more = f"; and {len(named) - 6:,} more" * (len(named) > 6)
    raise InputError(
        f"No table meets all the figures{zeros}. These sums in {listed(sources)} cannot hold together with the rest: "
        f"{'; '.join(named[:6])}{more}. {rounding.remedy}"
    )
