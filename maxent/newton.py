"""Minimise the convex dual, Σ ln E exp(−(Aᵀλ)·x) + λᵀd + Σ σ²λ²/2 + Σ within·|λ|, by Newton's method.

A solution on the boundary has no finite minimiser λ. It is detected when the residual vanishes while each step still
moves some cells most of the way to their bounds. Those cells are then held at their bounds, and the problem is solved
again for the others.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dicezoo.maxent.operators import Matrix, Operator
from dicezoo.maxent.references import Cells
from dicezoo.runtime.arrays import Floats, Mask

# A solution is accepted at the first of these relative residuals, and the iteration stops at the second.
ACCEPTED = 1e-10
CONVERGED = 1e-12
# These relative residuals are tried in turn as the threshold for detecting the boundary. The looser ones are for data
# that round-off has put just outside the feasible set.
EDGES = (1e-13, 1e-11, ACCEPTED)
# A cell is heading for a bound if one step covers more than this fraction of its distance from that bound.
CLOSING = 0.3
MOST_STEPS = 400


@dataclass(frozen=True)
class System:
    """The constraints are Ax = data, to within ±`within`, with Gaussian errors of standard deviation `sigma`.

    Attributes:
        round_off: The floating-point error that the data may carry from the arithmetic that produced them.
        least_scale: A term that is added to each row's scale, which would otherwise vanish at some boundaries.
        ceiling: An upper bound on every cell of any solution.
    """

    operator: Operator
    data: Floats
    sigma: Floats
    within: Floats
    round_off: Floats
    least_scale: Floats
    ceiling: float = np.inf
    steps: int = MOST_STEPS

    @property
    def exact(self) -> Mask:
        return np.asarray((self.sigma == 0) & (self.within == 0))


@dataclass(frozen=True)
class Point:
    """This is one iterate. `push` is Aᵀλ, except that it is infinite for a cell that is held at a bound.

    `gradient` is that of the dual. Where the dual has a kink, it is the subgradient of smallest norm.
    """

    multipliers: Floats
    push: Floats
    x: Floats
    variance: Floats
    gradient: Floats
    scale: Floats

    def misses(self, allowance: Floats | float = 0.0) -> Floats:
        return np.asarray(np.maximum(np.abs(self.gradient) - allowance, 0) / self.scale)


@dataclass(frozen=True)
class Descent:
    point: Point
    redundant: Mask
    on_boundary: bool
    succeeded: bool


def minimise(system: System, cells: Cells, start: Floats | None = None, held: Floats | None = None) -> Descent:
    """Minimise the dual, and return the last iterate together with whether it meets the constraints.

    `start` is an initial λ at which the cells' means exist. `held` is the `push` of an earlier descent that reached the
    boundary, and the cells where it is infinite stay at their bounds.
    """
    multipliers = np.zeros(len(system.data)) if start is None else start
    for edge in EDGES:
        descent = _minimise(system, cells, multipliers, held, edge)
        if descent.succeeded or not isinstance(system.operator, Matrix):
            break
    return descent


def _minimise(system: System, cells: Cells, multipliers: Floats, held: Floats | None, edge: float) -> Descent:
    size = system.operator.entries.shape[1]
    known = np.broadcast_to(cells.lower == cells.upper, size)
    holding = np.where(known, np.inf, 0.0) if held is None else np.where(np.isinf(held), held, 0.0)
    redundant = dependent = system.operator.dependent(system.exact, holding == 0, system.round_off)
    with np.errstate(all="ignore"):
        while True:
            point = _point(system, cells, multipliers, system.operator.entries.T @ multipliers + holding)
            point, closing = _descend(system, cells, point, ~dependent, edge)
            if not closing.any():
                break
            holding = holding + closing
            dependent = system.operator.dependent(system.exact, holding == 0, system.round_off)
        succeeded = bool(np.all(point.misses(system.round_off) <= ACCEPTED))
    return Descent(point, redundant, bool(holding[~known].any()), succeeded)


def _point(system: System, cells: Cells, multipliers: Floats, push: Floats) -> Point:
    x, variance = cells._tilted(push)
    errors = system.sigma**2 * multipliers
    smooth = system.data + errors - system.operator.entries @ x
    at_kink = smooth - np.clip(smooth, -system.within, system.within)
    gradient = np.where(multipliers == 0, at_kink, smooth + system.within * np.sign(multipliers))
    scale = system.operator.magnitude(x) + np.abs(system.data) + np.abs(errors) + system.least_scale
    return Point(multipliers, push, x, variance, gradient, scale)


def _descend(system: System, cells: Cells, point: Point, rows: Mask, edge: float) -> tuple[Point, Floats]:
    """Take Newton steps. Return the last point, and an infinite push for each cell that must be held at a bound."""
    nothing = np.zeros_like(point.push)
    for _ in range(system.steps + 5 * np.count_nonzero(system.within)):
        if not np.isfinite(point.variance).all() or not point.gradient[rows].any() or _refutes(system, cells, point):
            break
        step = _newton_step(system, point, rows)
        change = system.operator.entries.T @ step
        near = np.all(point.misses(system.round_off)[rows] <= edge)
        converged = np.all(point.misses()[rows] <= CONVERGED)
        closing = _closing(cells, point, change) if near or converged else None
        if closing is not None and near and np.any(closing > CLOSING):
            return point, np.where(closing > CLOSING, np.copysign(np.inf, change), 0.0)
        earlier, point = point, _advance(system, cells, point, step, change)
        if closing is not None and converged and not np.any(closing > CLOSING / 30):
            return min(earlier, point, key=lambda candidate: candidate.misses()[rows].max()), nothing
        if point is earlier:
            break
    return point, nothing


def _refutes(system: System, cells: Cells, point: Point) -> bool:
    """Return whether λ proves, by Farkas' lemma, that no x within the bounds meets the constraints."""
    if np.any(system.sigma * point.multipliers) or np.isinf(point.push).any():
        return False
    ends = np.where(point.push > 0, cells.lower, np.minimum(cells.upper, system.ceiling))
    most = point.multipliers @ system.data + np.abs(point.multipliers) @ system.within
    return bool(point.push @ ends - most > np.abs(point.multipliers) @ (ACCEPTED * point.scale + system.round_off))


def _newton_step(system: System, point: Point, rows: Mask) -> Floats:
    """Return the Newton step. An interval's λ stays at zero if the interval is met or the step would go uphill."""
    at_kink = (system.within > 0) & (point.multipliers == 0)
    moving = rows & ~(at_kink & (point.gradient == 0))
    while True:
        step = np.zeros(len(rows))
        if moving.any():
            step[moving] = system.operator.solve(point.variance, system.sigma, moving, -point.gradient[moving])
        backwards = at_kink & (step * point.gradient > 0)
        if not backwards.any():
            return step
        moving &= ~backwards


def _closing(cells: Cells, point: Point, change: Floats) -> Floats:
    distance = np.where(change > 0, point.x - cells.lower, cells.upper - point.x)
    # Only a Poisson cell's distance can underflow to zero, and its variance equals that distance.
    share = np.abs(change) * np.where(distance > 0, point.variance / distance, 1.0)
    return np.where(np.isinf(point.push), 0.0, share)


def _advance(system: System, cells: Cells, point: Point, step: Floats, change: Floats) -> Point:
    """Move along the step, but no further than the point where an interval's λ changes sign."""
    crossing = np.where((system.within > 0) & (point.multipliers * step < 0), -point.multipliers / step, np.inf)
    first, stiffness = float(point.gradient @ step), np.sum((system.sigma * step) ** 2)

    def slope(length: float) -> float:
        return float(first + change @ (point.x - cells._tilted(point.push + length * change)[0]) + length * stiffness)

    length = _line_search(slope, first, min(1.0, crossing.min())) if first < 0 else 0.0
    if length == 0:
        return point
    multipliers = np.where(crossing == length, 0.0, point.multipliers + length * step)
    # Updating the push, instead of recomputing it, keeps the round-off of a huge λ out of the later, small steps.
    return _point(system, cells, multipliers, point.push + length * change)


def _line_search(slope: Callable[[float], float], first: float, longest: float) -> float:
    """Choose a step length by the derivative, since round-off swamps changes in the dual long before convergence."""
    last = slope(longest)
    if last <= 0 or (last <= -first / 4 and slope(longest / 2) <= 0):
        return longest
    low, high = 0.0, longest
    while low < (length := (low + high) / 2 if low or high > 1e-3 else high / 1000) < high:
        here = slope(length)
        if first / 2 <= here <= 0:
            return length
        low, high = (length, high) if here < 0 else (low, length)
    return low
