"""Draws of the variables that a model integrates out, given draws of the rest."""

import numpy as np

from dicezoo.inference.independent import dirichlet_draws
from dicezoo.problems.counts.groups import Groups
from dicezoo.problems.unseen.unknown_faces import UnknownFaces
from dicezoo.runtime.arrays import Floats


def related_theta(problem: Groups, draws: dict[str, Floats], rng: np.random.Generator) -> dict[str, Floats]:
    """θ_i ~ Dirichlet(κμ + n_i)."""
    pull = np.maximum(np.exp(draws["log_kappa"])[..., None] * draws["mu"], 1e-300)
    return {"theta": dirichlet_draws(pull[..., None, :] + problem.n, rng)}


def given_size(problem: UnknownFaces, sizes: Floats, alpha: Floats, rng: np.random.Generator) -> dict[str, Floats]:
    others = (sizes - len(problem.faces)) * alpha + problem.above
    shares = dirichlet_draws(np.concatenate([alpha[..., None] + problem.n, others[..., None]], axis=-1), rng)
    return {"theta": shares[..., :-1], "unseen": shares[..., -1], "K": sizes}
