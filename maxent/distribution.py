"""Find the distribution of greatest entropy that has given means."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dicezoo.maxent import validation
from dicezoo.maxent.many_faces import shortcut
from dicezoo.maxent.means import Means
from dicezoo.maxent.newton import minimise
from dicezoo.maxent.ranges import ConstraintDisplay, explain_failure
from dicezoo.maxent.references import Poisson
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError


@dataclass(frozen=True)
class Solution:
    """This is the maximum-entropy distribution that `solve` returns, with its multipliers and its accuracy.

    The solution has the form θ ∝ reference·exp(−valuesᵀ·multipliers).

    Attributes:
        theta: This array holds the probability θ of each face.
        multipliers: These are the Lagrange multipliers λ, one for each mean. They are None if the solution is on the
            boundary, where the means force some probabilities to exactly zero and no finite λ gives θ.
        entropy: This is the entropy −Σ θ ln θ, in nats.
        divergence: This is the Kullback-Leibler divergence KL(θ‖reference), in nats.
        residual: This is the largest error left in a mean, beyond what `sigma` and `rounding` account for. It is
            relative to the average distance of that row's values from the mean.
        redundant: These are the indices, counted from 0, of the exact means that follow from earlier ones. Their
            multipliers are 0.
    """

    theta: Floats
    multipliers: Floats | None
    entropy: float
    divergence: float
    residual: float
    redundant: tuple[int, ...]


def solve(values: Any, mean: Any, *, sigma: Any = 0.0, rounding: Any = 0.0, reference: Any = None) -> Solution:
    """Find the maximum-entropy distribution θ over a set of faces (outcomes) that has the given means.

    With a reference, the result is the distribution with those means that minimises KL(θ‖reference).

    Args:
        values: This array gives the value of each face. It has one row for each mean and one column for each face. For
            a single mean, a flat list is enough.
        mean: This is the mean that each row of `values` must have under θ, with one number for each row.
        sigma: This is the standard deviation of a mean's measurement error, as one number for all the means or one for
            each. A positive value adds the penalty (error/sigma)²/2 to the divergence, so that mean need not be met
            exactly.
        rounding: This is the step to which a mean was rounded, as one number for all the means or one for each. For
            example, a mean of 4.3 with a step of 0.1 may be anywhere from 4.25 to 4.35.
        reference: These are the prior weights of the faces, which are equal by default and need not sum to one. A face
            with weight 0 gets probability 0.

    Returns:
        The `Solution` holds the probabilities, their Lagrange multipliers and their entropy.

    Raises:
        InputError: An argument is invalid, or no distribution has these means. In the second case, the message names
            the first impossible mean and the range that it could take.
        ConvergenceError: The solver could not bring the relative residual down to 1e-10.
    """
    rows = np.atleast_2d(validation.finite_array(values, "values"))
    if rows.ndim != 2 or not rows.shape[1]:
        raise InputError(f"values has the shape {rows.shape}. Give one row for each mean, and one column a face.")
    size, faces = rows.shape
    weights = np.ones(faces) if reference is None else validation.one_each(reference, faces, "reference", "face")
    validation.require((weights >= 0) & weights.any(), weights, "reference", "weights of zero or more, not all zero")
    targets = validation.one_each(mean, size, "mean", "row of values")
    means = Means(
        rows, targets, validation.spreads(sigma, size, "sigma"), validation.spreads(rounding, size, "rounding") / 2
    )
    weights = weights / weights.max()
    return nearest(means, weights / weights.sum())


def nearest(means: Means, reference: Floats) -> Solution:
    if found := shortcut(means, reference):
        return _solution(found[0], reference, found[1], found[2], ())
    (system, units), cells = means.system(), Poisson(reference)
    descent = minimise(system, cells)
    if not descent.succeeded:
        explain_failure(system, cells, descent, ConstraintDisplay("Mean", means.mean, units))
    point, redundant = descent.point, tuple(np.flatnonzero(descent.redundant[1:]).tolist())
    multipliers = None if descent.on_boundary else point.multipliers[1:] / units
    return _solution(point.x / point.x.sum(), reference, multipliers, float(point.misses().max()), redundant)


def _solution(
    theta: Floats, reference: Floats, multipliers: Floats | None, residual: float, redundant: tuple[int, ...]
) -> Solution:
    logs, reference_logs = (np.log(np.where(theta > 0, x, 1)) for x in (theta, reference))
    entropy, divergence = 0 - np.sum(theta * logs), np.sum(theta * (logs - reference_logs))
    return Solution(theta, multipliers, float(entropy), float(divergence), residual, redundant)
