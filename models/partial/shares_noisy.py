"""Model shares that were measured with error.

theta  ~ exp(weight * H(theta)) on the simplex, where H is the entropy
shares ~ Normal(theta, sigma)

The weight is 1, or N if the prior is the multiplicity of N throws.
"""

import numpy as np
import pymc as pm

from dicezoo.models.distributions.entropy_prior import entropy_prior_theta
from dicezoo.problems.partial.shares import Shares


def build(problem: Shares) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        theta, sigma = (
            entropy_prior_theta(problem.as_moments.geometry, problem.as_moments),
            pm.Data("sigma", np.array(problem.sigma)),
        )
        pm.Normal("shares", theta, sigma, observed=pm.Data("d", problem.d, dims="face"), dims="face")
    return model
