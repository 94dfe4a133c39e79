"""Compute the reference for sums of throws by importance sampling, with a likelihood that the model does not share."""

import numpy as np
from scipy import special

from dicezoo.compare.evidence.counts import log_of
from dicezoo.compare.evidence.sum_chances import SMALLEST_CHANCE, class_chances
from dicezoo.compare.exact.importance import affordable_draws, weighted
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.exact.simplex_importance import propose
from dicezoo.compare.priors import density_of
from dicezoo.maxent.sums import Events
from dicezoo.problems.moments.sums import Sums
from dicezoo.runtime.arrays import Floats

# This limits (draws) × (choices of N) × (the greatest sum) to a few seconds of Fourier transforms.
MOST_TRANSFORMED = 100_000_000
SIMULATIONS = 12


def reference(problem: Sums, rng: np.random.Generator) -> Posterior | None:
    geometry, events = problem.geometry, problem.events
    draws = affordable_draws(len(problem.faces) + len(geometry.rows) ** 2)
    if draws is None:
        return None
    theta, log_volume = propose(geometry, draws, rng)
    theta = geometry.on_all_faces(theta)
    log_prior = log_volume + density_of(problem.distribution_prior).log_density(theta) + log_of(theta) @ problem.n
    if 0 < len(theta) * float(np.unique(events.throws).sum()) * events.steps.max() <= MOST_TRANSFORMED:
        chances = class_chances(events, theta)[:, events.records > 0]
        log_weights = log_prior + np.log(np.maximum(chances, SMALLEST_CHANCE)) @ events.records[events.records > 0]
        if special.softmax(log_weights) @ (chances < SMALLEST_CHANCE).any(axis=1) < 1e-4:
            return weighted({"theta": theta}, log_weights)
    if problem.histogram is not None:
        return None
    chance = sum(_by_simulation(events, theta, rng) for _ in range(SIMULATIONS)) + np.zeros(len(theta))
    return weighted({"theta": theta[chance > 0]}, log_prior[chance > 0] + np.log(chance[chance > 0]))


def _by_simulation(events: Events, theta: Floats, rng: np.random.Generator) -> Floats:
    """Estimate the probability of one record by simulation, without bias apart from a constant factor.

    The counts of all but two faces are simulated. The split between those two is binomial, and is summed exactly.
    """
    (low, high), steps, typical = events.ends, events.steps, np.median(theta, axis=0)
    priors = events.prior * (low <= high)
    event = rng.choice(len(priors), len(theta), p=priors / priors.sum())
    # Choose the pair of faces that spreads the sum over the most values.
    spread = np.outer(typical, typical) / (typical + typical[:, None] + 1e-300) * (steps > steps[:, None])
    first, second = np.unravel_index(spread.argmax(), spread.shape)
    counts = rng.multinomial(events.throws[event], theta / theta.sum(axis=1, keepdims=True))
    pair, gap = counts[:, first] + counts[:, second], steps[second] - steps[first]
    least = counts @ steps - gap * counts[:, second]
    fewest, most = np.maximum(-((least - low[event]) // gap), 0), np.minimum((high[event] - least) // gap, pair)
    share = theta[:, second] / (theta[:, first] + theta[:, second])

    def at_least(number: np.ndarray) -> Floats:
        tail = special.betainc(np.maximum(number, 1), np.maximum(pair - number + 1, 1), share)
        return np.where(number > pair, 0.0, np.where(number > 0, tail, 1.0))

    return np.where(fewest <= most, np.maximum(at_least(fewest) - at_least(most + 1), 0), 0.0)
