"""Compute the probabilities of the three abundance models with Numba. A `form` is a model's index in `FORMS`.

A species' rate is its expected count in the whole sample. It is integrated out by the trapezoid rule on a log scale.
"""

import math

import numpy as np

from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.jit import compiled

GAMMA, LOGNORMAL, PITMAN_YOR = 0, 1, 2
LOG_RATES, STEP = np.linspace(-22, 5, 163, retstep=True)
RATES = np.exp(LOG_RATES)
SEEN = -np.expm1(-RATES)
# A Dirichlet distribution needs a positive weight even for an impossible class.
TINY = 1e-10
# Each site has only two parameters, so central differences are a cheap gradient.
NUDGE = 1e-5


@compiled
def natural_parameters(form: int, shape: float, level: float) -> tuple[float, float]:
    """Return the mean and the sd of the log rates for the log-normal form, or else the gamma shape and log scale.

    Engen's model is a gamma distribution whose shape is minus the Pitman-Yor discount, which has a uniform prior.
    """
    if form == LOGNORMAL:
        return 3 * level, math.sqrt(0.04 + math.exp(0.6 + 1.2 * shape))
    if form == GAMMA:
        k = 25 / (1 + 25 * math.exp(-1.5 * shape))
        return k, 1 + 3 * level - math.log(k)
    return -math.erfc(-shape / math.sqrt(2)) / 2, 3 + 3 * level


@compiled
def _species_by_rate(form: int, shape: float, level: float) -> Floats:
    """Return the expected number of species at each rate of the grid, divided by the expected number seen."""
    first, second = natural_parameters(form, shape, level)
    species = np.empty(len(RATES))
    if form == LOGNORMAL:
        seen = math.erfc((LOG_RATES[-1] + STEP / 2 - first) / second / math.sqrt(2)) / 2 + 1e-200
        height = STEP / math.sqrt(2 * math.pi) / second
        for at in range(len(RATES)):
            species[at] = height * math.exp(-(((LOG_RATES[at] - first) / second) ** 2) / 2)
            seen += species[at] * SEEN[at]
    else:
        seen = -math.expm1(-first * math.log1p(math.exp(second))) / first
        constant, decay = math.log(STEP) - math.lgamma(first + 1) - first * second, math.exp(-second)
        for at in range(len(RATES)):
            species[at] = math.exp(constant + first * LOG_RATES[at] - RATES[at] * decay)
        # Add the rates below the grid, whose probabilities of being seen once fall as a geometric series.
        species[0] *= 1 + 1 / math.expm1((first + 1) * STEP)
    for at in range(len(RATES)):
        species[at] /= seen
    return species


@compiled
def log_joint(
    form: int, shape: float, level: float, chances: Floats, frequencies: Floats, concentration: float, shares: Floats
) -> float:
    """Return the log of the prior times the likelihood of the sequence of classes, and fill in `shares`.

    `chances` holds each class's probability at each rate, followed by a row that is added to the shares.
    """
    found, total = -(shape**2 + level**2) / 2 - math.log(2 * math.pi), 0.0
    species = _species_by_rate(form, shape, level)
    for times in range(len(frequencies)):
        share = chances[-1, times]
        for at in range(len(species)):
            share += species[at] * chances[at, times]
        shares[times] = share
        weight, total = concentration * shares[times] + TINY, total + frequencies[times]
        found += math.lgamma(weight + frequencies[times]) - math.lgamma(weight) if weight > 0 else -np.inf
    found += math.lgamma(concentration) - math.lgamma(concentration + total)
    return found if math.isfinite(found) else -np.inf


@compiled
def class_shares(parameters: Floats, forms: Floats, chances: Floats) -> tuple[Floats, Floats]:
    """For each site, return the classes' shares at its shape and level, and their derivatives by those two."""
    sites, classes = len(parameters), chances.shape[2]
    near, no_species = np.empty((sites, 5, classes)), np.zeros(classes)
    for site in range(sites):
        for row in range(5):
            shape = parameters[site, 0] + NUDGE * ((row == 1) - (row == 2))
            level = parameters[site, 1] + NUDGE * ((row == 3) - (row == 4))
            log_joint(int(forms[site]), shape, level, chances[site], no_species, 1.0, near[site, row])
    return near[:, 0].copy(), (near[:, 1::2] - near[:, 2::2]) / (2 * NUDGE)


@compiled
def by_form(
    points: Floats, frames: Floats, chances: Floats, frequencies: Floats, concentration: float
) -> tuple[Floats, Floats]:
    """Return the joint log density with one site's data, and the classes' shares, for each point and each form.

    Each row of `frames` is a form, the log of its weight, and the five numbers that map a point to its parameters.
    """
    logs, shares = np.empty((len(points), len(frames))), np.empty((len(points), len(frames), len(frequencies)))
    for row in range(len(points)):
        for at in range(len(frames)):
            frame, x, y = frames[at], points[row, 0], points[row, 1]
            shape, level = frame[2] + frame[4] * x, frame[3] + frame[5] * x + frame[6] * y
            own = log_joint(int(frame[0]), shape, level, chances, frequencies, concentration, shares[row, at])
            logs[row, at] = frame[1] + own
    return logs, shares


@compiled
def log_density(
    points: Floats, frames: Floats, chances: Floats, frequencies: Floats, concentration: Floats
) -> tuple[Floats, Floats]:
    """For each site, return the log density of its point and its data, summed over the forms, and its gradient."""
    found, gradient = np.empty(len(points)), np.empty((len(points), 2))
    near, sums = np.empty((5, 2)), np.empty(5)
    for site in range(len(points)):
        for row in range(5):
            near[row, 0] = points[site, 0] + NUDGE * ((row == 1) - (row == 2))
            near[row, 1] = points[site, 1] + NUDGE * ((row == 3) - (row == 4))
        logs = by_form(near, frames[site], chances[site], frequencies[site], concentration[0])[0]
        for row in range(5):
            sums[row] = -np.inf
            for at in range(logs.shape[1]):
                sums[row] = np.logaddexp(sums[row], logs[row, at])
        found[site] = sums[0]
        gradient[site, 0], gradient[site, 1] = (sums[1] - sums[2]) / (2 * NUDGE), (sums[3] - sums[4]) / (2 * NUDGE)
    return found, gradient
