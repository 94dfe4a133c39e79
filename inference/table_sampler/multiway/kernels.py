"""Make Metropolis moves along the rows of a sparse matrix of whole numbers. Numba compiles these loops."""

import math

import numpy as np

from dicezoo.runtime.arrays import Floats, Indices
from dicezoo.runtime.jit import compiled

# The columns of `terms`, which has a row for each variable. For counts, P(x + 1)/P(x) = (BASE + SLOPE·x)/(x + 1). For
# amounts, the log density is (BASE − 1)·ln x − SLOPE·x. A figure that was rounded at random to PEAK multiplies
# either by a triangle of half-width REACH. CENTRE and PRECISION give a normal approximation that guides the steps.
LEAST, MOST, CENTRE, PRECISION, BASE, SLOPE, PEAK, REACH = range(8)
# Up to this step, a product of ratios is quicker than log-gamma functions.
SHORT_STEP = 10
# This share of the updates combines several moves, which lets a chain of counts reach every table. In a table that
# is not small, fewer do.
COMBINED, SMALL_TABLE = 0.3, 30


@compiled
def _ratio(old: float, new: float, term: Floats, is_whole: bool) -> tuple[float, float]:
    """Return the ratio of two densities, as a factor and the log of another."""
    factor, logs, base, slope = 1.0, 0.0, term[BASE], term[SLOPE]
    if term[REACH] > 0:
        factor = (term[REACH] - abs(new - term[PEAK])) / (term[REACH] - abs(old - term[PEAK]))
    if not is_whole:
        logs = (0.0 if base == 1 else (base - 1) * math.log(new / old)) - slope * (new - old)
    elif abs(new - old) <= SHORT_STEP:
        above = below = 1.0
        for step in range(int(abs(new - old))):
            above *= base + slope * (min(old, new) + step)
            below *= min(old, new) + step + 1
        factor *= above / below if new > old else below / above
    elif slope == 0:
        logs = (new - old) * math.log(base) - math.lgamma(new + 1) + math.lgamma(old + 1)
    elif slope != 1:
        logs = (new - old) * math.log(slope) - math.lgamma(new + 1) + math.lgamma(old + 1)
        logs += math.lgamma(new + base / slope) - math.lgamma(old + base / slope)
    return factor, logs


@compiled
def _try(x: Floats, places: Indices, signs: Floats, step: float, terms: Floats, is_whole: bool, level: float) -> None:
    for at in range(len(places)):
        new = x[places[at]] + step * signs[at]
        if not terms[places[at], LEAST] <= new <= terms[places[at], MOST]:
            return
    factor, logs = 1.0, 0.0
    for at in range(len(places)):
        more, more_logs = _ratio(x[places[at]], x[places[at]] + step * signs[at], terms[places[at]], is_whole)
        factor, logs = factor * more, logs + more_logs
        if not 1e-100 < factor < 1e100:
            factor, logs = 1.0, logs + np.log(factor)
    if level < (factor if logs == 0 else factor * math.exp(logs)):
        for at in range(len(places)):
            x[places[at]] += step * signs[at]


@compiled
def _mode(x: Floats, places: Indices, signs: Floats, terms: Floats) -> tuple[float, float]:
    """Return the mode and the precision of the step, under the normal approximation."""
    pull = precision = 0.0
    for at in range(len(places)):
        weight = signs[at] * terms[places[at], PRECISION]
        pull += weight * (terms[places[at], CENTRE] - x[places[at]])
        precision += weight * signs[at]
    return pull / precision, precision


@compiled
def advance(
    x: Floats,
    starts: Indices,
    places: Indices,
    signs: Floats,
    turns: Indices,
    terms: Floats,
    is_whole: bool,
    updates: int,
    rng: np.random.Generator,
) -> None:
    """Each update picks a move from `turns` at random, so the whole run is reversible.

    Its step is either noise, or a reflection about the approximate mode plus noise. Both proposals are symmetric.
    """
    summed = np.zeros(len(x))
    for _ in range(updates):
        move, kind = turns[int(rng.random() * len(turns))], rng.random()
        own, along = places[starts[move] : starts[move + 1]], signs[starts[move] : starts[move + 1]]
        if is_whole and kind < COMBINED * min(1, SMALL_TABLE / len(x)):
            _combine(summed, starts, places, signs, turns, rng)
            own = np.flatnonzero(summed)
            _try(x, own, summed[own], 1.0, terms, True, rng.random())
            summed[own] = 0
            continue
        mode, precision = _mode(x, own, along, terms)
        noise, sd = 2 * rng.random() - 1, 1 / math.sqrt(precision)
        if is_whole and sd < 0.7:
            step = 1.0 if noise > 0 else -1.0
        else:
            step = 2 * mode + 1.8 * sd * noise if kind > 0.6 else 3.5 * sd * noise
        step = np.rint(step) if is_whole else step
        if step != 0:
            _try(x, own, along, step, terms, is_whole, rng.random())


@compiled
def _combine(
    summed: Floats, starts: Indices, places: Indices, signs: Floats, turns: Indices, rng: np.random.Generator
) -> None:
    moves = 0
    while moves < 2 or rng.random() < 0.5:
        move, direction = turns[int(rng.random() * len(turns))], 1.0 if rng.random() < 0.5 else -1.0
        for at in range(starts[move], starts[move + 1]):
            summed[places[at]] += direction * signs[at]
        moves += 1


@compiled
def anneal(
    x: Floats,
    starts: Indices,
    places: Indices,
    signs: Floats,
    turns: Indices,
    terms: Floats,
    penalty: float,
    updates: int,
    rng: np.random.Generator,
) -> None:
    """Move counts under the normal approximation, where each unit beyond a limit costs the penalty."""
    for _ in range(updates):
        move = turns[int(rng.random() * len(turns))]
        own, along = places[starts[move] : starts[move + 1]], signs[starts[move] : starts[move + 1]]
        mode, precision = _mode(x, own, along, terms)
        step = np.rint((mode if rng.random() < 0.5 else 0) + (2 * rng.random() - 1) * (1.5 + 2 / math.sqrt(precision)))
        cost = precision * step * (step / 2 - mode)
        for at in range(len(own)):
            old, least, most = x[own[at]], terms[own[at], LEAST], terms[own[at], MOST]
            new = old + step * along[at]
            cost += penalty * (max(least - new, new - most, 0) - max(least - old, old - most, 0))
        if cost <= 0 or rng.random() < math.exp(-cost):
            for at in range(len(own)):
                x[own[at]] += step * along[at]
