"""Estimate how far a table's cells deviate from the log-linear fit to its margins."""

from collections.abc import Sequence
from itertools import combinations
from math import prod

import numpy as np

from dicezoo.maxent.multiway.lattice import hidden_interactions
from dicezoo.maxent.multiway.scaling import Margin, scaled, sums_along
from dicezoo.maxent.tables.concentration import ERROR_OVER_MOVE, LEAST_MOVE, Concentration, move_of
from dicezoo.runtime.arrays import Floats

# These are the default and the smallest standard deviation of the log rate of a cell of average size.
WITH_NO_GUIDE, LEAST_SD = 1.0, 0.02
# This is the least strength assumed for a two-way interaction that no margin shows. Weak associations between other
# pairs of dimensions say little about it.
LEAST_FOR_A_PAIR = 0.5
# An interaction is assumed to be this fraction as strong as the interactions one order below it.
DECAY = 0.5
# No interaction is taken to have less variance than this, so that one weak one cannot cancel a geometric mean.
LEAST_VARIANCE = 1e-4
# Larger cells deviate less in relative terms: the relative variance falls as this power of the cell's size.
POWER = 0.4
# The estimate is based on the published cells only if they leave at least this many degrees of freedom.
LEAST_FREEDOM = 20


def estimated_concentration(
    centre: Floats, reference: Floats | None, margins: Sequence[Margin], cells: Margin, is_whole: bool, corrects: bool
) -> tuple[Concentration, str]:
    """Return the concentration of the cells' rates, and the name of what it was estimated from.

    If `corrects` is false, the hidden interactions are judged by the plain mean of all those that the margins show.
    """
    is_published = (cells.most - cells.least <= 0.2 * cells.most) & (cells.most < np.inf) & (centre > 0)
    terms = sum(x.least.size for x in margins) or sum(centre.shape)
    freedom = 1 - min(terms / np.count_nonzero(centre), 0.9) if centre.any() else 0.0
    if freedom * is_published.sum() >= LEAST_FREEDOM:
        sd, source = _scatter(cells, centre, is_published, freedom, is_whole), "cells"
    elif reference is not None:
        move = max(move_of(reference, centre), LEAST_MOVE) if centre.any() else 1.0
        sd, source = (
            move * np.sqrt(np.prod(ERROR_OVER_MOVE) * np.pi / 2 / max(freedom, 0.1)) / _typical(centre),
            "reference",
        )
    elif (shown := _shown_strength(centre, margins, is_whole, corrects)) is not None:
        sd, source = shown / _typical(centre), "margins"
    else:
        return Concentration(WITH_NO_GUIDE**-2, least=1.0), "default"
    return Concentration(float(max(sd, LEAST_SD) ** -2), POWER, least=1.0), source


def unpinned_variances(centre: Floats, seed: Floats, limits: Sequence[Margin]) -> Floats:
    """Return the relative variance that each cell gets from those of its levels that no figure measures.

    Such a level is as uncertain as the measured levels of its way are varied.
    """
    found = np.zeros(centre.shape)
    for axis in (axis for axis, size in enumerate(centre.shape) if size > 1 and size < centre.size):
        exposures, is_pinned = sums_along(seed, (axis,)), np.zeros(1, bool)
        for own in (x for x in limits if axis in x.axes):
            is_pinned = is_pinned | (sums_along(1.0 * (own.most < np.inf) * (own.sums(seed) > 0), (axis,)) > 0)
        if np.count_nonzero(is_pinned) > 1 and (rates := sums_along(centre, (axis,))[is_pinned]).any():
            rates = rates / exposures[is_pinned]
            found = found + ~is_pinned * (1 + 1 / len(rates)) * rates.var(ddof=1) / rates.mean() ** 2
    return found


def _typical(centre: Floats) -> float:
    """Return the relative sd of the cell that holds a typical unit, divided by that of a cell of average size."""
    sizes = centre[centre > 0]
    return float(np.average((sizes / sizes.mean()) ** (-POWER / 2), weights=sizes)) if len(sizes) else 1.0


def _scatter(cells: Margin, centre: Floats, chosen: np.ndarray, freedom: float, is_whole: bool) -> float:
    """Find the sd at which the published cells' Pearson residuals have their expected size."""
    means, sds = centre[chosen], np.geomspace(LEAST_SD, 2, 100)
    squares = ((cells.least[chosen] + cells.most[chosen]) / 2 - means) ** 2
    extra = means**2 * (means / centre[centre > 0].mean()) ** -POWER
    return float(next((x for x in sds if np.mean(squares / (is_whole * means + x**2 * extra)) <= freedom), sds[-1]))


def _shown_strength(centre: Floats, margins: Sequence[Margin], is_whole: bool, corrects: bool) -> float | None:
    """Estimate the strength of the hidden interactions from that of the highest-order ones that the margins show."""
    hidden = hidden_interactions([x.axes for x in margins], centre.shape)
    lowest = min(map(len, hidden), default=0)
    order = min(max((len(x.axes) for x in margins), default=0), lowest)
    if order < 2 or not centre.any():
        return None
    sets = sorted({ways for margin in margins for ways in combinations(margin.axes, order)})
    shown = {ways: _interaction(sums_along(centre, ways), ways, is_whole) for ways in sets}

    def variance_of(ways: tuple[int, ...]) -> float:
        """An interaction is strong only if all those inside it are, which predicted best on 16 public tables."""
        inside = [shown[own] + LEAST_VARIANCE for own in combinations(ways, order) if own in shown]
        below = np.exp(np.mean(np.log(inside))) if inside and corrects else np.mean(list(shown.values()))
        return float(below * DECAY ** (2 * (len(ways) - order)))

    found = np.sqrt(sum(map(variance_of, hidden)) / (_freedom_left(centre.shape, margins) if corrects else 1))
    return float(max(found, LEAST_FOR_A_PAIR * (lowest == 2)))


def _freedom_left(shape: tuple[int, ...], margins: Sequence[Margin]) -> float:
    """Return the share of the degrees of freedom that no margin shows. Only that share of a cell's variance remains."""
    shown = {ways for x in margins for order in range(len(x.axes) + 1) for ways in combinations(x.axes, order)}
    return 1 - sum(prod(shape[way] - 1 for way in ways) for ways in shown) / prod(shape)


def _interaction(margin: Floats, ways: tuple[int, ...], is_whole: bool) -> float:
    """Estimate the variance of the log margin around its fit from lower-order margins, net of Poisson noise."""
    lower = [Margin(x := sums_along(margin, rest), x) for rest in combinations(ways, len(ways) - 1)]
    fitted = scaled(np.ones(margin.shape), lower, 50)[0]
    noise = is_whole * np.prod([margin.shape[way] - 1 for way in ways])
    return float(max(4 * np.sum((np.sqrt(margin) - np.sqrt(fitted)) ** 2) - noise, 0) / margin.sum())
