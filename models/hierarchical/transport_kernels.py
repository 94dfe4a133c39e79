"""Map standard normal coordinates to the groups' deviations, so that their posterior is nearly standard normal too.

If the deviations are L·e with a standard normal e, and a group's log likelihood is about r·x − x·H·x/2, then e is about
normal with the precision P = I + LᵀHL and the mean P⁻¹Lᵀr. With P = RRᵀ, the map is e = R⁻ᵀ(R⁻¹Lᵀr + z). That is the
non-centred form for a group without data, and the centred form for one with much, in each direction separately.

The groups lie along the last axis of every array, so that the innermost loops can use vector instructions.
"""

import numpy as np

from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.jit import compiled


@compiled
def _add_product(total: Floats, first: Floats, second: Floats) -> None:
    for group in range(len(total)):
        total[group] += first[group] * second[group]


@compiled
def _add_multiple(total: Floats, factor: float, values: Floats) -> None:
    for group in range(len(total)):
        total[group] += factor * values[group]


@compiled
def _dot(first: Floats, second: Floats) -> float:
    """Four running sums are quicker than one, each of whose additions would wait for the last."""
    a = b = c = d = 0.0
    whole = len(first) - len(first) % 4
    for at in range(0, whole, 4):
        a, b = a + first[at] * second[at], b + first[at + 1] * second[at + 1]
        c, d = c + first[at + 2] * second[at + 2], d + first[at + 3] * second[at + 3]
    for at in range(whole, len(first)):
        a += first[at] * second[at]
    return a + b + c + d


@compiled
def _inverse_roots(matrices: Floats) -> Floats:
    """Return the inverses of the Cholesky factors. This reads the lower triangles, and overwrites them."""
    size, _, count = matrices.shape
    found, total = np.zeros(matrices.shape), np.empty(count)
    for i in range(size):
        for j in range(i + 1):
            total[:] = 0
            for k in range(j):
                _add_product(total, matrices[i, k], matrices[j, k])
            for g in range(count):
                if j < i:
                    matrices[i, j, g] = (matrices[i, j, g] - total[g]) * found[j, j, g]
                else:
                    found[i, i, g] = 1 / np.sqrt(matrices[i, i, g] - total[g])
        for j in range(i):
            for k in range(j, i):
                _add_product(found[i, j], matrices[i, k], found[k, j])
            for g in range(count):
                found[i, j, g] *= -found[i, i, g]
    return found


@compiled
def _lower_times(matrices: Floats, vectors: Floats, transposed: bool) -> Floats:
    found = np.zeros(vectors.shape)
    for i in range(len(vectors)):
        for j in range(i + 1):
            _add_product(found[j if transposed else i], matrices[i, j], vectors[i if transposed else j])
    return found


@compiled
def standardised(z: Floats, root: Floats, pulls: Floats, precisions: Floats) -> tuple[Floats, ...]:
    """Return e and the log Jacobian, and then what the gradient needs: R⁻¹, HL and R⁻¹Lᵀr."""
    pulls, precisions = np.ascontiguousarray(pulls), np.ascontiguousarray(precisions)
    size, count = z.shape
    scaled, own, forces = np.zeros(precisions.shape), np.zeros(precisions.shape), np.zeros((size, count))
    for j in range(size):
        own[j, j] = 1
        for k in range(j, size):
            _add_multiple(forces[j], root[k, j], pulls[k])
            for i in range(size):
                _add_multiple(scaled[i, j], root[k, j], precisions[i, k])
        for i in range(j, size):
            for k in range(i, size):
                _add_multiple(own[i, j], root[k, i], scaled[k, j])
    inverse = _inverse_roots(own)
    centres, log_jacobian, product = _lower_times(inverse, forces, False), np.zeros(1), 1.0
    for i in range(size):
        for g in range(count):
            product *= inverse[i, i, g]
            if not product > 1e-200:
                log_jacobian[0], product = log_jacobian[0] + np.log(product), 1.0
    log_jacobian[0] += np.log(product)
    return _lower_times(inverse, centres + z, True), log_jacobian, inverse, scaled, centres


@compiled
def _sandwich(lower: Floats, symmetric: Floats) -> Floats:
    """Return lowerᵀ · symmetric · lower. Only the lower triangles of that and of `symmetric` are filled in."""
    size, half, found = len(lower), np.zeros(lower.shape), np.zeros(lower.shape)
    for j in range(size):
        for i in range(j, size):
            for k in range(j, size):
                _add_product(half[i, j], symmetric[max(i, k), min(i, k)], lower[k, j])
        for i in range(j, size):
            for k in range(i, size):
                _add_product(found[i, j], lower[k, i], half[k, j])
    return found


@compiled
def pull_back(
    by_e: Floats,
    by_jacobian: Floats,
    z: Floats,
    root: Floats,
    pulls: Floats,
    inverse: Floats,
    scaled: Floats,
    centres: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Return the gradients with respect to z, L and r, by way of that of P (Murray, 2016)."""
    by_e, pulls = np.ascontiguousarray(by_e), np.ascontiguousarray(pulls)
    inverse, scaled = np.ascontiguousarray(inverse), np.ascontiguousarray(scaled)
    size, count = z.shape
    by_z = _lower_times(inverse, by_e, False)
    by_forces, inner = _lower_times(inverse, by_z, True), np.empty(inverse.shape)
    for i in range(size):
        for j in range(i + 1):
            own = by_jacobian[0] if i == j else 0.0
            for g in range(count):
                inner[i, j, g] = -((centres[i, g] + z[i, g]) * by_z[j, g] + by_z[i, g] * centres[j, g] + own)
    # Twice the gradient with respect to P is R⁻ᵀ · inner · R⁻¹.
    twice, by_root, by_pulls = _sandwich(inverse, inner), np.zeros((size, size)), np.zeros((size, count))
    for i in range(size):
        for j in range(i + 1):
            by_root[i, j] = _dot(pulls[i], by_forces[j])
            _add_multiple(by_pulls[i], root[i, j], by_forces[j])
            for k in range(size):
                by_root[i, j] += _dot(scaled[i, k], twice[max(k, j), min(k, j)])
    return by_z, by_root, by_pulls


@compiled
def coordinates(e: Floats, inverse: Floats, centres: Floats) -> Floats:
    """Undo `standardised`, by solving R⁻ᵀ(centres + z) = e."""
    found = e.copy()
    for i in range(len(e) - 1, -1, -1):
        for g in range(e.shape[1]):
            for k in range(i + 1, len(e)):
                found[i, g] -= inverse[k, i, g] * found[k, g]
            found[i, g] /= inverse[i, i, g]
    return found - centres


@compiled
def lower_inverse(matrix: Floats) -> Floats:
    found = np.zeros(matrix.shape)
    for i in range(len(matrix)):
        found[i, i] = 1 / matrix[i, i]
        for j in range(i):
            for k in range(j, i):
                found[i, j] -= found[i, i] * matrix[i, k] * found[k, j]
    return found
