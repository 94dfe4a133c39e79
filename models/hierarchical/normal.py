"""Model groups whose log shares are normal about a regression on their covariates.

spread         ~ HalfNormal(scale)
shape          ~ the Cholesky factor of a Wishart matrix, which gives the covariance all but its size
coefficients   ~ Normal(0, sd)
deviations[g]  ~ MvNormal(0, covariance), independently or as a random walk over the groups
theta[g]       = softmax(basis @ (coefficients @ design[g] + deviations[g]))
evidence of g  ~ its likelihood in `evidence/`, given theta[g]
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from dicezoo.models.hierarchical.coefficients import add_coefficients
from dicezoo.models.hierarchical.covariance import add_covariance
from dicezoo.models.hierarchical.deviations import deviations
from dicezoo.models.hierarchical.evidence import observe_batches
from dicezoo.problems.hierarchical.hierarchical import Hierarchical


def build(problem: Hierarchical) -> pm.Model:
    guide = problem.approximation
    population = guide.population
    with pm.Model(coords=problem.coords) as model:
        basis = pm.Data("basis", population.basis)
        learned = pm.Data("learned", np.eye(population.basis.shape[1], population.learned))
        root = add_covariance(guide)
        coefficients = learned @ add_coefficients(guide, learned.T @ root @ learned)
        means = coefficients @ pm.Data("design", population.design.T)
        fixed = pm.Data("fixed_root", np.diag(np.arange(population.basis.shape[1]) >= population.learned) * 1.0)
        logs = (means + deviations(guide, root + fixed, means, problem.batches.has_only_counts)).T @ basis.T
        theta = pm.Deterministic("theta", _normalised(logs), dims=("group", "face"))
        pm.Deterministic("mu", _normalised(basis @ coefficients[:, 0]), dims="face")
        pm.Deterministic("covariance", (basis @ root) @ (basis @ root).T, dims=("face", "other_face"))
        if problem.covariates:
            effects = pm.Data("turn", guide.turn[1:]) @ (basis @ coefficients).T
            pm.Deterministic("effects", effects, dims=("covariate", "face"))
        observe_batches(problem.batches, theta, special.softmax(guide.modes @ population.basis.T, axis=1))
    return model


def _normalised(logs: Any) -> Any:
    """The log shares add to zero, so none is large enough to overflow."""
    weights = pt.exp(logs)
    return weights / weights.sum(axis=-1, keepdims=True)
