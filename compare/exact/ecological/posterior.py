"""Compute a reference posterior for the ecological model by importance sampling, with a likelihood in plain NumPy."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from scipy import linalg, special

from dicezoo.compare.exact.ecological.unit_tables import NUMBERS_AT_ONCE, context_in, tables_given
from dicezoo.compare.exact.importance import weighted
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.exact.moves import Draws, Moves, along, log_shares, whitening_directions
from dicezoo.problems.ecological.assumptions import (
    CONTEXT_SCALE,
    CONTEXT_SHAPE,
    EFFECT_SCALE,
    MOST_CONTEXT,
    ROUNDING,
    SPREAD_SCALE,
    degrees_of_freedom,
    unlikeness,
)
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.runtime.arrays import Floats, Indices

PARAMETERS = "pattern", "spread", "context", "effects"
DRAWS = 20_000
ROUNDS = 4
MOST_PARAMETERS = 10
MOST_UNIT_CELLS = 600
DEGREES_OF_FREEDOM = 6
TRIES = 4
REDRAWS = 150


def distribution_of_columns(problem: Ecological, draw: Draws) -> tuple[Floats, Floats]:
    """Return the centre and the scale matrix of the Student-t distribution of each non-empty unit's outcome totals."""
    centre, scale = _centre_and_scale(problem, parameters_at(draw, None))
    return centre[:, 0].T, scale[:, :, 0].T


def _centre_and_scale(problem: Ecological, draws: Draws) -> tuple[Floats, Floats]:
    """The results end with the axes of the draws and the units, so that NumPy's innermost loops are long."""
    pattern, spread, rows = draws["pattern"].transpose(2, 0, 1), draws["spread"][:, None], problem.r[problem.filled].T
    local, overall = pattern @ (rows / rows.sum(axis=0)), pattern @ (rows.sum(axis=1) / rows.sum())
    log_tilt = np.log(local / overall[..., None]) * (context_in(problem, draws)[:, None] * unlikeness(spread))
    if problem.covariates:
        log_tilt += draws["effects"].transpose(2, 0, 1) @ problem.x[problem.filled].T
    own = pattern[..., None] * np.exp(log_tilt)[:, :, None]
    own /= own.sum(axis=0)
    counts, identity = own * rows, np.eye(len(own))
    centre, variance = counts.sum(axis=2), -np.einsum("idgu,jdgu->ijdu", counts, own)
    variance[np.diag_indices(len(own))] += centre
    scale = np.einsum("ikdu,kjdu->ijdu", variance, variance)
    scale *= spread**2
    scale += variance
    scale += ROUNDING * (identity - 1 / len(own))[..., None, None]
    return centre, scale


def log_likelihood(problem: Ecological, draws: Draws) -> Floats:
    """Return the log likelihood of each non-empty unit, along a new last axis."""
    shape = np.shape(draws["spread"])
    flat = {name: x.reshape(-1, *x.shape[len(shape) :]) for name, x in parameters_at(draws, ...).items()}
    batches = min(1 + len(problem.units) * flat["pattern"].size // NUMBERS_AT_ONCE, len(flat["spread"]))
    parts, handling = np.array_split(np.arange(len(flat["spread"])), batches), np.geterr()

    def of_part(part: Indices) -> Floats:
        with np.errstate(**handling):
            return _log_likelihood(problem, parameters_at(flat, part))

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return np.concatenate(list(pool.map(of_part, parts))).reshape(*shape, -1)


def parameters_at(draws: Draws, index: Any) -> Draws:
    return {name: np.asarray(draws[name])[index] for name in PARAMETERS if name in draws}


def _log_likelihood(problem: Ecological, draws: Draws) -> Floats:
    centre, scale = _centre_and_scale(problem, draws)
    misses, free = problem.c[problem.filled].T[:, None] - centre, len(centre) - 1
    distance, log_det = np.zeros((2, *centre.shape[1:]))
    # Each outcome but the last is scored in turn, and the later ones are then conditioned on it.
    for at in range(free):
        later, variance = slice(at + 1, free), scale[at, at]
        distance += misses[at] ** 2 / variance
        log_det += np.log(variance)
        slopes = scale[later, at] / variance
        misses[later] -= slopes * misses[at]
        scale[later, later] -= slopes[:, None] * scale[at, later]
    tails = degrees_of_freedom(draws["spread"])[:, None]
    constant = special.gammaln((tails + free) / 2) - special.gammaln(tails / 2) - free * np.log(np.pi * tails) / 2
    return np.asarray(constant - (log_det + (tails + free) * np.log1p(distance / tails)) / 2)


def _contrasts(problem: Ecological) -> Floats:
    """Return an orthonormal basis of the effects that add to zero over the outcomes."""
    return np.asarray(linalg.helmert(len(problem.column_labels)))


def _variables(problem: Ecological, points: Floats) -> Draws:
    """Convert the importance sampler's points to the model's variables.

    A point holds each group's log odds against the last outcome, then the contrasts of any covariate effects, the log
    odds of a learned context within its range, and finally the spread.
    """
    rows = points[:, : -1 - (problem.context is None)].reshape(len(points), -1, len(problem.column_labels) - 1)
    odds, contrasts = np.split(rows, [len(problem.row_labels)], axis=1)
    pattern = special.softmax(np.pad(odds, [(0, 0), (0, 0), (0, 1)]), axis=-1) + 1e-200
    found = {"pattern": pattern, "spread": np.abs(points[:, -1])}
    if problem.context is None:
        found["context"] = MOST_CONTEXT * special.expit(points[:, -2])
    return found | {"effects": contrasts @ _contrasts(problem)} if problem.covariates else found


def _log_posterior(problem: Ecological, points: Floats) -> Floats:
    draws = _variables(problem, points)
    logs = log_likelihood(problem, draws).sum(axis=-1)
    logs += np.sum(np.log(draws["pattern"]) * problem.pseudo_counts, axis=(1, 2))
    logs -= (draws["spread"] / SPREAD_SCALE) ** 2 / 2
    if problem.context is None:
        logs += special.log_expit(points[:, -2]) + special.log_expit(-points[:, -2])
        logs -= (CONTEXT_SHAPE + 1) * np.log(CONTEXT_SCALE + draws["context"])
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
    contexts = int(problem.context is None)
    if odds + effects + 2 > MOST_PARAMETERS or problem.r.size * len(problem.column_labels) > MOST_UNIT_CELLS:
        return None
    centre = np.log(problem.pseudo_counts[:, :-1] / problem.pseudo_counts[:, -1:]).ravel()
    centre = np.concatenate([centre, np.zeros(effects), [-3.0] * contexts, [0.1]])
    shape = np.diag([*[1.5] * odds, *[EFFECT_SCALE**2] * effects, *[2.0] * contexts, 0.01])
    for draws in [DRAWS // 8] * (2 * ROUNDS) + [DRAWS]:
        proposal = stats.multivariate_t(centre, shape, df=DEGREES_OF_FREEDOM, allow_singular=True)
        points = proposal.rvs(draws, rng)
        logs = _log_posterior(problem, points) - proposal.logpdf(points)
        tempered = (special.softmax(logs * power) for power in 0.6 ** np.arange(40))
        weights = next(weights for weights in tempered if np.sum(weights**2) < 25 / draws)
        centre, shape = weights @ points, np.cov(points.T, aweights=weights)
    found = _variables(problem, points[np.isfinite(logs)])
    found = tables_given(problem, found, rng) | found
    return weighted(found, logs[np.isfinite(logs)])


def moves(problem: Ecological, tested: Draws, pilot: Draws, rng: np.random.Generator) -> Moves:
    """Propose Metropolis moves from the tested draws, for the check against the posterior density."""

    def points(draws: Draws) -> Floats:
        logs = log_shares(draws["pattern"])
        rows = logs[..., :-1] - logs[..., -1:]
        if problem.covariates:
            rows = np.concatenate([rows, draws["effects"] @ _contrasts(problem).T], axis=1)
        contexts = [special.logit(draws["context"] / MOST_CONTEXT)] if problem.context is None else []
        return np.column_stack([rows.reshape(len(rows), -1), *contexts, draws["spread"]])

    sizes, free = {"pattern": len(problem.row_labels), "effects": problem.x.shape[1]}, len(problem.column_labels) - 1
    names = [problem.entry_name(name, place) for name, size in sizes.items() for place in np.ndindex(size, free)]
    names += ["context", "spread"] if problem.context is None else ["spread"]
    directions = whitening_directions(points(pilot))
    return along(directions, points(tested), points(pilot), lambda x: _log_posterior(problem, x), names, TRIES, rng)


def redraw(problem: Ecological, tested: Draws, rng: np.random.Generator) -> Draws:
    """Draw the total table again from the first tested draws' parameters, to check the fit's own tables against."""
    return tables_given(problem, parameters_at(tested, slice(REDRAWS)), rng)
