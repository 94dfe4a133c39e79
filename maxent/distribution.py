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
    """θ ∝ reference·exp(−valuesᵀ·multipliers).

    Attributes:
        multipliers: λ, or None on the boundary, where θ has exact zeros and no finite λ gives it.
        entropy: −Σ θ ln θ.
        divergence: KL(θ‖reference).
        residual: The largest miss of a mean, relative to its values' average distance from it.
        redundant: The exact means (from 0) that follow from earlier ones. Their λ is 0.
    """

    theta: Floats
    multipliers: Floats | None
    entropy: float
    divergence: float
    residual: float
    redundant: tuple[int, ...]


def solve(values: Any, mean: Any, *, sigma: Any = 0.0, rounding: Any = 0.0, reference: Any = None) -> Solution:
    """The θ nearest to the reference, by KL divergence, that has the means.

    Args:
        values: The number on each face: one row for each mean.
        mean: One number for each row.
        sigma: The sd of a mean's error, for all or for each. It adds (miss/sigma)²/2 to the divergence.
        rounding: The step to which a mean was rounded, for all or for each: 4.3 with 0.1 is 4.25 to 4.35.
        reference: Weights of the faces, equal by default. A face of weight 0 is ruled out.

    Raises:
        InputError: If no distribution has the means. It names the first at fault, and its possible range.
        ConvergenceError: If the relative residual is over 1e-10.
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
