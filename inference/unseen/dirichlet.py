"""Draw the number of faces, which the Dirichlet models sum out, together with θ."""

from collections.abc import Callable

import numpy as np
from scipy import special

from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.problems.unseen.unknown_faces import UnknownFaces
from dicezoo.runtime.arrays import Floats


def given_odds(problem: UnknownFaces, draws: dict[str, Floats], rng: np.random.Generator) -> dict[str, Floats]:
    from dicezoo.models.unseen.dirichlet import terms

    (constants, powers), odds = terms(problem), draws["unseen_log_odds"]
    sizes = _sizes(problem, odds, lambda x: constants + powers * special.log_expit(x), rng)
    odds = np.where(sizes > len(problem.faces), odds, -np.inf)
    theta = special.expit(-odds)[..., None] * draws.get("shares", np.ones(1))
    return {"theta": theta, "unseen": special.expit(odds), "K": sizes}


def given_alpha(problem: UnknownFaces, draws: dict[str, Floats], rng: np.random.Generator) -> dict[str, Floats]:
    weights, others = problem.log_prior + problem.log_namings, problem.sizes - len(problem.faces)

    def log_weights(alpha: float) -> Floats:
        logs = (
            weights + special.gammaln(problem.sizes * alpha) - special.gammaln(problem.sizes * alpha + problem.throws)
        )
        if problem.above:
            logs += special.gammaln(others * alpha + problem.above) - special.gammaln(others * alpha)
        return np.asarray(logs)

    alpha = np.exp(draws["log_alpha"])
    return given_size(problem, _sizes(problem, alpha, log_weights, rng), alpha, rng)


def _sizes(
    problem: UnknownFaces, given: Floats, log_weights: Callable[[float], Floats], rng: np.random.Generator
) -> Floats:
    """Draw K for one posterior draw at a time, so that memory does not grow as (draws) × (values of K)."""
    places = []
    for value, level in zip(given.ravel(), rng.random(given.size), strict=True):
        logs = log_weights(value)
        cumulative = np.cumsum(np.exp(logs - logs.max()))
        places.append(np.searchsorted(cumulative, level * cumulative[-1]))
    return problem.sizes[places].reshape(given.shape)


def given_size(problem: UnknownFaces, sizes: Floats, alpha: Floats, rng: np.random.Generator) -> dict[str, Floats]:
    others = (sizes - len(problem.faces)) * alpha + problem.above
    shares = dirichlet_draws(np.concatenate([alpha[..., None] + problem.n, others[..., None]], axis=-1), rng)
    return {"theta": shares[..., :-1], "unseen": shares[..., -1], "K": sizes}
