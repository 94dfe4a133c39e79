"""Compute the probability that a sum of N throws lies in a range, and its gradient, accurately even in the tails.

A few throws are convolved one by one. For many throws, the die is exponentially tilted so that the range is typical.
The probability is then found by Fourier inversion, using only the few frequencies at which the N-th power of the
characteristic function is not negligible.
"""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from dicezoo.maxent.sums import Events
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.jit import compiled

# Terms smaller than exp(−NEGLIGIBLE) of the largest are left out.
NEGLIGIBLE = 40.0
# A probability below this is close to underflow, so the result of direct convolution is not reliable.
SMALLEST = 1e-250
# This value stands in for ln 0, so that a class with no records contributes 0 and not NaN.
LOG_ZERO = -1e200


@compiled
def _tilt(theta: Floats, steps: Floats, rate: float, tilted: Floats) -> tuple[float, float, float]:
    """Fill `tilted` with the die ∝ θ·exp(rate·step), and return its log normalising constant, mean and variance."""
    top = -math.inf
    for face in range(len(theta)):
        tilted[face] = math.log(theta[face]) + rate * steps[face]
        top = max(top, tilted[face])
    total, mean, variance = 0.0, 0.0, 0.0
    for face in range(len(theta)):
        tilted[face] = math.exp(tilted[face] - top)
        total += tilted[face]
    for face in range(len(theta)):
        tilted[face] /= total
        mean += tilted[face] * steps[face]
    for face in range(len(theta)):
        variance += tilted[face] * (steps[face] - mean) ** 2
    return top + math.log(total), mean, variance


@compiled
def _rate_towards(theta: Floats, steps: Floats, throws: float, low: float, high: float, tilted: Floats) -> float:
    """Find a tilt that brings the expected sum within one standard deviation of the range.

    Newton's steps are damped in the same way as in `reparameterisation_kernels.py`.
    """
    rate = 0.0
    for _ in range(500):
        _, mean, variance = _tilt(theta, steps, rate, tilted)
        miss = min(max(throws * mean, low - 0.25), high + 0.25) - throws * mean
        if not miss**2 > throws * variance / 4:
            break
        largest = 0.0
        for step in steps:
            largest = max(largest, abs(step - mean))
        rate += math.copysign(math.log1p(largest * abs(miss) / (throws * variance + 1e-290)) / largest, miss)
    return rate


@compiled
def _expm1(real: float, angle: float) -> complex:
    return complex(math.expm1(real) * math.cos(angle) - 2 * math.sin(angle / 2) ** 2, math.exp(real) * math.sin(angle))


@compiled
def _turn(angle: float, steps: Floats, throws: float, turns: NDArray[np.complex128]) -> None:
    """Fill `turns` with exp(i·angle·step) for each face.

    Repeated multiplication is quicker than a sine, but its round-off matters more as the number of throws grows.
    """
    one_step = cmath.rect(1.0, angle)
    for face in range(len(steps)):
        if face and throws < 10_000 and steps[face] == steps[face - 1] + 1:
            turns[face] = turns[face - 1] * one_step
        else:
            turns[face] = cmath.rect(1.0, angle * steps[face])


@compiled
def _by_frequencies(
    theta: Floats, steps: Floats, largest: float, throws: float, low: float, high: float, gradient: Floats
) -> float:
    """Return ln P(low ≤ sum ≤ high) by Fourier inversion, and write the gradient of that log to `gradient`."""
    tilted, turns = np.empty(len(theta)), np.empty(len(theta), np.complex128)
    rate = _rate_towards(theta, steps, throws, low, high, tilted)
    log_total, mean, variance = _tilt(theta, steps, rate, tilted)
    # By Bernstein's inequality, the tilted sum stays within this distance of its mean, so aliasing is negligible.
    reach = math.sqrt(2 * NEGLIGIBLE * throws * variance) + NEGLIGIBLE * largest
    first, last = max(np.floor(throws * mean - reach), 0.0), min(np.ceil(throws * mean + reach), throws * largest)
    period, low, high = 2 * np.ceil((last - first) / 2) + 1, max(low, first), min(high, last)
    # The sum over the range starts from the end that has the largest weight once the tilt is undone.
    end, way, length = (low, 1.0, high - low + 1) if rate >= 0 else (high, -1.0, high - low + 1)
    chance, index, faded = 0.0, 0.0, math.sqrt(-math.expm1(-2 * NEGLIGIBLE / max(throws - 1, 1e-9)))
    for face in range(len(theta)):
        gradient[face] = 0.0
    while index < period / 2:
        angle, wave = 2 * math.pi * index / period, 0j
        _turn(angle, steps, throws, turns)
        for face in range(len(theta)):
            wave += tilted[face] * turns[face]
        # The derivative of √(1 − |wave|²) is at most the die's sd, which shows how many frequencies can be skipped.
        spare = math.sqrt(max(1 - abs(wave) ** 2, 0.0)) - faded
        if spare > 0:
            index += 1 + np.floor(spare / math.sqrt(variance) * period / (2 * math.pi))
            continue
        term = cmath.rect(abs(wave) ** (throws - 1), (throws - 1) * cmath.phase(wave) - angle * end)
        if index or rate:
            term *= _expm1(-abs(rate) * length, -way * angle * length) / _expm1(-abs(rate), -way * angle)
        else:
            term *= length
        term *= (2 if index else 1) / period
        chance += (term * wave).real
        for face in range(len(theta)):
            gradient[face] += (term * turns[face]).real
        index += 1
    if not chance > 0:
        return -math.inf
    for face in range(len(theta)):
        gradient[face] *= throws * tilted[face] / max(theta[face], 1e-300) / chance
    return throws * log_total - rate * end + math.log(chance)


@compiled
def _throw_once_more(distribution: Floats, size: int, theta: Floats, steps: Floats, result: Floats) -> None:
    for place in range(len(result)):
        result[place] = 0.0
    for face in range(len(theta)):
        share, shifted = theta[face], result[int(steps[face]) :]
        for place in range(size):
            shifted[place] += share * distribution[place]


@compiled
def _by_last_throw(
    others: Floats, theta: Floats, steps: Floats, throws: float, low: float, high: float, gradient: Floats
) -> float:
    """Return P(low ≤ sum ≤ high) from the distribution of all but the last throw, and fill in its log's gradient."""
    chance = 0.0
    for face in range(len(theta)):
        gradient[face] = 0.0
        for place in range(int(max(low - steps[face], 0)), int(min(high - steps[face] + 1, len(others)))):
            gradient[face] += others[place]
        chance += theta[face] * gradient[face]
    for face in range(len(theta)):
        gradient[face] *= throws / chance
    return chance


@compiled
def _add(log_chance: float, gradient: Floats, place: int, logs: Floats, gradients: Floats) -> None:
    """Add an event's probability to that of its class, updating the class's log probability and its gradient."""
    if log_chance > LOG_ZERO:
        total = max(logs[place], log_chance) + math.log1p(math.exp(-abs(logs[place] - log_chance)))
        share, logs[place] = math.exp(log_chance - total), total
        for face in range(len(gradient)):
            gradients[place, face] += share * (gradient[face] - gradients[place, face])


def kernel_arguments(events: Events) -> dict[str, Floats]:
    """Return the arguments that `log_chances` takes after θ."""
    table = np.array([events.classes, events.throws, events.prior], dtype=float)
    steps = events.steps.astype(float)
    return {"steps": steps, "records": events.records, "events": table, "lows": events.low, "highs": events.high}


@compiled
def log_chances(
    theta: Floats, steps: Floats, records: Floats, events: Floats, lows: Floats, highs: Floats
) -> tuple[Floats, Floats]:
    """Return the log probability of each class, and its gradient in θ.

    The rows of `events` hold each event's class, its number of throws (in increasing order) and its prior probability.
    """
    logs, gradients = np.full(len(records), LOG_ZERO), np.zeros((len(records), len(theta)))
    gradient, largest, most = np.empty(len(theta)), 0.0, events[1, -1]
    for step in steps:
        largest = max(largest, step)
    # This compares the measured costs of convolution and of Fourier inversion, in units of one multiplication.
    convolve = most**2 * largest * len(theta) / 2 < len(lows) * (4000 * len(theta) + 20_000)
    distribution = np.ones(int(most * largest) + 1 if convolve else 1)
    spare, done = np.empty(len(distribution)), 0
    for event in range(len(lows)):
        throws = events[1, event]
        low, high = max(np.ceil(lows[event]), 0.0), min(np.floor(highs[event]), throws * largest)
        if low > high:
            continue
        chance = 0.0
        if convolve:
            while done < throws - 1:
                _throw_once_more(
                    distribution, int(done * largest) + 1, theta, steps, spare[: int((done + 1) * largest) + 1]
                )
                distribution, spare, done = spare, distribution, done + 1
            chance = _by_last_throw(distribution[: int(done * largest) + 1], theta, steps, throws, low, high, gradient)
        if chance > SMALLEST or (convolve and throws < 10):
            log_chance = math.log(chance)
        else:
            log_chance = _by_frequencies(theta, steps, largest, throws, low, high, gradient)
        _add(log_chance + math.log(events[2, event]), gradient, int(events[0, event]), logs, gradients)
    return logs, gradients
