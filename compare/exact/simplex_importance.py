"""Propose points of the simplex that satisfy given means, for importance sampling.

The faces and the errors of the means are divided into as many groups as there are linear constraints (rows). The shares
within each group are drawn at random, and the constraints are then solved for the totals of the groups.
"""

import numpy as np

from dicezoo.compare.exact.importance import ScaledDirichlet
from dicezoo.maxent.geometry import Geometry
from dicezoo.runtime.arrays import Floats, Indices

# The errors that are drawn follow Student's t, whose tails cover those of any posterior here.
DEGREES_OF_FREEDOM = 6
# The gamma proposal has a shorter left tail than the entropy prior, so it is widened by using only part of the weight.
SHARE_OF_WEIGHT = 0.7


def propose(geometry: Geometry, draws: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Draw θ on the possible faces, with log weights that make it uniform. Points outside the simplex are dropped."""
    size, rows = len(geometry.centre), len(geometry.rows)
    matrix, soft = _turned(geometry), ~geometry.exact
    pivots, groups = _groups(np.hstack([matrix * geometry.widths, np.diag(soft)]), size)
    shapes = 1 + geometry.density.counts + SHARE_OF_WEIGHT * geometry.density.weight * geometry.centre
    shares, columns, log_volume = np.empty((draws, size)), np.zeros((draws, rows, rows)), np.zeros(draws)
    drawn = rng.standard_t(DEGREES_OF_FREEDOM, (draws, rows)) * soft
    for group, pivot in enumerate(pivots):
        if pivot >= size:
            columns[:, pivot - size, group], drawn[:, pivot - size] = -1, 0
            continue
        members = groups == group
        logs, log_density = ScaledDirichlet(np.tile(shapes[members], (draws, 1)), geometry.centre[members]).draw(rng)
        shares[:, members] = np.exp(logs)
        columns[:, :, group] = shares[:, members] @ matrix[:, members].T
        log_volume += logs.sum(axis=1) - log_density
    log_volume += (DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(drawn**2 / DEGREES_OF_FREEDOM).sum(axis=1)
    targets = np.where(soft, matrix @ geometry.centre + drawn, np.eye(rows)[0])
    totals = np.linalg.solve(columns, targets[..., None])[..., 0]
    inside = (totals[:, pivots < size] > 0).all(axis=1)
    powers = np.bincount(groups, minlength=rows)[pivots < size] - 1
    log_jacobian = np.log(totals[inside][:, pivots < size]) @ powers - np.linalg.slogdet(columns[inside])[1]
    return (shares * totals[:, groups])[inside], log_volume[inside] + log_jacobian


def _turned(geometry: Geometry) -> Floats:
    """Return the rows, with the inexact ones transformed to have nearly independent errors of unit width."""
    matrix, soft = geometry.rows.copy(), ~geometry.exact
    matrix[soft] /= np.hypot(geometry.sigma, geometry.interval_widths)[soft, None]
    scaled, basis = matrix[soft] * geometry.widths, np.linalg.qr((matrix[~soft] * geometry.widths).T)[0]
    axes = np.linalg.svd(np.linalg.qr((scaled - scaled @ basis @ basis.T).T, mode="r"))[2]
    matrix[soft] = axes @ matrix[soft]
    return matrix


def _groups(columns: Floats, faces: int) -> tuple[Indices, Indices]:
    """Return the pivot column of each group, and assign each face to the group whose pivot face is most like it."""
    from scipy import linalg

    basis = np.linalg.qr(columns.T)[0].T
    pivots = linalg.qr(basis, mode="r", pivoting=True)[1][: len(basis)]
    likeness = np.linalg.solve(basis[:, pivots], basis[:, :faces])
    return pivots, np.where((pivots < faces)[:, None], likeness, -np.inf).argmax(axis=0)
