"""The references for a distribution known by its means."""

import numpy as np

from dicezoo.compare.exact.conjugate import dirichlet_posterior
from dicezoo.compare.exact.importance import affordable_draws, weighted
from dicezoo.compare.exact.laws import Known, Posterior
from dicezoo.compare.exact.slices import propose
from dicezoo.problems.base import Floats
from dicezoo.problems.moments import Moments


def point(problem: Moments) -> Posterior | None:
    """Where the means leave only one distribution."""
    where = problem.slice
    if where.dimension:
        return None
    theta = where.on_all_faces(where.centre)

    def draw(shape: tuple[int, ...], rng: np.random.Generator) -> dict[str, Floats]:
        return {"theta": np.tile(theta, (*shape, 1))}

    return Posterior("the only solution", {"theta": Known(theta)}, draw)


def centred_on_maxent(problem: Moments) -> Posterior:
    return dirichlet_posterior(problem.alpha + problem.n)


def reference(problem: Moments, rng: np.random.Generator) -> Posterior | None:
    where = problem.slice
    draws = affordable_draws(len(problem.faces) + len(where.rows) ** 2)
    if draws is None:
        return None
    found, noisy, rounded = propose(where, draws, rng), where.sigma > 0, where.within > 0
    log_weights = found.log_volume + where.density.log_without_means(found.theta)
    log_weights -= np.sum((found.errors[:, noisy] / where.sigma[noisy]) ** 2, axis=1) / 2
    inside = (np.abs(found.errors[:, rounded]) <= where.within[rounded]).all(axis=1)
    theta = np.where(where.fixed, where.on_all_faces(where.centre), where.on_all_faces(found.theta))
    return weighted({"theta": theta[inside]}, log_weights[inside])
