"""Model one distribution from its parts.

theta    ~ one of the priors in `priors/`
evidence ~ its likelihood in `evidence/`, for each term
"""

from collections.abc import Callable
from typing import Any

import pymc as pm

from dicezoo.models.evidence.terms import observe_terms
from dicezoo.models.priors.dirichlet import dirichlet_shares
from dicezoo.models.priors.entropy import entropy_shares
from dicezoo.models.priors.smooth import smooth_shares
from dicezoo.problems.distribution import DistributionProblem
from dicezoo.problems.distribution_priors import DirichletPrior, EntropyPrior, SmoothPrior

PRIORS: dict[type, Callable[[Any, Any], Any]] = {
    DirichletPrior: dirichlet_shares,
    EntropyPrior: entropy_shares,
    SmoothPrior: smooth_shares,
}


def build(problem: DistributionProblem) -> pm.Model:
    prior = problem.distribution_prior
    with pm.Model(coords=problem.coords) as model:
        observe_terms(problem.terms, PRIORS[type(prior)](prior, problem.geometry))
    return model
