"""Compute the likelihood of the ecological model, with its gradient.

Units are taken a block at a time, along the last axis of every array, so that the innermost loops vectorise.
"""

import math

import numpy as np

from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.jit import compiled

BLOCK = 64


@compiled
def _multiply(left: Floats, right: Floats, result: Floats, units: int) -> None:
    """Multiply each unit's pair of matrices."""
    for row in range(left.shape[0]):
        for column in range(right.shape[1]):
            for unit in range(units):
                result[row, column, unit] = 0.0
            for inner in range(left.shape[1]):
                for unit in range(units):
                    result[row, column, unit] += left[row, inner, unit] * right[inner, column, unit]


@compiled
def _invert(matrix: Floats, size: int, log_det: Floats, factor: Floats, units: int) -> None:
    """Invert the leading block of each positive definite matrix, in place."""
    for pivot in range(size):
        for unit in range(units):
            log_det[unit] += math.log(matrix[pivot, pivot, unit])
            factor[unit], matrix[pivot, pivot, unit] = 1 / matrix[pivot, pivot, unit], 1.0
        for column in range(size):
            for unit in range(units):
                matrix[pivot, column, unit] *= factor[unit]
        for later in range(1, size):
            row = (pivot + later) % size
            for unit in range(units):
                factor[unit], matrix[row, pivot, unit] = matrix[row, pivot, unit], 0.0
            for column in range(size):
                for unit in range(units):
                    matrix[row, column, unit] -= factor[unit] * matrix[pivot, column, unit]


@compiled
def _popularity(pattern: Floats, overall: Floats, r: Floats, local: Floats, popular: Floats, units: int) -> None:
    """Find what the pattern expects in each unit, and the log of that share over the overall share."""
    for column in range(pattern.shape[1]):
        for unit in range(units):
            local[column, unit] = 0.0
        for group in range(len(pattern)):
            for unit in range(units):
                local[column, unit] += r[group, unit] * pattern[group, column]
        for unit in range(units):
            popular[column, unit] = math.log(local[column, unit] / (overall[column] * r[-1, unit]))


@compiled
def _own_patterns(pattern: Floats, tilt: Floats, total: Floats, own: Floats, units: int) -> None:
    for group in range(len(pattern)):
        for unit in range(units):
            total[unit] = 0.0
        for column in range(pattern.shape[1]):
            for unit in range(units):
                total[unit] += pattern[group, column] * tilt[column, unit]
        for column in range(pattern.shape[1]):
            for unit in range(units):
                own[group, column, unit] = pattern[group, column] * tilt[column, unit] / total[unit]


@compiled
def _moments(own: Floats, r: Floats, misses: Floats, variance: Floats, units: int) -> None:
    """Find the covariance of the sum of the multinomials, and subtract its mean from `misses`."""
    for column in range(own.shape[1]):
        for other in range(column + 1):
            for unit in range(units):
                variance[column, other, unit] = 0.0
            for group in range(len(own)):
                for unit in range(units):
                    share = (other == column) - own[group, other, unit]
                    variance[column, other, unit] += r[group, unit] * own[group, column, unit] * share
            for unit in range(units):
                variance[other, column, unit] = variance[column, other, unit]
        for group in range(len(own)):
            for unit in range(units):
                misses[column, unit] -= r[group, unit] * own[group, column, unit]


@compiled
def _precision(variance: Floats, squared: Floats, scalars: Floats, weights: Floats, notes: Floats, units: int) -> None:
    """Find the precision of all outcomes but the last, and put the covariance's log determinant in `notes[0]`."""
    size = len(variance)
    _multiply(variance, variance, squared, units)
    for row in range(size - 1):
        for column in range(size - 1):
            rounding, spread = scalars[3] * ((row == column) - 1 / size), scalars[1] ** 2
            for unit in range(units):
                weights[row, column, unit] = (
                    variance[row, column, unit] + spread * squared[row, column, unit] + rounding
                )
    for unit in range(units):
        notes[0, unit] = notes[2, unit] = 0.0
    _invert(weights, size - 1, notes[0], notes[1], units)


@compiled
def _student(
    weights: Floats, misses: Floats, tails: float, pull: Floats, notes: Floats, sums: Floats, units: int
) -> None:
    """Add the log density, and its derivative by the degrees of freedom, to `sums`.

    `pull` and `weights` become the gradients by the mean and by the covariance.
    """
    free, distance, damping = len(pull) - 1, notes[2], notes[1]
    for row in range(free):
        for unit in range(units):
            pull[row, unit] = 0.0
        for column in range(free):
            for unit in range(units):
                pull[row, unit] += weights[row, column, unit] * misses[column, unit]
        for unit in range(units):
            distance[unit] += pull[row, unit] * misses[row, unit]
    for unit in range(units):
        damping[unit], excess = (tails + free) / (tails + distance[unit]), math.log1p(distance[unit] / tails)
        sums[3] -= (notes[0, unit] + (tails + free) * excess) / 2
        sums[2] += (damping[unit] * distance[unit] / tails - excess) / 2
    for row in range(free):
        for column in range(free):
            for unit in range(units):
                outer = damping[unit] * pull[row, unit] * pull[column, unit]
                weights[row, column, unit] = (outer - weights[row, column, unit]) / 2


@compiled
def _by_variance(weights: Floats, squares: Floats, spread: float, sums: Floats, units: int) -> None:
    """`squares` holds the variance, its square, and room for a product and for the result."""
    _multiply(weights, squares[0], squares[2], units)
    for row in range(len(weights)):
        for column in range(len(weights)):
            total = 0.0
            for unit in range(units):
                both = squares[2, row, column, unit] + squares[2, column, row, unit]
                squares[3, row, column, unit] = weights[row, column, unit] + spread**2 * both
            for unit in range(units):
                total += weights[row, column, unit] * squares[1, row, column, unit]
            sums[1] += 2 * spread * total


@compiled
def _by_log_odds(
    own: Floats, r: Floats, by_variance: Floats, pull: Floats, notes: Floats, found: Floats, units: int
) -> None:
    """Find the gradient by the logs of each unit's own pattern."""
    _multiply(own, by_variance, found, units)
    for group in range(len(own)):
        for unit in range(units):
            notes[0, unit] = 0.0
        for column in range(own.shape[1]):
            for unit in range(units):
                direct = notes[1, unit] * pull[column, unit] + by_variance[column, column, unit]
                found[group, column, unit] = direct - 2 * found[group, column, unit]
                notes[0, unit] += own[group, column, unit] * found[group, column, unit]
        for column in range(own.shape[1]):
            for unit in range(units):
                size = r[group, unit] * own[group, column, unit]
                found[group, column, unit] = size * (found[group, column, unit] - notes[0, unit])


@compiled
def _gather(
    by_logs: Floats, r: Floats, vectors: Floats, by_tilt: Floats, found: Floats, sums: Floats, units: int
) -> None:
    """Add to `found` the gradient by the pattern's logs, and those through the local and overall expectations."""
    for column in range(by_logs.shape[1]):
        for unit in range(units):
            by_tilt[unit] = 0.0
        for group in range(len(by_logs)):
            for unit in range(units):
                by_tilt[unit] += by_logs[group, column, unit]
        for unit in range(units):
            sums[0] += by_tilt[unit] * vectors[1, column, unit]
            found[2, 0, column] += by_tilt[unit]
            by_tilt[unit] /= vectors[0, column, unit]
        for group in range(len(by_logs)):
            direct, local = 0.0, 0.0
            for unit in range(units):
                direct += by_logs[group, column, unit]
                local += by_tilt[unit] * r[group, unit]
            found[0, group, column] += direct
            found[1, group, column] += local


@compiled
def _tilts(leaning: float, popular: Floats, effects: Floats, x: Floats, tilt: Floats, units: int) -> None:
    """Find the factor by which the context and the covariates multiply each outcome's weight in each unit."""
    for column in range(len(tilt)):
        for unit in range(units):
            tilt[column, unit] = leaning * popular[column, unit]
        for covariate in range(len(effects)):
            for unit in range(units):
                tilt[column, unit] += effects[covariate, column] * x[covariate, unit]
        for unit in range(units):
            tilt[column, unit] = math.exp(tilt[column, unit])


@compiled
def _by_effects(by_logs: Floats, x: Floats, found: Floats, units: int) -> None:
    for covariate, column in np.ndindex(found.shape):
        for group in range(len(by_logs)):
            for unit in range(units):
                found[covariate, column] += by_logs[group, column, unit] * x[covariate, unit]


@compiled
def _load(
    rows: Floats, columns: Floats, covariates: Floats, start: int, r: Floats, c: Floats, x: Floats
) -> tuple[int, int]:
    """Load the next block of units that are not empty, with their sizes as the last row of `r`.

    Return their number, and where the next block starts.
    """
    units = 0
    while start < len(rows) and units < BLOCK:
        r[-1, units] = 0.0
        for group in range(rows.shape[1]):
            r[group, units] = rows[start, group]
            r[-1, units] += rows[start, group]
        for column in range(columns.shape[1]):
            c[column, units] = columns[start, column]
        for covariate in range(len(x)):
            x[covariate, units] = covariates[start, covariate]
        units, start = units + (r[-1, units] > 0), start + 1
    return units, start


@compiled
def log_likelihood(
    pattern: Floats, scalars: Floats, effects: Floats, shares: Floats, rows: Floats, columns: Floats, covariates: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the gradients by the pattern, the scalars and the effects. The log likelihood replaces the last scalar's.

    The scalars are the leaning to what is popular, the spread, the degrees of freedom, and the variance of rounding.
    `shares` are the groups' shares of all the people. The constant of the Student-t density is left out.
    """
    (groups, size), start = pattern.shape, 0
    sums, found, overall = np.zeros(4), np.zeros((3, groups, size)), np.zeros(size)
    r, notes, vectors = np.empty((groups + 1, BLOCK)), np.empty((3, BLOCK)), np.zeros((5, size, BLOCK))
    squares, tables = np.zeros((5, size, size, BLOCK)), np.empty((2, groups, size, BLOCK))
    local, popular, tilt, misses, pull = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4]
    x, by_effects = np.empty((len(effects), BLOCK)), np.zeros(effects.shape)
    for group, column in np.ndindex(groups, size):
        overall[column] += shares[group] * pattern[group, column]
    while start < len(rows):
        units, start = _load(rows, columns, covariates, start, r, misses, x)
        _popularity(pattern, overall, r, local, popular, units)
        _tilts(scalars[0], popular, effects, x, tilt, units)
        _own_patterns(pattern, tilt, notes[0], tables[0], units)
        _moments(tables[0], r, misses, squares[0], units)
        _precision(squares[0], squares[1], scalars, squares[4], notes, units)
        _student(squares[4], misses, scalars[2], pull, notes, sums, units)
        _by_variance(squares[4], squares, scalars[1], sums, units)
        _by_log_odds(tables[0], r, squares[3], pull, notes, tables[1], units)
        _by_effects(tables[1], x, by_effects, units)
        _gather(tables[1], r, vectors, notes[0], found, sums, units)
    by_pattern = np.empty((groups, size))
    for group, column in np.ndindex(groups, size):
        through_tilt = found[1, group, column] - found[2, 0, column] * shares[group] / overall[column]
        by_pattern[group, column] = found[0, group, column] / pattern[group, column] + scalars[0] * through_tilt
    return by_pattern, sums, by_effects
