"""Choose coordinates u in which a posterior that is constrained by means is approximately standard normal.

Each probability is treated as a cell, and so is the error of each mean that is not exact. A cell's value is
centre + width·e(t), where e is increasing, has derivative one at t = 0, and keeps the cell within its bounds:

    a probability:  e = (exp ψ(t) − 1) / spread,   ψ' = spread·exp(−asinh(spread·t/3)),   ψ(0) = 0
    an error:       e = share·E / (spread·(1 + below·E)) + (1 − share)·t,   E = exp(spread·t) − 1

The first curve maps a normal t to approximately a Gamma distribution with shape 1/spread², in both tails. A plain
exponential would leave t skewed, which lowers the effective sample size. The second curve is logistic for a rounding
error and linear for a Gaussian one.

The constraints on the means then take the form Q·e = 0, where Q has orthonormal rows. The map from u is t = N·u + Qᵀλ,
where N is an orthonormal basis of Q's null space and λ is solved for so that the constraints hold.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from dicezoo.maxent.geometry import Geometry
from dicezoo.runtime.arrays import Floats


class Reparameterisation(NamedTuple):
    """These arrays define the map from u to θ. The cells are the faces that can be positive, and then the errors.

    Indices are stored as floats, because `pm.Data` keeps those unchanged.

    Attributes:
        centre: The value of θ at u = 0.
        places: The index of each face's cell, or −1 if its probability is fixed.
        free: The index of the cell whose axis is nearest to each coordinate of u.
        curves: Each cell's `spread`, `share` and `below`. The last of these is 0 for a probability.
        frame: The matrix Q, and the matrix V whose reflection I − 2VᵀV maps the free cells' axes to N.
        lift: The linear map from θ − centre to each error's e. A last row of zeros keeps it from being empty.
    """

    centre: Floats
    places: Floats
    free: Floats
    curves: Floats
    frame: Floats
    lift: Floats


def _scaled(geometry: Geometry) -> tuple[Floats, Floats]:
    """Return the widths of the errors, and the constraints on the means as rows that act on e."""
    soft = ~geometry.exact
    # Each error is measured from the nearer end of its interval, which decides the sign of its width.
    widths = (
        (geometry.interval_widths + geometry.sigma) * np.where(geometry.room[:, 0] <= geometry.room[:, 1], 1, -1)
    )[soft]
    return widths, np.hstack([geometry.rows * geometry.widths, -np.eye(len(soft))[:, soft] * widths])


def log_volume(geometry: Geometry) -> float:
    """Return the constant that the transform's log Jacobian leaves out.

    With this constant, an integral over u equals an integral over θ with a delta function for each exact row.
    """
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
    """Return Q, V and the free cells. N is never formed, because its size is quadratic in the number of cells."""
    basis = np.linalg.qr(rows.T)[0].T
    order = linalg.qr(basis, mode="r", pivoting=True)[1]
    pivots = order[: len(basis)]
    # Rotate the basis to lie as close as possible to the pivots' axes. A reflection along the sums of the basis vectors
    # and those axes then exchanges the two, up to sign.
    basis = linalg.polar(basis[:, pivots])[0].T @ basis
    mirror = basis.copy()
    mirror[np.arange(len(basis)), pivots] += 1
    return basis, np.linalg.qr(mirror.T)[0].T, np.sort(order[len(basis) :]).astype(float)
