"""Draw the groups' shares, which the model of a Dirichlet population integrates out."""

import numpy as np

from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.problems.hierarchical.dirichlet import HasDirichletPopulation
from dicezoo.runtime.arrays import Floats


def dirichlet_theta(
    problem: HasDirichletPopulation, draws: dict[str, Floats], rng: np.random.Generator
) -> dict[str, Floats]:
    """Draw each group's shares from their conditional distribution, Dirichlet(κμ + its counts)."""
    pull = np.maximum(np.exp(draws["log_kappa"])[..., None] * draws["mu"], 1e-300)
    return {"theta": dirichlet_draws(pull[..., None, :] + problem.dirichlet_population.counts, rng)}
