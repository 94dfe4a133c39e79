"""Approximate any log likelihood on the simplex by noisy means, from its finite differences."""

from collections.abc import Callable

import numpy as np

from dicezoo.maxent.means import Means
from dicezoo.runtime.arrays import Floats

# Each share is changed by this fraction of itself.
NUDGE = 1e-3
# The differences need (faces)³ numbers, so a larger problem goes without an approximation.
MOST_FACES = 100
FLAT = 1e-3


def quadratic_approximation(log_likelihood: Callable[[Floats], Floats], theta: Floats) -> Means:
    """Return means with the likelihood's gradient and curvature at θ, in the directions in which it is concave."""
    size = len(theta)
    if size > MOST_FACES:
        return Means.none(size)
    theta = np.maximum(theta, 1e-100)
    steps = NUDGE * theta[:, None] * (np.eye(size) - theta)
    with np.errstate(all="ignore"):
        both_up, one_up, both_down = (
            log_likelihood(theta + first * steps[:, None] + second * steps)
            for first, second in ((1, 1), (1, -1), (-1, -1))
        )
        gradient = np.diag(both_up - both_down) / (4 * NUDGE)
        curvature = (one_up + one_up.T - both_up - both_down) / (4 * NUDGE**2)
    if not np.isfinite(curvature).all():
        return Means.none(size)
    precisions, axes = np.linalg.eigh(curvature)
    roots, axes = np.sqrt(precisions[precisions > FLAT]), axes[:, precisions > FLAT].T
    # A move z along the steps changes each share by the fraction z.
    rows = roots[:, None] * axes / theta
    return Means(rows, rows @ theta + axes @ gradient / roots, np.ones(len(roots)), np.zeros(len(roots)))
