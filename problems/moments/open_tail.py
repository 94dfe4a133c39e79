"""Estimate from the upper brackets how far the values in an open top bracket reach."""

import numpy as np
from scipy import special

from dicezoo.runtime.arrays import Floats

# This is the smallest prior sd of the log of the mean excess over the open bracket's limit. Brackets say little about
# how far the tail reaches.
LEAST_SD = 0.32
# A heavy tail is drawn towards a Pareto tail of this index, which is usual for incomes.
USUAL_INDEX = 2.8
# The tail is fitted to the top UPPER_PART of the data. A fit to the top WIDER_PART shows whether it is heavy at all.
UPPER_PART, WIDER_PART = 0.3, 0.7
MOST_WEIGHT = 1000
# Up to this limit, the values may be ages or percentages.
OLDEST = 120


def estimated_tail(edges: Floats, counts: Floats, is_positive: bool) -> tuple[float, float, float]:
    """Return the median of the mean excess, the sd of its log, and the shape of a generalised Pareto distribution.

    Incomes and sizes have heavier tails than their upper brackets suggest. So unless the data clearly run out, as ages
    do, the fitted shape is raised, and the more so the further out the open bracket starts.
    """
    share, trend = counts[-1] / counts.sum(), _fitted(edges, counts, WIDER_PART, 0.5)
    shape, log_scale, variance = _fitted(edges, counts, UPPER_PART, 0.25)
    # An open bracket with few observations shows little of its own tail.
    doubt, skew = 25 / (counts[-1] + 100), float(np.interp(trend[0], [-0.4, -0.2], [0, 1]))
    if edges[-1] > OLDEST and edges[-1] >= 1.5 * edges[-2] > 0:
        # Coarse brackets of incomes look like those of ages, but nobody chooses widening brackets for a light tail.
        skew = 1.0
    shape, log_scale = (skew * own + (1 - skew) * wider for own, wider in zip((shape, log_scale), trend, strict=False))
    # A lump in the last brackets does not make a tail of infinite variance, unless the wider part agrees.
    shape = min(shape, max(trend[0], 0.5))
    heaviness = is_positive * min(skew, np.interp(shape - doubt, [0.5, 0.7], [1, 0]))
    shape += heaviness * max(np.interp(share, [0.04, 0.2], [0.48, 0.25]) - shape, 0)
    excess, usual = log_scale - np.log(1 - shape), np.log(np.ptp(edges) / (USUAL_INDEX - 1) + 1e-300)
    pull = heaviness * np.interp(share, [0.15, 0.35], [1, 0])
    excess += pull * np.clip((0.45 + doubt) * (usual - excess), -0.3 - 2 * doubt, 0.3 + doubt)
    more = variance / 2 + skew * doubt + (0.15 * max(shape - 0.5, 0) / (1 - shape)) ** 2
    return float(np.exp(excess - more / 2)), float(np.sqrt(LEAST_SD**2 + more + share**2)), float(shape)


def _fitted(edges: Floats, counts: Floats, part: float, shape_sd: float) -> tuple[float, float, float]:
    """Fit a generalised Pareto distribution to the top `part` of the data.

    Return the posterior means of its shape and of its log scale at the last edge, and the variance of the latter.
    """
    above = np.cumsum(counts[::-1])[::-1] / counts.sum()
    first = max(min(int(np.argmax(np.append(above, 0) <= part)), len(edges) - 3), 0)
    weights, gaps = counts[first:] + 0.5, edges[first:] - edges[-1]
    # No tail has exactly this form, and counts are often weighted, so they are not taken at their full size.
    weights *= min(max(0.2, 100 / weights.sum()), 1, MOST_WEIGHT / weights.sum())
    shapes, scales = np.meshgrid(np.linspace(-0.8, 0.9, 35) + 1e-6, (-gaps[0] or 1) * np.geomspace(0.02, 20, 120))
    logs = -np.log(np.maximum(1 + (shapes / scales)[..., None] * gaps, 1e-9)) / shapes[..., None]
    chances = -np.diff(np.exp(logs - logs[..., :1]), append=0)
    posterior = special.softmax(np.log(np.maximum(chances, 1e-300)) @ weights - ((shapes - 0.15) / shape_sd) ** 2 / 2)
    log_scale = np.sum(posterior * np.log(scales))
    return np.sum(posterior * shapes), log_scale, np.sum(posterior * (np.log(scales) - log_scale) ** 2)
