"""Bend a group's coordinates, so that the curved sheet on which its tight means hold becomes flat.

A point x has the tilts s = A(x − mode). It is moved along the means' own tilts until its means are those of the mode's
shares tilted by s. The likelihood then depends on s alone, which is linear in x, and near the mode nothing moves.

Each tight group has a row in `layout` with its position and its number of means, and a block in each other array.
"""

from typing import NamedTuple

import numpy as np

from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.jit import compiled

MOST_STEPS = 60
# A Newton step of this length leaves an error of about its square.
CONVERGED = 1e-5


class Straightening(NamedTuple):
    """`vectors` has the means' values by category, and `directions` has the same tilts in coordinates."""

    layout: Floats
    modes: Floats
    vectors: Floats
    directions: Floats
    readers: Floats
    basis: Floats


@compiled
def _moments(logs: Floats, vectors: Floats, block: int, tilts: Floats, count: int, work: Floats) -> float:
    """Tilt the shares, and return the determinant of the vectors' covariance under them.

    Row 0 of `work` gets the shares, row 1 the means, and the later rows the covariance's Cholesky factor.
    """
    size, top, total, determinant = len(logs), -np.inf, 0.0, 1.0
    for face in range(size):
        work[0, face] = logs[face]
        for i in range(count):
            work[0, face] += tilts[i] * vectors[block, i, face]
        top = max(top, work[0, face])
    for face in range(size):
        work[0, face] = np.exp(work[0, face] - top)
        total += work[0, face]
    for face in range(size):
        work[0, face] /= total
    for i in range(count):
        mean = 0.0
        for face in range(size):
            mean += work[0, face] * vectors[block, i, face]
        work[1, i] = mean
        for j in range(i + 1):
            entry = 0.0
            for face in range(size):
                entry += work[0, face] * (vectors[block, i, face] - mean) * (vectors[block, j, face] - work[1, j])
            for k in range(j):
                entry -= work[2 + i, k] * work[2 + j, k]
            work[2 + i, j] = np.sqrt(entry) if i == j else entry / work[2 + j, j]
        determinant *= work[2 + i, i] ** 2
    return determinant


@compiled
def _solve(work: Floats, values: Floats, count: int) -> None:
    """Multiply the values by the inverse of the covariance in `work`."""
    for i in range(count):
        for k in range(i):
            values[i] -= work[2 + i, k] * values[k]
        values[i] /= work[2 + i, i]
    for i in range(count - 1, -1, -1):
        for k in range(i + 1, count):
            values[i] -= work[2 + k, i] * values[k]
        values[i] /= work[2 + i, i]


@compiled
def _match(
    logs: Floats, vectors: Floats, block: int, count: int, wanted: Floats, work: Floats, tilts: Floats, step: Floats
) -> float:
    """Find by Newton's method the tilts that give the means in `wanted`. Return the determinant there, or NaN."""
    for _ in range(MOST_STEPS):
        determinant, longest = _moments(logs, vectors, block, tilts, count, work), 0.0
        for i in range(count):
            step[i] = wanted[1, i] - work[1, i]
        _solve(work, step, count)
        for face in range(len(logs)):
            change = 0.0
            for i in range(count):
                change += step[i] * (vectors[block, i, face] - work[1, i])
            longest = max(longest, abs(change))
        for i in range(count):
            tilts[i] += step[i] / max(longest / 2, 1.0)
        if longest < CONVERGED:
            return determinant
    return np.nan


@compiled
def _prepare(
    points: Floats, group: int, block: int, modes: Floats, readers: Floats, basis: Floats, logs: Floats, tilts: Floats
) -> None:
    """Put the point's log shares in row 0 of `logs` and the mode's in row 1, and read the point's tilts."""
    for face in range(len(basis)):
        logs[0, face] = logs[1, face] = 0.0
        for axis in range(len(points)):
            logs[0, face] += basis[face, axis] * points[axis, group]
            logs[1, face] += basis[face, axis] * modes[block, axis]
    for i in range(len(tilts)):
        tilts[i] = 0.0
        for axis in range(len(points)):
            tilts[i] += readers[block, i, axis] * (points[axis, group] - modes[block, axis])


@compiled
def bent(
    points: Floats, layout: Floats, modes: Floats, vectors: Floats, directions: Floats, readers: Floats, basis: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the moved points, the log Jacobian, and each group's moments at the mode's tilt and at its new point."""
    most, size = vectors.shape[1], len(basis)
    found, log_jacobian, works = points.copy(), np.zeros(1), np.zeros((len(layout), 2, most + 2, size))
    logs, tilts, moves, step = np.empty((2, size)), np.empty(most), np.empty(most), np.empty(most)
    own, of_mode = logs[0], logs[1]
    for block in range(len(layout)):
        group, count, wanted = int(layout[block, 0]), int(layout[block, 1]), works[block, 0]
        _prepare(points, group, block, modes, readers, basis, logs, tilts)
        moves[:] = 0
        before = _moments(of_mode, vectors, block, tilts, count, wanted)
        log_jacobian[0] += np.log(before / _match(own, vectors, block, count, wanted, works[block, 1], moves, step))
        for i in range(count):
            for axis in range(len(points)):
                found[axis, group] += moves[i] * directions[block, i, axis]
    return found, log_jacobian, works


@compiled
def unbent(
    points: Floats, layout: Floats, modes: Floats, vectors: Floats, directions: Floats, readers: Floats, basis: Floats
) -> Floats:
    most, size = vectors.shape[1], len(basis)
    found, works = points.copy(), np.zeros((2, most + 2, size))
    logs, tilts, moves, step = np.empty((2, size)), np.empty(most), np.empty(most), np.empty(most)
    for block in range(len(layout)):
        group, count = int(layout[block, 0]), int(layout[block, 1])
        _prepare(points, group, block, modes, readers, basis, logs, tilts)
        moves[:] = 0
        _moments(logs[0], vectors, block, moves, count, works[0])
        _match(logs[1], vectors, block, count, works[0], works[1], moves, step)
        for i in range(count):
            for axis in range(len(points)):
                found[axis, group] += (moves[i] - tilts[i]) * directions[block, i, axis]
    return found


@compiled
def _determinant_slopes(vectors: Floats, block: int, count: int, work: Floats, step: Floats, found: Floats) -> None:
    """Find the gradient of the log determinant with respect to the log shares."""
    for face in range(len(found)):
        distance = 0.0
        for i in range(count):
            step[i] = vectors[block, i, face] - work[1, i]
            for k in range(i):
                step[i] -= work[2 + i, k] * step[k]
            step[i] /= work[2 + i, i]
            distance += step[i] ** 2
        found[face] = work[0, face] * (distance - count)


@compiled
def _add_through_tilts(
    found: Floats, group: int, by_logs: Floats, vectors: Floats, readers: Floats, block: int
) -> None:
    """Add to a point's gradient what comes from the log shares of the tilted mode."""
    for i in range(vectors.shape[1]):
        by_tilt = 0.0
        for face in range(len(by_logs)):
            by_tilt += vectors[block, i, face] * by_logs[face]
        for axis in range(len(found)):
            found[axis, group] += readers[block, i, axis] * by_tilt


@compiled
def pull_back(
    by_points: Floats,
    by_jacobian: Floats,
    works: Floats,
    layout: Floats,
    vectors: Floats,
    directions: Floats,
    readers: Floats,
    basis: Floats,
) -> Floats:
    """Return the gradient with respect to the original points, by differentiating the matching of the means."""
    most, (size, axes) = vectors.shape[1], basis.shape
    found, works = by_points.copy(), np.ascontiguousarray(works)
    by_logs, of_mode, step, by_means = np.empty(size), np.empty(size), np.empty(most), np.empty(most)
    for block in range(len(layout)):
        group, count, before, after = int(layout[block, 0]), int(layout[block, 1]), works[block, 0], works[block, 1]
        _determinant_slopes(vectors, block, count, after, step, by_logs)
        _determinant_slopes(vectors, block, count, before, step, of_mode)
        for i in range(count):
            by_means[i] = 0.0
            for axis in range(axes):
                by_means[i] += directions[block, i, axis] * by_points[axis, group]
            for face in range(size):
                by_means[i] -= by_jacobian[0] * vectors[block, i, face] * by_logs[face]
        _solve(after, by_means, count)
        for face in range(size):
            by_logs[face], of_mode[face] = -by_jacobian[0] * by_logs[face], by_jacobian[0] * of_mode[face]
            for i in range(count):
                by_logs[face] -= by_means[i] * after[0, face] * (vectors[block, i, face] - after[1, i])
                of_mode[face] += by_means[i] * before[0, face] * (vectors[block, i, face] - before[1, i])
            for axis in range(axes):
                found[axis, group] += basis[face, axis] * by_logs[face]
        _add_through_tilts(found, group, of_mode, vectors, readers, block)
    return found
