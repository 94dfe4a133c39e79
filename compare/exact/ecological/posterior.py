"""Compute the ecological reference by importance sampling, with the likelihood as plain linear algebra."""

import numpy as np
from scipy import special

from dicezoo.compare.exact.ecological.unit_tables import NUMBERS_AT_ONCE, tables_given
from dicezoo.compare.exact.importance import weighted
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.exact.moves import Draws, Moves, along, log_shares, whitening_directions
from dicezoo.problems.ecological.ecological import ROUNDING, SPREAD_SCALE, Ecological, degrees_of_freedom, unlikeness
from dicezoo.runtime.arrays import Floats

DRAWS = 20_000
ROUNDS = 4
MOST_PARAMETERS = 9
MOST_UNIT_CELLS = 600
DEGREES_OF_FREEDOM = 6
TRIES = 4
REDRAWS = 150


def distribution_of_columns(problem: Ecological, pattern: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """The centre and the scale matrix of each filled unit's columns. The arguments share their leading axes."""
    rows, size = problem.r[problem.filled], pattern.shape[-1]
    local, overall = rows / rows.sum(axis=1, keepdims=True) @ pattern, rows.sum(axis=0) / rows.sum() @ pattern
    tilt = (local / overall[..., None, :]) ** (problem.context * unlikeness(spread))[..., None, None]
    own = pattern[..., None, :, :] * tilt[..., None, :]
    own /= own.sum(axis=-1, keepdims=True)
    counts = own * rows[:, :, None]
    variance = counts.sum(axis=-2)[..., None] * np.eye(size) - counts.swapaxes(-1, -2) @ own
    scale = variance + spread[..., None, None, None] ** 2 * variance @ variance + ROUNDING * (np.eye(size) - 1 / size)
    return counts.sum(axis=-2), scale


def log_likelihood(problem: Ecological, pattern: Floats, spread: Floats) -> Floats:
    """Of each filled unit, along a new last axis."""
    centre, scale = distribution_of_columns(problem, pattern, spread)
    misses, scale = (problem.c[problem.filled] - centre)[..., :-1], scale[..., :-1, :-1]
    distance = np.sum(misses * np.linalg.solve(scale, misses[..., None])[..., 0], axis=-1)
    tails, free = degrees_of_freedom(spread)[..., None], misses.shape[-1]
    constant = special.gammaln((tails + free) / 2) - special.gammaln(tails / 2) - free * np.log(np.pi * tails) / 2
    return np.asarray(constant - (np.linalg.slogdet(scale)[1] + (tails + free) * np.log1p(distance / tails)) / 2)


def _variables(problem: Ecological, points: Floats) -> tuple[Floats, Floats]:
    """From each row's log odds against its last column, and the spread, whose sign means nothing."""
    odds = points[:, :-1].reshape(len(points), len(problem.row_labels), -1)
    return special.softmax(np.pad(odds, [(0, 0), (0, 0), (0, 1)]), axis=-1) + 1e-200, np.abs(points[:, -1])


def _log_posterior(problem: Ecological, points: Floats) -> Floats:
    pattern, spread = _variables(problem, points)
    batches = min(1 + len(problem.units) * pattern.size // NUMBERS_AT_ONCE, len(points))
    parts = zip(*(np.array_split(x, batches) for x in (pattern, spread)), strict=True)
    logs = np.concatenate([log_likelihood(problem, *part).sum(axis=-1) for part in parts])
    logs += (np.log(pattern) @ problem.alpha).sum(axis=-1) - (spread / SPREAD_SCALE) ** 2 / 2
    return np.where(points[:, -1] > 0, logs, -np.inf)


def reference(problem: Ecological, rng: np.random.Generator) -> Posterior | None:
    """The proposal is Student's t, moved from the prior to the posterior by tempered weights."""
    from scipy import stats

    size = len(problem.row_labels) * (len(problem.column_labels) - 1) + 1
    if size > MOST_PARAMETERS or problem.r.size * len(problem.column_labels) > MOST_UNIT_CELLS:
        return None
    centre = np.append(np.tile(np.log(problem.alpha[:-1] / problem.alpha[-1]), len(problem.row_labels)), 0.1)
    shape = np.diag([*[1.5] * (size - 1), 0.01])
    for draws in [DRAWS // 8] * (2 * ROUNDS) + [DRAWS]:
        proposal = stats.multivariate_t(centre, shape, df=DEGREES_OF_FREEDOM, allow_singular=True)
        points = proposal.rvs(draws, rng)
        logs = _log_posterior(problem, points) - proposal.logpdf(points)
        tempered = (special.softmax(logs * power) for power in 0.6 ** np.arange(40))
        weights = next(weights for weights in tempered if np.sum(weights**2) < 25 / draws)
        centre, shape = weights @ points, np.cov(points.T, aweights=weights)
    pattern, spread = _variables(problem, points[np.isfinite(logs)])
    found = tables_given(problem, pattern, spread, rng) | {"pattern": pattern, "spread": spread}
    return weighted(found, logs[np.isfinite(logs)])


def moves(problem: Ecological, tested: Draws, pilot: Draws, rng: np.random.Generator) -> Moves:
    def points(draws: Draws) -> Floats:
        logs = log_shares(draws["pattern"])
        return np.column_stack([(logs[..., :-1] - logs[..., -1:]).reshape(len(logs), -1), draws["spread"]])

    shape = len(problem.row_labels), len(problem.column_labels) - 1
    names = [*(problem.entry_name("pattern", place) for place in np.ndindex(shape)), "spread"]
    directions = whitening_directions(points(pilot))
    return along(directions, points(tested), points(pilot), lambda x: _log_posterior(problem, x), names, TRIES, rng)


def redraw(problem: Ecological, tested: Draws, rng: np.random.Generator) -> Draws:
    return tables_given(problem, tested["pattern"][:REDRAWS], tested["spread"][:REDRAWS], rng)
