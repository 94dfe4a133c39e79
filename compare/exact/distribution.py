"""Compute the references for any prior on one distribution with any evidence, from their independent densities."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dicezoo.compare.evidence.terms import likelihood_of, log_likelihood
from dicezoo.compare.exact import dirichlet_tree
from dicezoo.compare.exact.counts.conjugate import only_die
from dicezoo.compare.exact.importance import affordable_draws, weighted
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.exact.moves import SLACK, Draws, Moves, on_the_simplex
from dicezoo.compare.exact.simplex_importance import propose
from dicezoo.compare.priors import density_of
from dicezoo.maxent.geometry import Geometry, geometry_of
from dicezoo.maxent.sets import Sets
from dicezoo.problems.distribution import DistributionProblem
from dicezoo.problems.distribution_priors import DirichletPrior
from dicezoo.problems.evidence.terms import pooled_counts
from dicezoo.runtime.arrays import Floats

# Each draw tries this many moves, or fewer if the likelihood's cost times that number would exceed MOST_COST.
MOST_TRIES = 10
MOST_COST = 2000


def conjugate_form(problem: DistributionProblem) -> tuple[Floats, Floats, Sets] | None:
    """Return a Dirichlet prior's parameters with all the counts of categories and of sets, if there is nothing else."""
    prior, pooled = problem.distribution_prior, pooled_counts(problem.terms, len(problem.faces))
    return (prior.alpha, *pooled) if isinstance(prior, DirichletPrior) and pooled is not None else None


def exact(problem: DistributionProblem) -> Posterior | None:
    """Return the posterior if the evidence is conjugate or allows only one distribution, and otherwise None."""
    if (conjugate := conjugate_form(problem)) is not None:
        return _with_density(dirichlet_tree.posterior(*conjugate), problem)
    if problem.is_settled:
        geometry = _geometry(problem)
        return only_die(geometry.on_all_faces(geometry.centre))
    return None


def log_density(problem: DistributionProblem, theta: Floats) -> Floats:
    """Return the log of the prior times the likelihood, for each θ along the last axis."""
    found = density_of(problem.distribution_prior).log_density(theta) + log_likelihood(problem.terms, theta)
    for term in problem.terms:
        # An exact mean of part of θ is imposed on θ itself, which leaves the Jacobian of renormalising that part.
        if not term.covered.all():
            found += term.evidence.limits.is_exact.sum() * np.log(theta @ term.covered + 1e-300)
    return found


def _with_density(posterior: Posterior | None, problem: DistributionProblem) -> Posterior | None:
    def of_draws(draws: Mapping[str, Floats]) -> Floats:
        return log_density(problem, draws["theta"] / draws["theta"].sum(axis=-1, keepdims=True))

    return posterior and replace(posterior, log_density=of_draws)


def _geometry(problem: DistributionProblem) -> Geometry:
    """The geometry gives only the possible categories, and the proposals and the directions to try."""
    return problem.geometry or geometry_of(problem.distribution_prior.approximation)


def _cost(problem: DistributionProblem) -> int:
    return sum(likelihood_of(term.evidence).cost for term in problem.terms)


def importance_sample(
    problem: DistributionProblem, rng: np.random.Generator, most: float = np.inf
) -> tuple[Floats, Floats] | None:
    """Return at most `most` draws of θ with their log weights, or None if they would cost too much."""
    geometry = _geometry(problem)
    draws = affordable_draws(len(problem.faces) + len(geometry.rows) ** 2 + _cost(problem))
    if draws is None:
        return None
    proposed, log_volume = propose(geometry, int(min(draws, most)), rng)
    is_inside = (proposed > 0).all(axis=1)
    theta = np.where(geometry.fixed, geometry.on_all_faces(geometry.centre), geometry.on_all_faces(proposed[is_inside]))
    if not len(theta):
        return None
    log_weights = log_volume[is_inside] + log_density(problem, theta)
    return theta[log_weights > -np.inf], log_weights[log_weights > -np.inf]


def reference(problem: DistributionProblem, rng: np.random.Generator) -> Posterior | None:
    sample = importance_sample(problem, rng)
    return None if sample is None else _with_density(weighted({"theta": sample[0]}, sample[1]), problem)


def moves(problem: DistributionProblem, tested: Draws, pilot: Draws, rng: np.random.Generator) -> Moves:
    geometry = _geometry(problem)
    faces = geometry.faces

    def on_possible_faces(theta: Floats) -> Floats:
        is_inside = (theta >= 0).all(axis=1) & (np.abs(theta.sum(axis=1) - 1) < SLACK)
        found = np.full(len(theta), np.nan)
        if is_inside.any():
            found[is_inside] = log_density(problem, geometry.on_all_faces(theta[is_inside]))
        return found

    names = [name for name, is_possible in zip(problem.entry_names("theta"), faces, strict=True) if is_possible]
    points = tested["theta"][:, faces], pilot["theta"][:, faces]
    tries = int(np.clip(MOST_COST // (1 + _cost(problem)), 1, MOST_TRIES))
    return on_the_simplex(*points, on_possible_faces, geometry.rows, geometry.exact, names, rng, tries)
