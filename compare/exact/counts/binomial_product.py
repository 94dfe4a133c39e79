"""Compute the reference for the product of binomials, which has no closed form."""

import numpy as np

from dicezoo.compare.exact.importance import ScaledDirichlet, affordable_draws, weighted
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.maxent.modes import binomial_product_maximum
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.priors import sum_of_others


def reference(problem: Counts, rng: np.random.Generator) -> Posterior | None:
    """Compute the reference by importance sampling, from a proposal as wide as the slightly wider multinomial's."""
    draws = affordable_draws(len(problem.faces))
    if draws is None:
        return None
    hits, misses = problem.alpha + problem.n, sum_of_others(problem.n)
    proposal = ScaledDirichlet(np.tile(hits, (draws, 1)), binomial_product_maximum(hits, misses))
    log_theta, log_proposal = proposal.draw(rng)
    theta = np.exp(log_theta)
    log_rest = np.log(np.maximum(sum_of_others(theta), 1e-300))
    return weighted({"theta": theta}, log_theta @ hits + log_rest @ misses - log_proposal)
