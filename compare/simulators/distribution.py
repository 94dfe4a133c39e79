"""Simulate any prior on one distribution with any evidence, from the independent form of each part."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dicezoo.compare.evidence.terms import likelihood_of, simulated
from dicezoo.compare.exact import dirichlet_tree
from dicezoo.compare.exact.distribution import conjugate_form, log_density
from dicezoo.compare.priors import density_of
from dicezoo.compare.simulators.base import Draws, Observations, Shape, Simulator, UndefinedError, integral_of
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings
from dicezoo.maxent.means import Means
from dicezoo.problems.distribution import DistributionProblem
from dicezoo.problems.evidence.means import KnownMeans
from dicezoo.problems.evidence.terms import Term
from dicezoo.runtime.arrays import Floats


class DistributionSimulator[P: DistributionProblem](Simulator[P]):
    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        return {"theta": density_of(self.problem.distribution_prior).draw(shape, rng)}

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        return replicated(self.problem, draws["theta"], rng)

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        conjugate = conjugate_form(self.problem)
        exact = None if conjugate is None else dirichlet_tree.log_marginal_likelihood(*conjugate)
        return self.estimated_evidence(settings) if exact is None else MarginalLikelihood(exact)

    def estimated_evidence(self, settings: Settings) -> MarginalLikelihood:
        return sampled_marginal_likelihood(self.problem, settings)


def replicated(problem: DistributionProblem, theta: Floats, rng: np.random.Generator) -> Draws:
    """Simulate the observed variables, each with the type that the real one has."""
    observed, found = problem.observed, dict[str, Any]()
    for term in problem.terms:
        for name, (_, values) in term.variables(simulated(term, theta, rng)).items():
            is_whole = observed[name][1].dtype.kind == "i"
            found[name] = values.astype(np.int64) if is_whole else values
    return found


def observations_in(terms: Sequence[Term], unit: str) -> Observations:
    likelihoods = [likelihood_of(term.evidence) for term in terms]
    labels, weights = list[str](), list[float]()
    for term, likelihood in zip(terms, likelihoods, strict=True):
        classes = likelihood.classes
        labels += [f"{term.source}: {label}" if term.source else label for label in classes]
        weights += classes.values()

    def log_likelihood(draws: Draws) -> Floats:
        pairs = zip(terms, likelihoods, strict=True)
        return np.concatenate([own.pointwise(term.shares(draws["theta"])) for term, own in pairs], axis=-1)

    return Observations(unit, labels, np.array(weights), log_likelihood)


def sampled_marginal_likelihood(problem: DistributionProblem, settings: Settings) -> MarginalLikelihood:
    """Estimate the probability of the counted observations, times the density of any means."""
    log_units = _log_units_of_exact_means(problem)
    means = sum(len(term.evidence.names) for term in problem.terms if isinstance(term.evidence, KnownMeans))
    value, error = density_of(problem.distribution_prior).log_normaliser(settings.rng("normaliser"))
    normaliser = MarginalLikelihood(value, error, "Monte Carlo" if error else "exact")
    return unnormalised_integral(problem, settings).times(-log_units, means).over(normaliser)


def unnormalised_integral(problem: DistributionProblem, settings: Settings) -> MarginalLikelihood:
    """Integrate the likelihood times the prior's density, with a delta function for each exact row of the geometry."""
    from dicezoo.models.distributions.reparameterisation import log_volume

    geometry = problem.geometry
    if geometry is not None and geometry.dimension == 0:
        height = log_density(problem, geometry.on_all_faces(geometry.centre))
        return MarginalLikelihood(float(height - np.linalg.slogdet(geometry.rows[geometry.exact])[1]))
    orderings = sum(likelihood_of(term.evidence).log_orderings for term in problem.terms)
    volume = 0.0 if geometry is None else log_volume(geometry)
    return integral_of("distribution", problem, settings).times(volume - orderings)


def _log_units_of_exact_means(problem: DistributionProblem) -> float:
    """Return the log of the product of the units in which the geometry measures the exact means."""
    limits, geometry = Means.joined([term.limits for term in problem.terms]), problem.geometry
    if geometry is None or not len(limits.mean):
        return 0.0
    allowed, own = problem.distribution_prior.approximation.reference > 0, geometry.density.means
    if np.any(geometry.faces != allowed) or not own.is_exact.sum() == limits.is_exact.sum() == geometry.exact.sum() - 1:
        raise UndefinedError("A mean is at the edge of its range or follows from the others, so it has no density.")
    return float(np.log(own.system()[1][own.is_exact]).sum())
