"""Compute the references for a distribution that is known by its means."""

import numpy as np

from dicezoo.compare.exact.counts.conjugate import dirichlet_posterior, only_die
from dicezoo.compare.exact.importance import affordable_draws, weighted
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.exact.simplex_importance import propose
from dicezoo.problems.moments.moments import Moments


def point(problem: Moments) -> Posterior | None:
    """Where the means leave only one distribution."""
    geometry = problem.geometry
    return None if geometry.dimension else only_die(geometry.on_all_faces(geometry.centre))


def centred_on_maxent(problem: Moments) -> Posterior:
    return dirichlet_posterior(problem.alpha + problem.n)


def reference(problem: Moments, rng: np.random.Generator) -> Posterior | None:
    geometry = problem.geometry
    draws = affordable_draws(len(problem.faces) + len(geometry.rows) ** 2)
    if draws is None:
        return None
    theta, log_volume = propose(geometry, draws, rng)
    means = geometry.density.means
    errors, noisy, rounded = theta @ (means.values - means.mean[:, None]).T, means.sigma > 0, means.within > 0
    log_likelihood = -np.sum((errors[:, noisy] / means.sigma[noisy]) ** 2, axis=1) / 2
    log_weights = log_volume + geometry.density.log_without_means(theta) + log_likelihood
    inside = (np.abs(errors[:, rounded]) <= means.within[rounded]).all(axis=1)
    theta = np.where(geometry.fixed, geometry.on_all_faces(geometry.centre), geometry.on_all_faces(theta))
    return weighted({"theta": theta[inside]}, log_weights[inside])
