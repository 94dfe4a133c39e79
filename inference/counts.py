"""Draw the dice that the related model integrates out, and find the mode of the product of binomials."""

import numpy as np

from dicezoo.inference.modes import Mode, dirichlet_mode, mode_at
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.maxent.modes import binomial_product_maximum
from dicezoo.problems.counts.groups import Groups
from dicezoo.runtime.arrays import Floats


def related_theta(problem: Groups, draws: dict[str, Floats], rng: np.random.Generator) -> dict[str, Floats]:
    """Draw each group's die from its conditional distribution, θ_i ~ Dirichlet(κμ + n_i)."""
    pull = np.maximum(np.exp(draws["log_kappa"])[..., None] * draws["mu"], 1e-300)
    return {"theta": dirichlet_draws(pull[..., None, :] + problem.n, rng)}


def binomial_product_mode(parameters: Floats, misses: Floats) -> Mode:
    """Return the mode of the density Π θ^(parameters − 1) (1 − θ)^misses on the simplex."""
    if not misses.any() or np.any(parameters < 1):
        return dirichlet_mode(parameters)
    return mode_at(binomial_product_maximum(parameters - 1, misses))
