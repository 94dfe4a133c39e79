"""Check MCMC draws against an independently written density, where no reference posterior is affordable.

Each test is of a quantity that is symmetric about zero if the draws are right: the step that a Metropolis move makes
from a draw, the change of the log density in that move, or the gap between a recovered variable and an independent
redraw of it. A sum of such terms over their root sum of squares has tails no heavier than the normal's (Efron, 1969).
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from dicezoo.compare.check import FALSE_ALARMS, Check, EntryName
from dicezoo.compare.exact.moves import Draws, Moves
from dicezoo.inference.diagnostics import MIN_ESS
from dicezoo.runtime.arrays import Floats

NAME = "an independent density"
BLIND_SPOT = "It tests each draw against its surroundings, so it cannot see a mode that no chain visited."
TESTED_DRAWS = 600
PILOT_DRAWS = 1000
# Larger terms are clipped to this size, so that a few of them cannot dominate the rest.
LARGEST_TERM = 3.0
# A variable that is a function of the others counts as unchanged if its redraw is within this share of its sd.
ROUND_OFF = 1e-4


@dataclass(frozen=True)
class _Terms:
    """These are the terms of one test, with a row for each draw and a column for each entry."""

    statistic: str
    values: Floats
    name_of: Callable[[int], str]


def pilot_and_tested(draws: Mapping[str, Floats]) -> tuple[Draws, Draws]:
    """Split the chains into pilot and tested draws. The pilot sets the step sizes, so no tested draw affects them."""
    chains, length = next(iter(draws.values())).shape[:2]

    def thinned(first: int, last: int, most: int) -> Draws:
        places = np.unique(np.linspace(first, last - 1, max(most // chains, 2)).astype(int))
        return {name: x[:, places].reshape(-1, *x.shape[2:]) for name, x in draws.items()}

    return thinned(0, length // 4, PILOT_DRAWS), thinned(length // 4, length, TESTED_DRAWS)


def check_density(
    moves: Moves,
    recovered: Mapping[str, tuple[Floats, Floats]],
    ess: float,
    entry_name: EntryName,
    rng: np.random.Generator,
) -> Check:
    """Test the Metropolis moves and the recovered variables for drift.

    `recovered` has two arrays for each variable that the model integrates out: the fit's draws, and independent
    redraws.
    """
    terms = [
        *_of_moves(moves, rng),
        *(x for name, pair in recovered.items() for x in _of_redraws(name, *pair, entry_name)),
    ]
    limit = float(-special.ndtri(FALSE_ALARMS / sum(one.values.shape[1] + 2 for one in terms) / 2))
    if np.isnan(moves.gains).any() or any(np.isnan(one.values).any() for one in terms):
        message = f"The check against {NAME} failed: some draws are impossible, given the data."
        return Check(False, NAME, np.inf, limit, message)
    max_z, where = max(found for one in terms for found in _z_scores(one))
    if not ess >= MIN_ESS:
        finding = f"it needs {MIN_ESS} effective draws of every entry, and one has {ess:.0f}"
    else:
        finding = f"the largest drift, in {where}, is {max_z:.1f} Monte Carlo errors (the limit is {limit:.1f})"
    passed = bool(ess >= MIN_ESS and max_z <= limit)
    message = f"The check against {NAME} {'passed' if passed else 'failed'}: {finding}."
    return Check(passed, NAME, max_z, limit, f"{message} {BLIND_SPOT}" if passed else message)


def _of_moves(moves: Moves, rng: np.random.Generator) -> Iterator[_Terms]:
    is_taken = moves.gains > -rng.standard_exponential(moves.gains.shape)
    for statistic, values in (("location", moves.steps), ("spread", moves.gains)):
        yield _Terms(statistic, np.where(is_taken, np.clip(values, -LARGEST_TERM, LARGEST_TERM), 0), moves.name_of)


def _of_redraws(variable: str, drawn: Floats, again: Floats, entry_name: EntryName) -> Iterator[_Terms]:
    both = np.array([drawn[: len(again)], again]).reshape(2, len(again), -1)
    mean, sd = both.mean(axis=(0, 1)), both.std(axis=(0, 1))
    z = (both - mean) / np.where(sd > 1e-9 * np.abs(mean), sd, np.inf)

    def name_of(place: int) -> str:
        return entry_name(variable, tuple(map(int, np.unravel_index(place, drawn.shape[1:]))))

    for statistic, (first, second) in (("location", z), ("spread", np.abs(z))):
        gaps = np.where(np.abs(first - second) < ROUND_OFF, 0, first - second)
        yield _Terms(statistic, np.clip(gaps, -LARGEST_TERM, LARGEST_TERM), name_of)


def _z_scores(terms: _Terms) -> Iterator[tuple[float, str]]:
    values = terms.values
    single = _z(values)
    yield float(single.max()), f"the {terms.statistic} of {terms.name_of(int(single.argmax()))}"
    # Pool the entries to detect many small drifts: once by their plain sum, in case they share a sign, and once with
    # the signs that the other half of the draws shows.
    first, second = np.array_split(values, 2)
    crossed = [second @ _signed_z(first), first @ _signed_z(second)]
    pooled = [_z(values.sum(axis=1)), (_signed_z(crossed[0]) + _signed_z(crossed[1])) / 2]
    yield float(max(pooled)), f"the {terms.statistic} of all the entries together"


def _z(values: Floats) -> Floats:
    return np.abs(_signed_z(values))


def _signed_z(values: Floats) -> Floats:
    """Return the z-score of each column's sum, with a generous allowance for the thinned draws' autocorrelation."""
    variance = np.sum(values**2, axis=0) + 3 * np.maximum(np.sum(values[1:] * values[:-1], axis=0), 0)
    return np.asarray(values.sum(axis=0) / np.sqrt(variance + 1e-300))
