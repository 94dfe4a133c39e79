"""Compute the references for a distribution that is known by its means."""

from collections.abc import Callable

import numpy as np

from dicezoo.compare.exact.counts.conjugate import dirichlet_posterior, only_die
from dicezoo.compare.exact.importance import affordable_draws, weighted
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.exact.moves import SLACK, Draws, Moves, log_shares, on_the_simplex
from dicezoo.compare.exact.simplex_importance import propose
from dicezoo.maxent.geometry import Geometry
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.moments.valued_faces import ValuedFaces
from dicezoo.runtime.arrays import Floats


def point(problem: Moments) -> Posterior | None:
    """Return the posterior if the means allow only one distribution, and otherwise None."""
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


def moves(problem: Moments, tested: Draws, pilot: Draws, rng: np.random.Generator) -> Moves:
    means = problem.means
    offsets, noisy = (means.values - means.mean[:, None]).T, means.sigma > 0
    allowed = means.within + SLACK * np.abs(offsets).max(axis=0)

    def log_likelihood(theta: Floats) -> Floats:
        errors = theta @ offsets
        is_inside = (np.abs(errors) <= allowed)[:, ~noisy].all(axis=1)
        return np.where(is_inside, -np.sum((errors[:, noisy] / means.sigma[noisy]) ** 2, axis=1) / 2, -np.inf)

    return entropy_prior_moves(problem, problem.geometry, log_likelihood, tested, pilot, rng)


def entropy_prior_moves(
    problem: ValuedFaces,
    geometry: Geometry,
    log_likelihood: Callable[[Floats], Floats],
    tested: Draws,
    pilot: Draws,
    rng: np.random.Generator,
    tries: int = 10,
) -> Moves:
    """Propose moves under the entropy prior. The geometry gives only the possible faces and the directions to try."""
    faces = geometry.faces

    def log_density(theta: Floats) -> Floats:
        logs = log_shares(theta)
        entropy = -np.sum(theta * (logs - np.log(problem.q[faces])), axis=1)
        return np.asarray(
            logs @ problem.n[faces] + problem.weight * entropy + log_likelihood(geometry.on_all_faces(theta))
        )

    names = [name for name, is_possible in zip(problem.entry_names("theta"), faces, strict=True) if is_possible]
    points = tested["theta"][:, faces], pilot["theta"][:, faces]
    return on_the_simplex(*points, log_density, geometry.rows, geometry.exact, names, rng, tries)
