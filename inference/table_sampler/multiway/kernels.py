"""Make Metropolis moves along the rows of a sparse matrix of whole numbers.

Numba compiles these loops. They take no slices, because threads would contend for the reference counts of the arrays.
"""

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
# This fraction of the proposals are reflections about the approximate mode.
REFLECTED = 0.6


@compiled
def _count_ratio(old: float, new: float, base: float, slope: float) -> tuple[float, float]:
    """Return P(new)/P(old) for a count as a pair (factor, logs), where the ratio is factor·exp(logs)."""
    if abs(new - old) <= SHORT_STEP:
        above, below, low = 1.0, 1.0, min(old, new)
        for step in range(int(abs(new - old))):
            above *= base + slope * (low + step)
            below *= low + step + 1
        return above / below if new > old else below / above, 0.0
    if slope == 1:
        return 1.0, 0.0
    logs = math.lgamma(old + 1) - math.lgamma(new + 1)
    if slope == 0:
        return 1.0, logs + (new - old) * math.log(base)
    return 1.0, logs + (new - old) * math.log(slope) + math.lgamma(new + base / slope) - math.lgamma(old + base / slope)


@compiled
def _try(
    x: Floats,
    places: Indices,
    signs: Floats,
    first: int,
    last: int,
    step: float,
    terms: Floats,
    is_whole: bool,
    level: float,
) -> None:
    factor, logs = 1.0, 0.0
    for at in range(first, last):
        own = places[at]
        old, new = x[own], x[own] + step * signs[at]
        if not terms[own, LEAST] <= new <= terms[own, MOST]:
            factor = 0.0
            break
        if terms[own, REACH] > 0:
            factor *= (terms[own, REACH] - abs(new - terms[own, PEAK])) / (
                terms[own, REACH] - abs(old - terms[own, PEAK])
            )
        if is_whole:
            more, more_logs = _count_ratio(old, new, terms[own, BASE], terms[own, SLOPE])
            factor, logs = factor * more, logs + more_logs
        elif terms[own, SLOPE] > 0:
            logs += (terms[own, BASE] - 1) * math.log(new / old) - terms[own, SLOPE] * (new - old)
        if not 1e-100 < factor < 1e100:
            factor, logs = 1.0, logs + np.log(factor)
    if level < (factor if logs == 0 else factor * math.exp(logs)):
        for at in range(first, last):
            x[places[at]] += step * signs[at]


@compiled
def _mode(x: Floats, places: Indices, signs: Floats, first: int, last: int, terms: Floats) -> tuple[float, float]:
    """Return the mode and the precision of the step, under the normal approximation."""
    pull = precision = 0.0
    for at in range(first, last):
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
    uniforms: Floats,
) -> None:
    """Make one Metropolis update for each row of three `uniforms`, except the last row, which sets the moves' order.

    The moves are taken forwards or backwards from a random start, so the whole run is reversible. A proposal is either
    pure noise, or a reflection about the approximate mode plus noise. Both kinds are symmetric.
    """
    turn, direction = int(uniforms[-1, 0] * len(turns)), 1 if uniforms[-1, 1] < 0.5 else -1
    for update in range(len(uniforms) - 1):
        turn, noise = turn + direction, 2 * uniforms[update, 1] - 1
        turn = 0 if turn == len(turns) else len(turns) - 1 if turn < 0 else turn
        first, last = starts[turns[turn]], starts[turns[turn] + 1]
        mode, precision = _mode(x, places, signs, first, last, terms)
        if is_whole and precision > 2:
            step = 1.0 if noise > 0 else -1.0
        else:
            sd = 1 / math.sqrt(precision)
            step = 2 * mode + 1.8 * sd * noise if uniforms[update, 0] < REFLECTED else 3.5 * sd * noise
        step = np.rint(step) if is_whole else step
        if step != 0:
            _try(x, places, signs, first, last, step, terms, is_whole, uniforms[update, 2])


@compiled
def combine(
    x: Floats,
    starts: Indices,
    places: Indices,
    signs: Floats,
    turns: Indices,
    terms: Floats,
    updates: int,
    rng: np.random.Generator,
) -> None:
    """Propose sums of a random number of moves, which lets a chain of counts reach every feasible table."""
    summed = np.zeros(len(x))
    for _ in range(updates):
        for _ in range(1 + rng.geometric(0.5)):
            move, direction = turns[int(rng.random() * len(turns))], 1.0 if rng.random() < 0.5 else -1.0
            for at in range(starts[move], starts[move + 1]):
                summed[places[at]] += direction * signs[at]
        own = np.flatnonzero(summed)
        _try(x, own, summed[own], 0, len(own), 1.0, terms, True, rng.random())
        summed[:] = 0


@compiled
def anneal(
    x: Floats,
    starts: Indices,
    places: Indices,
    signs: Floats,
    turns: Indices,
    terms: Floats,
    penalty: float,
    uniforms: Floats,
) -> None:
    """Search for feasible counts under the normal approximation, charging `penalty` for each unit beyond a limit."""
    for update in range(len(uniforms)):
        turn, noise = uniforms[update, 0] * len(turns), 2 * uniforms[update, 1] - 1
        first, last = starts[turns[int(turn)]], starts[turns[int(turn)] + 1]
        mode, precision = _mode(x, places, signs, first, last, terms)
        step = np.rint(mode * (turn - int(turn) < 0.5) + noise * (1.5 + 2 / math.sqrt(precision)))
        cost = precision * step * (step / 2 - mode)
        for at in range(first, last):
            old, least, most = x[places[at]], terms[places[at], LEAST], terms[places[at], MOST]
            new = old + step * signs[at]
            cost += penalty * (max(least - new, new - most, 0) - max(least - old, old - most, 0))
        if cost <= 0 or uniforms[update, 2] < math.exp(-cost):
            for at in range(first, last):
                x[places[at]] += step * signs[at]
