"""Implement the map of `reparameterisation.py`, its gradient and its inverse as Numba kernels."""

import math

import numpy as np

from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.jit import compiled

MOST_STEPS = 200
# Newton's method stops after a step this small, because the remaining error is about the square of the step.
LAST_STEP = 1e-8


@compiled
def _log_growth(t: float, spread: float) -> tuple[float, float, float]:
    """Return ψ(t), ψ' and ψ''/ψ'."""
    third = spread * t / 3
    root = math.sqrt(1 + third**2)
    rate = 1 / (root + third) if third > 0 else root - third
    return 1.5 * (math.asinh(third) + third * rate), spread * rate, -spread / (3 * root)


@compiled
def _curve(t: float, spread: float, share: float, below: float) -> tuple[float, float, float]:
    """Return e(t), e' and e''/e'."""
    if below == 0:
        power, rate, easing = _log_growth(t, spread)
        grown = math.exp(power)
        return (math.expm1(power) if abs(power) < 0.01 else grown - 1) / spread, grown * rate / spread, rate + easing
    if share == 0:
        return t, 1.0, 0.0
    power = min(spread * t, 300.0)
    grown, change = math.exp(power), math.expm1(power)
    damping = 1 / (1 + below * change)
    slope = share * grown * damping**2
    bend = spread * (1 - 2 * below * grown * damping) * slope / (slope + (1 - share))
    return share * change * damping / spread + (1 - share) * t, slope + (1 - share), bend


@compiled
def _reflect(x: Floats, frame: Floats) -> None:
    for row in range(frame.shape[1]):
        along = 0.0
        for cell in range(len(x)):
            along += frame[1, row, cell] * x[cell]
        for cell in range(len(x)):
            x[cell] -= 2 * along * frame[1, row, cell]


@compiled
def _whiten(slope: Floats, frame: Floats, white: Floats) -> float:
    """Fill `white` with W such that WᵀW = QᵀM⁻¹Q for M = Q·diag(slope)·Qᵀ, by Gram-Schmidt. Return ln det M."""
    log_det = 0.0
    for row in range(len(white)):
        for cell in range(len(slope)):
            white[row, cell] = frame[0, row, cell]
        for earlier in range(row + 1):
            product = 0.0
            for cell in range(len(slope)):
                product += white[row, cell] * slope[cell] * white[earlier, cell]
            if earlier < row:
                for cell in range(len(slope)):
                    white[row, cell] -= product * white[earlier, cell]
            else:
                log_det += math.log(product)
                scale = 1 / math.sqrt(product)
                for cell in range(len(slope)):
                    white[row, cell] *= scale
    return log_det


@compiled
def _project(x: Floats, white: Floats, result: Floats) -> None:
    """Write WᵀW·x to `result`."""
    for cell in range(len(x)):
        result[cell] = 0.0
    for row in range(len(white)):
        along = 0.0
        for cell in range(len(x)):
            along += white[row, cell] * x[cell]
        for cell in range(len(x)):
            result[cell] += along * white[row, cell]


@compiled
def _settle(t: Floats, curves: Floats, frame: Floats) -> float:
    """Move t along the rows of Q until Q·e = 0. Return ln |Jacobian|, or −inf if u is too extreme to solve for."""
    e, slope, bend, step = np.empty(len(t)), np.empty(len(t)), np.empty(len(t)), np.empty(len(t))
    white, largest = np.empty(frame.shape[1:]), math.inf
    for _ in range(MOST_STEPS):
        for cell in range(len(t)):
            e[cell], slope[cell], bend[cell] = _curve(t[cell], curves[0, cell], curves[1, cell], curves[2, cell])
        log_jacobian = -_whiten(slope, frame, white)
        if not math.isfinite(log_jacobian):
            break
        if largest < LAST_STEP:
            for cell in range(len(t)):
                log_jacobian += math.log(slope[cell])
            return log_jacobian
        _project(e, white, step)
        largest = 1e-300
        for cell in range(len(t)):
            largest = max(largest, max(curves[0, cell], bend[cell]) * abs(step[cell]))
        # No derivative e' grows by more than a factor of exp(largest) along the step, so this length goes downhill.
        length = math.log1p(largest) / largest
        for cell in range(len(t)):
            t[cell] -= length * step[cell]
    return -math.inf


@compiled
def to_theta(
    u: Floats, centre: Floats, places: Floats, free: Floats, curves: Floats, frame: Floats
) -> tuple[Floats, Floats, Floats]:
    """Map u to θ. Return θ, ln |Jacobian| up to a constant, and t."""
    t, theta, log_jacobian = np.zeros(curves.shape[1]), np.empty(len(centre)), np.empty(1)
    for axis in range(len(u)):
        t[int(free[axis])] = u[axis]
    _reflect(t, frame)
    log_jacobian[0] = _settle(t, curves, frame)
    for face in range(len(centre)):
        cell = int(places[face])
        theta[face] = centre[face]
        if cell >= 0 and log_jacobian[0] > -math.inf:
            theta[face] = min(centre[face] * math.exp(_log_growth(t[cell], curves[0, cell])[0]), 1.0)
    return theta, log_jacobian, t


@compiled
def pull_back(
    by_theta: Floats,
    by_jacobian: Floats,
    theta: Floats,
    t: Floats,
    places: Floats,
    free: Floats,
    curves: Floats,
    frame: Floats,
) -> Floats:
    """Return the gradient in u, given the gradients in θ and in ln |Jacobian|. λ is differentiated implicitly."""
    slope, bend, by_t, along = np.empty(len(t)), np.empty(len(t)), np.empty(len(t)), np.empty(len(t))
    for cell in range(len(t)):
        _, slope[cell], bend[cell] = _curve(t[cell], curves[0, cell], curves[1, cell], curves[2, cell])
    white = np.empty(frame.shape[1:])
    _whiten(slope, frame, white)
    for cell in range(len(t)):
        leverage = 0.0
        for row in range(len(white)):
            leverage += white[row, cell] ** 2
        by_t[cell] = by_jacobian[0] * bend[cell] * (1 - slope[cell] * leverage)
    for face in range(len(theta)):
        cell = int(places[face])
        if cell >= 0:
            by_t[cell] += by_theta[face] * theta[face] * _log_growth(t[cell], curves[0, cell])[1]
    _project(by_t, white, along)
    for cell in range(len(t)):
        by_t[cell] -= slope[cell] * along[cell]
    return _on_free_axes(by_t, free, frame)


@compiled
def _on_free_axes(x: Floats, free: Floats, frame: Floats) -> Floats:
    """Return Nᵀx, overwriting x in the process."""
    _reflect(x, frame)
    result = np.empty(len(free))
    for axis in range(len(free)):
        result[axis] = x[int(free[axis])]
    return result


@compiled
def from_theta(
    theta: Floats, centre: Floats, places: Floats, free: Floats, curves: Floats, frame: Floats, lift: Floats
) -> Floats:
    t, errors = np.zeros(curves.shape[1]), len(lift) - 1
    for face in range(len(theta)):
        cell, change = int(places[face]), theta[face] - centre[face]
        if cell >= 0:
            t[cell] = math.log(theta[face] / centre[face])
        for error in range(errors):
            t[len(t) - errors + error] += lift[error, face] * change
    for cell in range(len(t)):
        target, low, high = t[cell], -1e6, 1e6
        for _ in range(80):
            t[cell] = (low + high) / 2
            if cell < len(t) - errors:
                under = _log_growth(t[cell], curves[0, cell])[0] < target
            else:
                under = _curve(t[cell], curves[0, cell], curves[1, cell], curves[2, cell])[0] < target
            low, high = (t[cell], high) if under else (low, t[cell])
    return _on_free_axes(t, free, frame)
