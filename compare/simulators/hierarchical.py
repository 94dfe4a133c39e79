"""Simulate groups from a normal or a Dirichlet population, and their evidence."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from dicezoo.compare.evidence.counts import face_labels, log_of, log_orders, thrown
from dicezoo.compare.evidence.terms import likelihood_of, simulated
from dicezoo.compare.exact.dirichlet_evidence import log_sequence
from dicezoo.compare.exact.hierarchical.dirichlet import pull_of
from dicezoo.compare.simulators import throws
from dicezoo.compare.simulators.base import (
    Discrepancies,
    Draws,
    Observations,
    Shape,
    Simulator,
    UndefinedError,
    integral_of,
)
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.problems.counts.groups import Groups
from dicezoo.problems.hierarchical.hierarchical import SCALES, Hierarchical
from dicezoo.runtime.arrays import Floats

# Bridge sampling is not reliable with more unknowns than this.
MOST_TO_INTEGRATE = 300


class NormalPopulationSimulator(Simulator[Hierarchical]):
    def observations(self) -> Observations:
        terms = [(group, term, likelihood_of(term.evidence)) for group, term in self.problem.group_terms]
        classes = [(f"{x} of data set {term.source}", n) for _, term, own in terms for x, n in own.classes.items()]

        def log_likelihood(draws: Draws) -> Floats:
            parts = [own.pointwise(term.shares(draws["theta"][..., group, :])) for group, term, own in terms]
            return np.concatenate(parts, axis=-1)

        return Observations("throw", [x for x, _ in classes], np.array([n for _, n in classes]), log_likelihood)

    def groups(self) -> Observations:
        raise UndefinedError("A whole group cannot be left out of a normal population. Leave out the unit.")

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        problem = self.problem
        if (size := len(problem.groups) * (len(problem.faces) - 1)) > MOST_TO_INTEGRATE:
            raise UndefinedError(f"The evidence of {size:,} unknown shares cannot be estimated reliably.")
        orderings = sum(likelihood_of(term.evidence).log_orderings for _, term in problem.batches.by_kind["single"])
        return integral_of("hierarchical.normal", problem, settings).times(-orderings)

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        population = self.problem.normal_population
        basis, learned, (count, width) = population.basis, population.learned, population.design.shape
        spread = np.abs(rng.normal(0, population.spread_scale, shape))
        factors = rng.standard_normal((*shape, learned, population.freedom))
        factors *= (spread * np.sqrt(learned) / np.linalg.norm(factors, axis=(-2, -1)))[..., None, None]
        loadings, sds = basis[:, :learned] @ factors, population.coefficient_sds[:, None]
        rows = sds * rng.standard_normal((*shape, width, learned)) @ basis[:, :learned].T
        deviations = rng.standard_normal((*shape, count, population.freedom)) @ loadings.mT
        deviations += rng.standard_normal((*shape, count, basis.shape[1] - learned)) @ basis[:, learned:].T
        if population.between_groups is not None:
            deviations = np.linalg.cholesky(population.between_groups) @ deviations
        found = {
            "theta": special.softmax(population.design @ rows + deviations, axis=-1),
            "mu": special.softmax(rows[..., 0, :], axis=-1),
            "spread": spread,
            "covariance": loadings @ loadings.mT,
        }
        return found | {"effects": rows[..., 1:, :]} if width > 1 else found

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        found = self.problem.batches.variables(lambda group, term: simulated(term, draws["theta"][..., group, :], rng))
        return {name: values for name, (_, values) in found.items()}

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Hierarchical:
        terms = self.problem.group_terms
        return self.problem.with_outcomes(simulated(term, truth["theta"][group], rng) for group, term in terms)

    def other_priors(self) -> list[dict[str, Any]]:
        names = ["spread", "effects"] if self.problem.covariates else ["spread"]
        return [{"prior": {name: SCALES[name] * factor}} for name in names for factor in (0.25, 4)]

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> Hierarchical:
        terms = []
        for group, term in self.problem.group_terms:
            if (evidence := term.evidence.grown(times)) is None:
                raise UndefinedError(f"The group {term.source!r} has no sample size to increase.")
            terms.append((group, replace(term, evidence=evidence)))
        return self.problem.with_terms(terms)


class DirichletPopulationSimulator(Simulator[Groups | Hierarchical]):
    @property
    def _counts(self) -> Floats:
        return self.problem.dirichlet_population.counts

    def observations(self) -> Observations:
        n, groups, faces = self._counts, self.problem.coords["group"], self.problem.faces
        labels = [
            f"{x} of data set {name}" for name, own in zip(groups, n, strict=True) for x in face_labels(faces, own)
        ]
        return Observations("throw", labels, n[n > 0], lambda draws: log_of(draws["theta"][..., n > 0]))

    def groups(self) -> Observations:
        """Treat each data set as an observation. Its own shares are integrated out, as a new data set has new ones."""
        n, labels = self._counts, [f"data set {group}" for group in self.problem.coords["group"]]
        return Observations("group", labels, np.ones(len(n)), lambda draws: log_sequence(pull_of(draws), n))

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        return integral_of("hierarchical.dirichlet", self.problem, settings).times(-log_orders(self._counts))

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        population = self.problem.dirichlet_population
        found = {
            "mu": throws.dirichlet_prior(population.alpha, shape, rng),
            "log_kappa": rng.normal(*population.log_kappa_prior, shape),
        }
        return {"theta": dirichlet_draws(pull_of(found) + 0 * population.counts, rng)} | found

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        return {"counts": thrown(self._counts.sum(axis=1), draws["theta"], rng)}

    def require_testable(self) -> None:
        return

    def discrepancies(self, draws: Draws, rng: np.random.Generator) -> Discrepancies:
        return {
            throws.COUNTS_STRAY: throws.deviances(self._counts, self.replicate(draws, rng)["counts"], draws["theta"])
        }

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Groups | Hierarchical:
        return self.problem.with_counts(self.replicate(truth, rng)["counts"])

    def other_priors(self) -> list[dict[str, Any]]:
        mean, sd = self.problem.dirichlet_population.log_kappa_prior
        medians = [float(f"{np.exp(mean) * factor:.3g}") for factor in (0.1, 10)]
        if isinstance(self.problem, Hierarchical):
            return [{"prior": {"kappa": median}} for median in medians]
        return throws.DIRICHLET_PRIORS + [{"kappa_prior": (median, sd)} for median in medians]

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> Groups | Hierarchical:
        return self.problem.with_counts(times * self._counts)


def new_group(problem: Hierarchical, draws: Draws, rng: np.random.Generator) -> Floats:
    """Draw the shares of one more group with average covariates or, in a trend, those of the next period."""
    if problem.is_dirichlet:
        return dirichlet_draws(pull_of(draws)[:, 0], rng)
    population = problem.normal_population
    variances, axes = np.linalg.eigh(draws["covariance"])
    rest = population.basis[:, population.learned :]
    deviations = np.einsum("dij,dj->di", axes, np.sqrt(np.abs(variances)) * rng.standard_normal(variances.shape))
    deviations += rng.standard_normal((len(axes), rest.shape[1])) @ rest.T
    if problem.trend:
        return np.asarray(
            special.softmax(log_of(draws["theta"][:, -1]) + np.sqrt(population.next_step) * deviations, axis=1)
        )
    return np.asarray(special.softmax(log_of(draws["mu"]) + deviations, axis=1))
