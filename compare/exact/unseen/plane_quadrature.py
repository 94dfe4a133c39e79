"""Integrate a density of two standardised parameters, even if it lies along a thin and curved ridge."""

from collections.abc import Callable

import numpy as np

from dicezoo.runtime.arrays import Floats

type LogDensity = Callable[[Floats, Floats], Floats]

REACH = 7.0
# The region reaches to where the density is exp(−NEGLIGIBLE) of its highest value.
NEGLIGIBLE = 16.0
ROWS, COLUMNS, ZOOMS = 20, 14, 3
# Two Fibonacci numbers make a lattice whose points all differ in both coordinates.
POINTS, STRIDE = 1597, 987


def adapted_lattice(log_density: LogDensity) -> tuple[Floats, Floats, Floats]:
    """Return the two coordinates of each point, and the log of its part of the integral."""
    first, last = -REACH, REACH
    for _ in range(ZOOMS + 1):
        rows = np.linspace(first, last, ROWS)
        low, high, tops = _ends_of_rows(log_density, rows)
        span = last - first
        first, last = (float(end[0]) for end in _ends(rows[None], tops[None]))
        if last - first > 0.7 * span:
            break
    across, along = (np.arange(POINTS) + 0.5) / POINTS, (np.arange(POINTS) * STRIDE + 0.5) % POINTS / POINTS
    x = first + (last - first) * across
    low, high = np.interp(x, rows, low), np.interp(x, rows, high)
    y = low + (high - low) * along
    return x, y, log_density(x, y) + np.log((last - first) * (high - low) / POINTS)


def _ends_of_rows(log_density: LogDensity, rows: Floats) -> tuple[Floats, Floats, Floats]:
    """For each first coordinate, return the range of the second that matters, and the highest log density."""
    low, high = np.full(len(rows), -REACH), np.full(len(rows), REACH)
    for _ in range(ZOOMS):
        points = np.linspace(low, high, COLUMNS, axis=1)
        logs = log_density(np.repeat(rows, COLUMNS), points.ravel()).reshape(points.shape)
        low, high = _ends(points, logs)
    return low, high, logs.max(axis=1)


def _ends(points: Floats, logs: Floats) -> tuple[Floats, Floats]:
    """In each row, return the points just outside those that matter."""
    matters, rows, size = logs > logs.max(axis=1, keepdims=True) - NEGLIGIBLE, np.arange(len(logs)), logs.shape[1]
    first, last = matters.argmax(axis=1) - 1, size - matters[:, ::-1].argmax(axis=1)
    return points[rows, np.maximum(first, 0)], points[rows, np.minimum(last, size - 1)]
