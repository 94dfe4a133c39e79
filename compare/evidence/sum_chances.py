"""Compute the probability of each class of sums, by methods that the model does not share.

`class_chances` is a plain Fourier transform. `log_class_chances` stays accurate far into the tails, because it first
tilts the die exponentially so that the observed range of sums is typical. The probability then comes from a Fourier
transform for few throws. For many it comes from the normal distribution, which gives the saddlepoint approximation.
"""

import numpy as np
from scipy import special

from dicezoo.maxent.sums import Events
from dicezoo.runtime.arrays import Floats

# The normal approximation is used for a sum with more possible values than this, unless it has few throws.
MOST_VALUES = 1000
FEW_THROWS = 50
TILTING_STEPS = 40
BATCH = 500_000
# Below about this value, a probability from a plain Fourier transform is only round-off.
SMALLEST_CHANCE = 1e-11


def class_chances(events: Events, theta: Floats) -> Floats:
    """Return the probability of each class of sums, for each row of θ."""
    from scipy import fft

    chances, (low, high) = np.zeros((len(theta), len(events.records))), events.ends
    dice = theta @ (events.steps[:, None] == np.arange(events.steps.max() + 1))
    for throws in np.unique(events.throws):
        size = fft.next_fast_len(throws * events.steps.max() + 1, real=True)
        for rows in np.array_split(np.arange(len(theta)), 1 + len(theta) * size // BATCH):
            marginals = fft.irfft(fft.rfft(dice[rows], size) ** throws, size)
            for event in np.flatnonzero(events.throws == throws):
                inside = marginals[:, low[event] : high[event] + 1].sum(axis=1)
                chances[rows, events.classes[event]] += events.prior[event] * inside
    return chances


def log_class_chances(events: Events, theta: Floats) -> Floats:
    logs = np.full((len(theta), len(events.records)), -np.inf)
    for place, throws, prior, low, high in zip(events.classes, events.throws, events.prior, *events.ends, strict=True):
        if low <= high and events.records[place]:
            own = np.log(prior) + _log_chance(theta, events.steps, int(throws), int(low), int(high))
            logs[:, place] = np.logaddexp(logs[:, place], own)
    return logs


def _log_chance(theta: Floats, steps: np.ndarray, throws: int, low: int, high: int) -> Floats:
    from scipy import fft

    rate, die, log_total = _tilted(theta, steps, (low - 0.25) / throws, (high + 0.25) / throws)
    values = throws * int(steps.max()) + 1
    if values <= MOST_VALUES or throws <= FEW_THROWS:
        size = fft.next_fast_len(values, real=True)
        chances = fft.irfft(fft.rfft(die @ (steps[:, None] == np.arange(steps.max() + 1)), size) ** throws, size)
        logs = np.log(np.maximum(chances[:, low : high + 1], 1e-300)) - rate[:, None] * np.arange(low, high + 1)
        return np.asarray(throws * log_total + special.logsumexp(logs, axis=1))
    mean = die @ steps
    sd = np.sqrt(throws * np.sum(die * (steps - mean[:, None]) ** 2, axis=1))
    # Integrate exp(−rate·s) against a normal density, using whichever tail preserves the precision.
    ends = (np.array([[low - 0.5], [high + 0.5]]) - throws * mean) / sd + rate * sd
    inner, outer = special.log_ndtr(np.where(ends.sum(axis=0) > 0, -ends, ends[::-1]))
    inside = inner + np.log(-np.expm1(outer - inner))
    lattice = np.log(np.where(np.abs(rate) > 1e-8, rate / 2 / np.sinh(rate / 2 + 1e-300), 1))
    return np.asarray(throws * (log_total - rate * mean) + (rate * sd) ** 2 / 2 + inside + lattice)


def _tilted(theta: Floats, steps: np.ndarray, least: float, most: float) -> tuple[Floats, Floats, Floats]:
    """Return the rate that brings each die's mean into the range, the tilted die, and its log normaliser."""
    rate, target = np.zeros(len(theta)), np.clip(theta @ steps, least, most)
    for _ in range(TILTING_STEPS):
        logs = np.log(theta) + rate[:, None] * steps
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        die = weights / weights.sum(axis=1, keepdims=True)
        mean = die @ steps
        change = (target - mean) / (np.sum(die * (steps - mean[:, None]) ** 2, axis=1) + 1e-300)
        if not np.any(np.abs(change) * steps.max() > 1e-7):
            break
        rate += np.sign(change) * np.log1p(np.abs(change) * steps.max()) / steps.max()
    logs = np.log(theta) + rate[:, None] * steps
    return rate, special.softmax(logs, axis=1), special.logsumexp(logs, axis=1)
