"""Integrate a density of two standardised parameters, even if it lies along a thin and curved ridge."""

from collections.abc import Callable

import numpy as np
from scipy import special

from dicezoo.runtime.arrays import Floats

type LogDensity = Callable[[Floats, Floats], Floats]

REACH = 7.0
# The region extends to where the density is exp(−NEGLIGIBLE) times its maximum.
NEGLIGIBLE = 16.0
ROWS, COLUMNS, ZOOMS = 20, 14, 3
# Two Fibonacci numbers make a lattice whose points all differ in both coordinates.
PILOT, FINAL = (610, 377), (1597, 987)
# The final lattice follows a histogram of the pilot's weights with BINS bins in each coordinate, mixed with a uniform
# share of EVEN.
BINS, EVEN = 24, 0.2


def adapted_lattice(log_density: LogDensity) -> tuple[Floats, Floats, Floats]:
    """Return the two coordinates of each quadrature point, and the log of its contribution to the integral."""
    first, last = -REACH, REACH
    for _ in range(ZOOMS + 1):
        rows = np.linspace(first, last, ROWS)
        low, high, tops = _ends_of_rows(log_density, rows)
        span = last - first
        first, last = (float(end[0]) for end in _ends(rows[None], tops[None]))
        if last - first > 0.7 * span:
            break

    def placed(across: Floats, along: Floats) -> tuple[Floats, Floats, Floats]:
        x = first + (last - first) * across
        start, width = np.interp(x, rows, low), np.interp(x, rows, high - low)
        return x, start + width * along, log_density(x, start + width * along) + np.log((last - first) * width / len(x))

    pilot = _lattice(*PILOT)
    weights = special.softmax(placed(*pilot)[2])
    (across, wide), (along, tall) = map(_warped, _lattice(*FINAL), pilot, [weights] * 2)
    x, y, logs = placed(across, along)
    return x, y, logs + np.log(wide * tall)


def _lattice(points: int, stride: int) -> tuple[Floats, Floats]:
    return (np.arange(points) + 0.5) / points, (np.arange(points) * stride + 0.5) % points / points


def _warped(even: Floats, pilot: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Move points of the unit interval to where the pilot has weight, and return them with the map's slope."""
    shares = np.convolve(np.histogram(pilot, BINS, (0, 1), weights=weights)[0], [0.25, 0.5, 0.25], "same")
    fine = np.linspace(0, 1, 200 * BINS + 1)
    density = np.interp(fine, (np.arange(BINS) + 0.5) / BINS, (1 - EVEN) * BINS * shares / shares.sum() + EVEN)
    below = np.cumsum([0, *(density[1:] + density[:-1]) / (2 * len(fine) - 2)])
    moved = np.interp(even * below[-1], below, fine)
    return moved, below[-1] / np.interp(moved, fine, density)


def _ends_of_rows(log_density: LogDensity, rows: Floats) -> tuple[Floats, Floats, Floats]:
    """For each first coordinate, return the range of the second that has non-negligible density, and the log peak."""
    low, high = np.full(len(rows), -REACH), np.full(len(rows), REACH)
    for _ in range(ZOOMS):
        points = np.linspace(low, high, COLUMNS, axis=1)
        logs = log_density(np.repeat(rows, COLUMNS), points.ravel()).reshape(points.shape)
        low, high = _ends(points, logs)
    return low, high, logs.max(axis=1)


def _ends(points: Floats, logs: Floats) -> tuple[Floats, Floats]:
    """In each row, return the two points just outside the range that has non-negligible density."""
    matters, rows, size = logs > logs.max(axis=1, keepdims=True) - NEGLIGIBLE, np.arange(len(logs)), logs.shape[1]
    first, last = matters.argmax(axis=1) - 1, size - matters[:, ::-1].argmax(axis=1)
    return points[rows, np.maximum(first, 0)], points[rows, np.minimum(last, size - 1)]
