"""Compute a reference posterior for the ecological model by importance sampling, with a likelihood in plain NumPy."""

from typing import Any

import numpy as np
from scipy import linalg, special

from dicezoo.compare.exact.ecological.unit_tables import NUMBERS_AT_ONCE, tables_given
from dicezoo.compare.exact.importance import weighted
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.exact.moves import Draws, Moves, along, log_shares, whitening_directions
from dicezoo.problems.ecological.ecological import (
    EFFECT_SCALE,
    ROUNDING,
    SPREAD_SCALE,
    Ecological,
    degrees_of_freedom,
    unlikeness,
)
from dicezoo.runtime.arrays import Floats

PARAMETERS = "pattern", "spread", "effects"
DRAWS = 20_000
ROUNDS = 4
MOST_PARAMETERS = 9
MOST_UNIT_CELLS = 600
DEGREES_OF_FREEDOM = 6
TRIES = 4
REDRAWS = 150


def distribution_of_columns(problem: Ecological, draws: Draws) -> tuple[Floats, Floats]:
    """Return the centre and the scale matrix of the Student-t distribution of each non-empty unit's outcome totals.

    All the variables in `draws` must have the same leading axes.
    """
    pattern, spread = draws["pattern"], np.asarray(draws["spread"])
    rows, size = problem.r[problem.filled], pattern.shape[-1]
    local, overall = rows / rows.sum(axis=1, keepdims=True) @ pattern, rows.sum(axis=0) / rows.sum() @ pattern
    tilt = (local / overall[..., None, :]) ** (problem.context * unlikeness(spread))[..., None, None]
    if problem.covariates:
        tilt *= np.exp(problem.x[problem.filled] @ draws["effects"])
    own = pattern[..., None, :, :] * tilt[..., None, :]
    own /= own.sum(axis=-1, keepdims=True)
    counts = own * rows[:, :, None]
    variance = counts.sum(axis=-2)[..., None] * np.eye(size) - counts.swapaxes(-1, -2) @ own
    scale = variance + spread[..., None, None, None] ** 2 * variance @ variance + ROUNDING * (np.eye(size) - 1 / size)
    return counts.sum(axis=-2), scale


def log_likelihood(problem: Ecological, draws: Draws) -> Floats:
    """Return the log likelihood of each non-empty unit, along a new last axis."""
    shape = np.shape(draws["spread"])
    flat = {name: x.reshape(-1, *x.shape[len(shape) :]) for name, x in parameters_at(draws, ...).items()}
    batches = min(1 + len(problem.units) * flat["pattern"].size // NUMBERS_AT_ONCE, len(flat["spread"]))
    parts = np.array_split(np.arange(len(flat["spread"])), batches)
    return np.concatenate([_log_likelihood(problem, parameters_at(flat, part)) for part in parts]).reshape(*shape, -1)


def parameters_at(draws: Draws, index: Any) -> Draws:
    return {name: np.asarray(draws[name])[index] for name in PARAMETERS if name in draws}


def _log_likelihood(problem: Ecological, draws: Draws) -> Floats:
    centre, scale = distribution_of_columns(problem, draws)
    misses, scale = (problem.c[problem.filled] - centre)[..., :-1], scale[..., :-1, :-1]
    distance = np.sum(misses * np.linalg.solve(scale, misses[..., None])[..., 0], axis=-1)
    tails, free = degrees_of_freedom(draws["spread"])[..., None], misses.shape[-1]
    constant = special.gammaln((tails + free) / 2) - special.gammaln(tails / 2) - free * np.log(np.pi * tails) / 2
    return np.asarray(constant - (np.linalg.slogdet(scale)[1] + (tails + free) * np.log1p(distance / tails)) / 2)


def _contrasts(problem: Ecological) -> Floats:
    """Return an orthonormal basis of the effects that add to zero over the outcomes."""
    return np.asarray(linalg.helmert(len(problem.column_labels)))


def _variables(problem: Ecological, points: Floats) -> Draws:
    """Convert the importance sampler's points to the model's variables.

    A point holds each group's log odds against the last outcome, then the contrasts of any covariate effects, and
    finally the spread.
    """
    rows = points[:, :-1].reshape(len(points), -1, len(problem.column_labels) - 1)
    odds, contrasts = np.split(rows, [len(problem.row_labels)], axis=1)
    pattern = special.softmax(np.pad(odds, [(0, 0), (0, 0), (0, 1)]), axis=-1) + 1e-200
    found = {"pattern": pattern, "spread": np.abs(points[:, -1])}
    return found | {"effects": contrasts @ _contrasts(problem)} if problem.covariates else found


def _log_posterior(problem: Ecological, points: Floats) -> Floats:
    draws = _variables(problem, points)
    logs = log_likelihood(problem, draws).sum(axis=-1)
    logs += (np.log(draws["pattern"]) @ problem.alpha).sum(axis=-1) - (draws["spread"] / SPREAD_SCALE) ** 2 / 2
    if problem.covariates:
        logs -= np.sum((draws["effects"] / EFFECT_SCALE) ** 2, axis=(1, 2)) / 2
    return np.where(points[:, -1] > 0, logs, -np.inf)


def reference(problem: Ecological, rng: np.random.Generator) -> Posterior | None:
    """Return the posterior by adaptive importance sampling, or None if the problem is too large for it.

    The proposal is a multivariate Student-t distribution. It starts near the prior, and is refitted in each round to
    its own draws, with tempered weights.
    """
    from scipy import stats

    odds, effects = (table.shape[1] * (len(problem.column_labels) - 1) for table in (problem.r, problem.x))
    if odds + effects + 1 > MOST_PARAMETERS or problem.r.size * len(problem.column_labels) > MOST_UNIT_CELLS:
        return None
    centre = np.tile(np.log(problem.alpha[:-1] / problem.alpha[-1]), len(problem.row_labels))
    centre = np.concatenate([centre, np.zeros(effects), [0.1]])
    shape = np.diag([*[1.5] * odds, *[EFFECT_SCALE**2] * effects, 0.01])
    for draws in [DRAWS // 8] * (2 * ROUNDS) + [DRAWS]:
        proposal = stats.multivariate_t(centre, shape, df=DEGREES_OF_FREEDOM, allow_singular=True)
        points = proposal.rvs(draws, rng)
        logs = _log_posterior(problem, points) - proposal.logpdf(points)
        tempered = (special.softmax(logs * power) for power in 0.6 ** np.arange(40))
        weights = next(weights for weights in tempered if np.sum(weights**2) < 25 / draws)
        centre, shape = weights @ points, np.cov(points.T, aweights=weights)
    found = _variables(problem, points[np.isfinite(logs)])
    found = tables_given(problem, found["pattern"], found["spread"], rng) | found
    return weighted(found, logs[np.isfinite(logs)])


def moves(problem: Ecological, tested: Draws, pilot: Draws, rng: np.random.Generator) -> Moves:
    """Propose Metropolis moves from the tested draws, for the check against the posterior density."""

    def points(draws: Draws) -> Floats:
        logs = log_shares(draws["pattern"])
        rows = logs[..., :-1] - logs[..., -1:]
        if problem.covariates:
            rows = np.concatenate([rows, draws["effects"] @ _contrasts(problem).T], axis=1)
        return np.column_stack([rows.reshape(len(rows), -1), draws["spread"]])

    sizes, free = {"pattern": len(problem.row_labels), "effects": problem.x.shape[1]}, len(problem.column_labels) - 1
    names = [problem.entry_name(name, place) for name, size in sizes.items() for place in np.ndindex(size, free)]
    names.append("spread")
    directions = whitening_directions(points(pilot))
    return along(directions, points(tested), points(pilot), lambda x: _log_posterior(problem, x), names, TRIES, rng)


def redraw(problem: Ecological, tested: Draws, rng: np.random.Generator) -> Draws:
    """Draw the total table again from the first tested draws' parameters, to check the fit's own tables against."""
    return tables_given(problem, tested["pattern"][:REDRAWS], tested["spread"][:REDRAWS], rng)
