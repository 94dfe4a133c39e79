"""Choose coordinates u in which a posterior under means is about a standard normal.

Each probability is a cell, and so is the error of each mean that is not exact. A cell stands at
centre + width·e(t), where e rises with slope one at t = 0 and keeps the cell within its bounds:

    a probability:  e = (exp ψ(t) − 1) / spread,   ψ' = spread·exp(−asinh(spread·t/3)),   ψ(0) = 0
    an error:       e = share·E / (spread·(1 + below·E)) + (1 − share)·t,   E = exp(spread·t) − 1

The first takes a normal t to about a Gamma distribution of shape 1/spread², in both tails; a plain exponential
leaves t skewed, which costs effective draws. The second is a logistic for a rounding error and a line
for a Gaussian one.

The means are then Q·e = 0 for some orthonormal Q, and t = N·u + Qᵀλ, where N is an orthonormal basis
of Q's null space and λ is whatever meets them.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from dicezoo.maxent.geometry import Geometry
from dicezoo.runtime.arrays import Floats


class Reparameterisation(NamedTuple):
    """The cells are the faces that can be positive, then the errors. Places are floats, as `pm.Data` keeps those.

    Attributes:
        centre: θ at u = 0.
        places: The cell of each face, or −1 where its probability is fixed.
        free: The cell nearest to each coordinate of u.
        curves: The cells' spread, share and below, which is 0 for a probability.
        frame: Q, and the V whose reflection I − 2VᵀV takes the free cells' axes to N.
        lift: From θ − centre to each error's e. A last row of zeros keeps it from being empty.
    """

    centre: Floats
    places: Floats
    free: Floats
    curves: Floats
    frame: Floats
    lift: Floats


def _scaled(geometry: Geometry) -> tuple[Floats, Floats]:
    """The errors' widths, and the means as rows that act on e."""
    soft = ~geometry.exact
    # An error is counted from its interval's nearer end.
    widths = (
        (geometry.interval_widths + geometry.sigma) * np.where(geometry.room[:, 0] <= geometry.room[:, 1], 1, -1)
    )[soft]
    return widths, np.hstack([geometry.rows * geometry.widths, -np.eye(len(soft))[:, soft] * widths])


def log_volume(geometry: Geometry) -> float:
    """The constant that the transform's log Jacobian leaves out. With it, an integral over u is one over θ, with a
    delta function for each exact row."""
    widths, rows = _scaled(geometry)
    lengths = np.diag(np.linalg.qr(rows.T, mode="r"))
    return float(np.log(geometry.widths).sum() + np.log(np.abs(widths)).sum() - np.log(np.abs(lengths)).sum())


def reparameterisation_of(geometry: Geometry) -> Reparameterisation:
    soft, size, (widths, rows) = ~geometry.exact, len(geometry.centre), _scaled(geometry)
    room, interval = geometry.room[soft], geometry.interval_widths[soft]
    of_faces = [geometry.shapes**-0.5, np.ones(size), np.zeros(size)]
    of_errors = [(interval > 0) / np.linalg.norm(room, axis=1), interval / np.abs(widths), room.min(axis=1)]
    basis, reflector, free = _frame(rows)
    lift = np.vstack([geometry.rows[soft] / widths[:, None], np.zeros(size)])
    return Reparameterisation(
        centre=geometry.on_all_faces(geometry.centre),
        places=np.where(geometry.fixed, -1.0, np.cumsum(geometry.faces) - 1),
        free=free,
        curves=np.hstack([of_faces, of_errors]),
        frame=np.stack([basis, reflector]),
        lift=geometry.on_all_faces(lift),
    )


def _frame(rows: Floats) -> tuple[Floats, Floats, Floats]:
    """N is never formed, as it has the square of the number of cells."""
    basis = np.linalg.qr(rows.T)[0].T
    order = linalg.qr(basis, mode="r", pivoting=True)[1]
    pivots = order[: len(basis)]
    # Turned to lie as near as it can to the pivots' axes, the basis is their mirror image in their sum with it.
    basis = linalg.polar(basis[:, pivots])[0].T @ basis
    mirror = basis.copy()
    mirror[np.arange(len(basis)), pivots] += 1
    return basis, np.linalg.qr(mirror.T)[0].T, np.sort(order[len(basis) :]).astype(float)
