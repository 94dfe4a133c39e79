"""Model each face against the rest, as in the paper's Table 1. The probabilities need not add to one.

theta[k]  ~ Beta(a[k], b[k])
counts[k] ~ Binomial(N, theta[k])
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.models.evidence.counts import observe_binomial_counts
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.evidence.counts import BinomialCounts
from dicezoo.problems.priors import beta_parameters


def build(problem: Counts) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        (evidence,) = problem.evidence
        assert isinstance(evidence, BinomialCounts)
        observe_binomial_counts(evidence, _beta_prior(problem))
    return model


def _beta_prior(problem: Counts) -> Any:
    """Add the Beta prior. An improper one, such as Haldane's, is added as a Potential on a uniform variable."""
    first, second = beta_parameters(problem.prior, len(problem.faces))
    a, b = pm.Data("a", first, dims="face"), pm.Data("b", second, dims="face")
    if np.all(first > 0) and np.all(second > 0):
        return pm.Beta("theta", a, b, dims="face")
    theta = pm.Beta("theta", 1, 1, dims="face")
    pm.Potential("improper_prior", ((a - 1) * pt.log(theta) + (b - 1) * pt.log1p(-theta)).sum())
    return theta
