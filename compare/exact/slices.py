"""Importance sampling on a slice of the simplex, by linear algebra alone.

The faces and the means' errors are put in as many groups as there are rows. The shares inside each group
are drawn, and the groups' totals are whatever then meets the rows.
"""

from dataclasses import dataclass

import numpy as np

from dicezoo.compare.exact.importance import ScaledDirichlet
from dicezoo.maxent.slices import Slice
from dicezoo.problems.base import Floats

# The errors that are drawn follow Student's t, whose tails cover those of any posterior here.
DEGREES_OF_FREEDOM = 6
# A Gamma law has a shorter left tail than the entropy prior gives a probability, so it is made wider.
SHARE_OF_WEIGHT = 0.8


@dataclass(frozen=True)
class Proposals:
    """θ on the slice's faces, and the error of each row. `log_volume` is −ln (their density), up to a constant."""

    theta: Floats
    errors: Floats
    log_volume: Floats


def propose(where: Slice, draws: int, rng: np.random.Generator) -> Proposals:
    """Those that fall outside the simplex are dropped."""
    size, rows = len(where.centre), len(where.rows)
    widths = np.hypot(where.sigma, where.interval_widths)
    pivots, groups = _groups(np.hstack([where.rows * where.widths, np.diag(widths)]), size)
    shapes = 1 + where.density.counts + SHARE_OF_WEIGHT * where.density.weight * where.centre
    shares, columns, log_volume = np.empty((draws, size)), np.zeros((draws, rows, rows)), np.zeros(draws)
    drawn = rng.standard_t(DEGREES_OF_FREEDOM, (draws, rows)) * (widths > 0)
    for group, pivot in enumerate(pivots):
        if pivot >= size:
            columns[:, pivot - size, group], drawn[:, pivot - size] = -1, 0
            continue
        members = groups == group
        logs, log_density = ScaledDirichlet(np.tile(shapes[members], (draws, 1)), where.centre[members]).draw(rng)
        shares[:, members] = np.exp(logs)
        columns[:, :, group] = shares[:, members] @ where.rows[:, members].T
        log_volume += logs.sum(axis=1) - log_density
    log_volume += (DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(drawn**2 / DEGREES_OF_FREEDOM).sum(axis=1)
    errors = np.where(where.exact, 0, where.rows @ where.centre) + widths * drawn
    totals = np.linalg.solve(columns, (errors + np.eye(rows)[0])[..., None])[..., 0]
    errors[:, pivots[pivots >= size] - size] += totals[:, pivots >= size]
    inside = (totals[:, pivots < size] > 0).all(axis=1)
    powers = np.bincount(groups, minlength=rows)[pivots < size] - 1
    log_jacobian = np.log(totals[inside][:, pivots < size]) @ powers - np.linalg.slogdet(columns[inside])[1]
    return Proposals((shares * totals[:, groups])[inside], errors[inside], log_volume[inside] + log_jacobian)


def _groups(columns: Floats, faces: int) -> tuple[np.ndarray, np.ndarray]:
    """The cell that leads each group, and the group of each face: that of the leading face most like it."""
    from scipy import linalg

    basis = np.linalg.qr(columns.T)[0].T
    pivots = linalg.qr(basis, mode="r", pivoting=True)[1][: len(basis)]
    likeness = np.linalg.solve(basis[:, pivots], basis[:, :faces])
    return pivots, np.where((pivots < faces)[:, None], likeness, -np.inf).argmax(axis=0)
