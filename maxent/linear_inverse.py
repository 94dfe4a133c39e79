"""Solve linear inverse problems by maximum entropy on the mean, which tilts a reference measure to fit the data."""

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
    """This is the solution that `on_the_mean` returns, with its multipliers and its accuracy.

    Attributes:
        x: This array holds the estimate of each cell. It is the mean of the reference measure after tilting by
            exp(−xᵀAᵀλ), where A is the operator.
        multipliers: These are the Lagrange multipliers λ, one for each constraint. They are None if the solution is on
            the boundary, where the constraints force some cells to their bounds and no finite λ gives x.
        primal: This is the minimised objective: the divergence from the reference, plus (error/sigma)²/2 for each noisy
            constraint.
        dual: This is the maximum of the dual objective, which equals `primal` at the solution. It is None on the
            boundary.
        residual: This is the largest error left in a constraint, beyond what `sigma` and `rounding` account for. It is
            relative to the size of that constraint's terms.
        redundant: These are the indices, counted from 0, of the exact constraints that follow from earlier ones. A
            large sparse matrix or `LinearOperator` is not searched for them, so the tuple is then empty.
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
    """Solve operator·x = data by maximum entropy on the mean.

    Among all the vectors x that meet the constraints, the result is the one with the smallest divergence from the
    reference. The entries of x are called cells.

    Args:
        operator: This matrix has one row for each constraint and one column for each cell. It may be an array, a SciPy
            sparse matrix, or a `LinearOperator` with `matvec` and `rmatvec`.
        data: These are the observed values of operator·x, with one number for each row.
        reference: This is the reference measure of the cells, which sets their bounds and the divergence to minimise.
            It must be an instance of `Gaussian`, `Poisson`, `Exponential` or `Flat`.
        sigma: This is the standard deviation of the data's measurement error, as one number for all the rows or one for
            each. A positive value adds the penalty (error/sigma)²/2 to the divergence, so that row need not be met
            exactly.
        rounding: This is the step to which the data were rounded, as one number for all the rows or one for each. A row
            may then differ from its observed value by up to half a step.

    Returns:
        The `MeanSolution` holds x, its Lagrange multipliers and the value of the objective.

    Raises:
        InputError: An argument is invalid, or no x within the reference's bounds meets the constraints.
        ConvergenceError: The solver could not bring the relative residual down to 1e-10.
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
    """Give a scale to each row whose data are zero, from the cell size that the other rows or the reference imply."""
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
