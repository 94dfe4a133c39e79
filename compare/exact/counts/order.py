"""Compute the probability that Dirichlet shares are in a given order.

The shares are independent gamma variables divided by their sum, so the probability of a full ordering is a nested
one-dimensional integral. It is computed in logarithms, which keeps it accurate even if it is too small to estimate by
counting draws.
"""

import numpy as np
from scipy import special

from dicezoo.runtime.arrays import Floats

NODES, MOST_CENTRES = 1500, 30


def log_chance_of_rising(shapes: Floats) -> float:
    """Return the log probability that the shares are in increasing order.

    The error falls as the square of the grid's step, so extrapolating from two grids gives a much better value.
    """
    coarse = _grid(shapes)
    fine = np.insert(coarse, np.arange(1, len(coarse)), (coarse[1:] + coarse[:-1]) / 2)
    return min((4 * _integral(shapes, fine) - _integral(shapes, coarse)) / 3, 0.0)


def _grid(shapes: Floats) -> Floats:
    """Return a grid of ln x around each variable's mode under the ordering, which pools out-of-order neighbours."""
    from scipy.optimize import isotonic_regression

    centres, scores = np.unique(isotonic_regression(shapes).x), np.linspace(-1, 1, NODES)
    nodes = [
        np.log(centres)[:, None]
        + 10 * scores[:: 1 + len(centres) // MOST_CENTRES] / np.sqrt(np.maximum(centres, 1))[:, None]
    ]
    # A small shape has a long tail towards zero.
    nodes.append(np.log(centres[0]) + 1 - np.geomspace(1, 10 + 40 / min(shapes.min(), 1), NODES)[None])
    return np.unique(np.round(np.concatenate([x.ravel() for x in nodes]), 11))


def _integral(shapes: Floats, grid: Floats) -> float:
    below = np.zeros(len(grid))
    for shape in shapes:
        gaps = grid - np.log(shape)
        logs = below - shape * (np.expm1(gaps) - gaps) + shape * np.log(shape) - shape - special.gammaln(shape)
        # Between two nodes the log of the integrand is taken as linear, which is exact where it is steep.
        rises = np.abs(np.diff(logs))
        parts = np.maximum(logs[1:], logs[:-1]) + np.log(np.diff(grid) * special.exprel(-rises))
        slope = max((logs[1] - logs[0]) / (grid[1] - grid[0]), shape)
        below = np.logaddexp.accumulate(np.append(logs[0] - np.log(slope), parts))
    return float(below[-1])
