"""Solve linear constraints by MaxEnt on the mean, which tilts a reference until its mean meets them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dicezoo.maxent import validation
from dicezoo.maxent.newton import Point, System, minimise
from dicezoo.maxent.operators import Implicit, Matrix, as_operator
from dicezoo.maxent.ranges import ConstraintDisplay, explain_failure
from dicezoo.maxent.references import Reference
from dicezoo.runtime.arrays import ROUND_OFF, Floats
from dicezoo.runtime.errors import InputError


@dataclass(frozen=True)
class MeanSolution:
    """x is the mean of the reference tilted by exp(−xᵀAᵀλ).

    Attributes:
        multipliers: λ, or None on the boundary, where cells are exactly at their bounds and no finite λ gives them.
        primal: The least divergence, with (miss/sigma)²/2 for each noisy constraint.
        dual: The greatest value of the dual, which equals `primal`; None on the boundary.
        residual: The largest miss of a constraint, relative to the size of its terms.
        redundant: The exact constraints (from 0) that follow from earlier ones; not sought in a large operator.
    """

    x: Floats
    multipliers: Floats | None
    primal: float
    dual: float | None
    residual: float
    redundant: tuple[int, ...]


def on_the_mean(
    operator: Any, data: Any, reference: Reference, *, sigma: Any = 0.0, rounding: Any = 0.0
) -> MeanSolution:
    """The x with operator·x = data that is nearest to the reference.

    Args:
        operator: An array, a SciPy sparse matrix, or a `LinearOperator` with `matvec` and `rmatvec`.
        reference: `Gaussian`, `Poisson`, `Exponential` or `Flat`.
        sigma: As in `solve`.
        rounding: As in `solve`.

    Raises:
        InputError: If no x within the reference's bounds meets the constraints.
        ConvergenceError: If the relative residual is over 1e-10.
    """
    linear = as_operator(operator)
    rows, cells = linear.entries.shape
    if not isinstance(reference, Reference):
        raise InputError(f"The reference is a {type(reference).__name__}. Give Gaussian, Poisson, Exponential or Flat.")
    if reference.lower.shape not in ((), (cells,)):
        raise InputError(f"The reference has {reference.lower.size} cells. Give {cells}, one for each column.")
    targets = validation.one_each(data, rows, "data", "row of the operator")
    noise, within = validation.spreads(sigma, rows, "sigma"), validation.spreads(rounding, rows, "rounding") / 2
    system = System(
        linear, targets, noise, within, ROUND_OFF * np.abs(targets), _least_scale(linear, targets, reference)
    )
    descent = minimise(system, reference)
    if not descent.succeeded:
        explain_failure(system, reference, descent, ConstraintDisplay("Constraint", targets, np.ones(rows)))
    primal, dual = _objectives(system, reference, descent.point)
    return MeanSolution(
        x=descent.point.x,
        multipliers=None if descent.on_boundary else descent.point.multipliers,
        primal=primal,
        dual=None if descent.on_boundary else dual,
        residual=float(descent.point.misses().max()),
        redundant=tuple(np.flatnonzero(descent.redundant).tolist()),
    )


def _least_scale(operator: Matrix | Implicit, data: Floats, reference: Reference) -> Floats:
    """A row whose datum is zero takes its scale from the cells that the other rows, or the reference, suggest."""
    ones = np.ones(operator.entries.shape[1])
    with np.errstate(all="ignore"):
        suggested = np.abs(data) / operator.magnitude(ones) if data.any() else np.sqrt(reference._tilted(0 * ones)[1])
    suggested = suggested[np.isfinite(suggested) & (suggested > 0)]
    return np.where(data == 0, operator.smallest() * (suggested.min() if suggested.size else 1.0), 0.0)


def _objectives(system: System, reference: Reference, point: Point) -> tuple[float, float]:
    multipliers = point.multipliers
    errors = np.sum((system.sigma * multipliers) ** 2) / 2
    with np.errstate(all="ignore"):
        primal = reference._divergence(point.x, point.push).sum() + errors
        partition = reference._log_partition(system.operator.entries.T @ multipliers).sum()
    return float(primal), -float(partition + multipliers @ system.data + errors + np.abs(multipliers) @ system.within)
