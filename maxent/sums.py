"""Approximate the likelihood of observed sums of throws by constraints on means, to precondition the samplers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dicezoo.maxent.means import Means, principal_means
from dicezoo.runtime.arrays import Floats, Indices

# When an interval is blurred by Gaussian noise, this many standard deviations at each end count as its soft edge.
EDGE = 1.5


@dataclass(frozen=True)
class Events:
    """These are the observed classes of sums, where class c was recorded records[c] times.

    A class's probability is the sum over its events. Each event says that low ≤ (the sum of `throws` throws) ≤ high.

    Attributes:
        steps: The faces' values, as whole numbers from 0.
        classes: The class of each event.
        prior: The prior probability of each event's number of throws.
    """

    steps: Indices
    records: Floats
    classes: Indices
    throws: Indices
    prior: Floats
    low: Floats
    high: Floats

    @property
    def ends(self) -> tuple[Indices, Indices]:
        """These are the integer bounds of each event's sum. An impossible event's lower bound exceeds its upper one."""
        most = self.throws * self.steps.max()
        low, high = np.clip(np.ceil(self.low), 0, most + 1), np.clip(np.floor(self.high), -1, most)
        return low.astype(np.intp), high.astype(np.intp)


def linearised_sums(events: Events, theta: Floats) -> Means:
    """Return means whose likelihood is much like that of the sums, near θ."""
    return _one_sum(events, theta) if len(events.records) == 1 else _histogram(events, theta)


def _mean_of_steps(events: Events, mean: Any, sigma: Any, within: Any = 0.0) -> Means:
    return Means(events.steps[None].astype(float), np.array([mean]), np.array([sigma]), np.array([within]))


def _shares(events: Events) -> Floats:
    """Estimate roughly what fraction of the records each event accounts for. An impossible event gets none."""
    low, high = events.ends
    weights = events.prior * np.maximum(high - low + 1, 0) / events.throws
    totals = np.bincount(events.classes, weights, len(events.records))[events.classes]
    weights = events.records[events.classes] * weights / np.maximum(totals, 1e-300)
    return np.asarray(weights / weights.sum())


def typical_sum(events: Events) -> Means:
    shares, (low, high) = _shares(events), events.ends
    sigma = events.steps.max() * np.sqrt(shares @ (1 / events.throws) / events.records.sum())
    return _mean_of_steps(events, shares @ ((low + high) / 2 / events.throws), sigma)


def _one_sum(events: Events, theta: Floats) -> Means:
    """Approximate a single record by an interval on the mean of N throws, whose noise is roughly Gaussian."""
    shares, (low, high) = _shares(events), events.ends
    variance = theta @ (events.steps - theta @ events.steps) ** 2
    sigma = np.sqrt(variance * np.exp(-shares @ np.log(events.throws)))
    within = shares @ ((high - low) / 2 / events.throws)
    blurred = np.hypot(sigma, min(within, EDGE * sigma) / np.sqrt(3))
    return _mean_of_steps(events, shares @ ((low + high) / 2 / events.throws), blurred, max(within - EDGE * sigma, 0))


def _histogram(events: Events, theta: Floats) -> Means:
    """Return noisy means for one Fisher scoring step, with extra curvature where a class exceeds its expected count."""
    slopes = _slopes(events, theta)
    chances = np.maximum(slopes[:, -1], 1e-300)
    expected = events.records.sum() * chances
    scale = np.sqrt(np.maximum(events.records, expected))
    rows = (slopes[:, :-1] - (slopes[:, :-1] @ theta)[:, None]) * (scale / chances)[:, None]
    return principal_means(rows, (events.records - expected) / scale, theta, 0.05)


def _slopes(events: Events, theta: Floats) -> Floats:
    """Return a row for each class, which holds the gradient of its probability in θ and then the probability itself."""
    die, (low, high) = np.bincount(events.steps, theta), events.ends
    slopes, others, done = np.zeros((len(events.records), len(theta) + 1)), np.ones(1), 0
    for event in np.argsort(events.throws):
        throws = events.throws[event]
        others, done = _with_more_throws(others, die, throws - 1 - done), throws - 1
        given = np.array([others[max(low[event] - s, 0) : max(high[event] - s + 1, 0)].sum() for s in events.steps])
        slopes[events.classes[event]] += events.prior[event] * np.append(throws * given, theta @ given)
    return slopes


def _with_more_throws(distribution: Floats, die: Floats, throws: int) -> Floats:
    while throws:
        throws, odd = divmod(throws, 2)
        distribution, die = (
            np.convolve(distribution, die) if odd else distribution,
            np.convolve(die, die) if throws else die,
        )
    return distribution
