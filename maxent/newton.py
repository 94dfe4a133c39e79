"""Minimise the convex dual, Σ ln E exp(−(Aᵀλ)·x) + λᵀd + Σ σ²λ²/2 + Σ within·|λ|, by Newton's method.

On the boundary there is no finite minimum: the residual vanishes while every step still takes some
cells most of the way to their bounds. Those cells are held there, and the rest are solved afresh.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dicezoo.maxent.operators import Matrix, Operator
from dicezoo.maxent.references import Cells
from dicezoo.runtime.arrays import Floats, Mask

# Relative residuals: that of an answer, and that at which the steps stop.
ACCEPTED = 1e-10
CONVERGED = 1e-12
# Those that count as the boundary. The later ones are for data that round-off has put just beyond it.
EDGES = (1e-13, 1e-11, ACCEPTED)
# The share of its distance from a bound that a step takes from a cell which is heading there.
CLOSING = 0.3
MOST_STEPS = 400


@dataclass(frozen=True)
class System:
    """Ax = data, give or take `within`, with Gaussian errors of sd `sigma`.

    Attributes:
        round_off: How far the data may be off through the arithmetic that made them.
        least_scale: Added to the size of a row's terms, which vanishes at some boundaries.
        ceiling: No cell of a solution can be larger.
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
    """`push` is Aᵀλ, but infinite for a cell that is held. `gradient` is the dual's steepest."""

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
    """`start` is a λ at which the cells' means exist. `held` is the push of an earlier descent to the boundary."""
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
    """The last point, and an infinite push for each cell that has to be held."""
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
    """Whether λ proves that no x within the bounds meets the constraints (Farkas)."""
    if np.any(system.sigma * point.multipliers) or np.isinf(point.push).any():
        return False
    ends = np.where(point.push > 0, cells.lower, np.minimum(cells.upper, system.ceiling))
    most = point.multipliers @ system.data + np.abs(point.multipliers) @ system.within
    return bool(point.push @ ends - most > np.abs(point.multipliers) @ (ACCEPTED * point.scale + system.round_off))


def _newton_step(system: System, point: Point, rows: Mask) -> Floats:
    """An interval's λ stays at zero while the interval is met, or while the step would take it the wrong way."""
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
    # Only a Poisson cell underflows, and its variance is its distance.
    share = np.abs(change) * np.where(distance > 0, point.variance / distance, 1.0)
    return np.where(np.isinf(point.push), 0.0, share)


def _advance(system: System, cells: Cells, point: Point, step: Floats, change: Floats) -> Point:
    """Along the step, no further than where the λ of an interval changes sign."""
    crossing = np.where((system.within > 0) & (point.multipliers * step < 0), -point.multipliers / step, np.inf)
    first, stiffness = float(point.gradient @ step), np.sum((system.sigma * step) ** 2)

    def slope(length: float) -> float:
        return float(first + change @ (point.x - cells._tilted(point.push + length * change)[0]) + length * stiffness)

    length = _line_search(slope, first, min(1.0, crossing.min())) if first < 0 else 0.0
    if length == 0:
        return point
    multipliers = np.where(crossing == length, 0.0, point.multipliers + length * step)
    # Adding to the push keeps the round-off of a huge λ out of the later, small steps.
    return _point(system, cells, multipliers, point.push + length * change)


def _line_search(slope: Callable[[float], float], first: float, longest: float) -> float:
    """By the slope, since differences of the dual's value drown in round-off long before the residual does."""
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
