"""Solve for exact means quickly when there are very many faces, and the Hessian costs ten times the gradient.

The Hessian is estimated from a sample of the faces and corrected by BFGS updates. If anything goes wrong, this method
gives up and leaves the problem to the general solver.
"""

import numpy as np

from dicezoo.maxent.means import Means
from dicezoo.maxent.newton import ACCEPTED
from dicezoo.runtime.arrays import Floats

FEWEST_FACES = 20_000
SAMPLED = 2_500
MOST_STEPS = 60
# The Hessian is estimated afresh at each step until every mean is within this many standard deviations of its target.
NEAR = 0.2
# The rows' correlation matrix must have all its eigenvalues above this. That fails for redundant means and for
# solutions on the boundary.
REGULAR = 1e-6


def shortcut(means: Means, reference: Floats) -> tuple[Floats, Floats, float] | None:
    """Return θ, λ and the relative residual, or None if this method does not apply or fails.

    It succeeds only if the solution is interior and the means are linearly independent.
    """
    size, faces = means.values.shape
    if faces < FEWEST_FACES or not 0 < 10 * size <= SAMPLED or means.sigma.any() or means.within.any():
        return None
    with np.errstate(all="ignore"):
        try:
            theta, multipliers = _descend(means, reference)
        except np.linalg.LinAlgError:
            return None
        room = np.empty(faces)
        rows = (np.subtract(values, mean, out=room) for values, mean in zip(means.values, means.mean, strict=True))
        residual = float(np.max([abs(row @ theta) / (np.abs(row, out=row) @ theta) for row in rows]))
    return (theta, multipliers, residual) if residual <= ACCEPTED else None


def _descend(means: Means, reference: Floats) -> tuple[Floats, Floats]:
    theta, misses, multipliers = reference, means.values @ reference - means.mean, np.zeros_like(means.mean)
    inverse, sd = _sampled_curvature(means, sampled_at := theta)
    for _ in range(MOST_STEPS):
        if np.abs(misses / sd).max() < ACCEPTED / 10:
            # Check that the Hessian has not become singular, as it does on the boundary. That can happen only if a face
            # has lost most of its probability.
            if np.any(theta < sampled_at / 10):
                _sampled_curvature(means, theta)
            return theta, multipliers
        step, theta, later = _advance(means, theta, misses, inverse @ misses)
        if np.abs(misses / sd).max() > NEAR:
            inverse, sd = _sampled_curvature(means, sampled_at := theta)
        elif (bend := step @ (misses - later)) > 0:
            turn = np.eye(len(step)) - np.outer(step, misses - later) / bend
            inverse = turn @ inverse @ turn.T + np.outer(step, step) / bend
        multipliers, misses = multipliers + step, later
    raise np.linalg.LinAlgError


def _advance(means: Means, theta: Floats, misses: Floats, step: Floats) -> tuple[Floats, Floats, Floats]:
    """Halve the step until it overshoots the minimum along its direction only slightly, and then take it."""
    for _ in range(30):
        # Work in place, because allocating arrays of this size costs more than the arithmetic.
        moved = -step @ means.values
        moved += step @ means.mean
        np.exp(moved, out=moved)
        moved *= theta
        moved /= moved.sum()
        later = means.values @ moved - means.mean
        if moved.max() > 0 and step @ later > -(step @ misses) / 2:
            return step, moved, later
        step = step / 2
    raise np.linalg.LinAlgError


def _sampled_curvature(means: Means, theta: Floats) -> tuple[Floats, Floats]:
    """Estimate the inverse covariance matrix of the values under θ, and their standard deviations."""
    sample = means.values[:, np.searchsorted(np.cumsum(theta)[:-1], (np.arange(SAMPLED) + 0.5) / SAMPLED)]
    covariance = np.atleast_2d(np.cov(sample - sample[:, :1]))
    sd = np.sqrt(np.diag(covariance))
    correlation = covariance / sd / sd[:, None]
    if not (np.isfinite(correlation).all() and np.linalg.eigvalsh(correlation)[0] > REGULAR):
        raise np.linalg.LinAlgError
    return np.linalg.inv(covariance), sd
