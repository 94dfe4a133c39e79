"""Model the paper's second way of combining data, in which the means centre the prior and the counts update it.

theta  ~ Dirichlet(weight * MaxEnt(means))
counts ~ Multinomial(N, theta)
"""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.models.distributions.simplex_transform import TINY
from dicezoo.models.evidence.counts import observe_counts
from dicezoo.models.priors.dirichlet import StickBreaking, dirichlet
from dicezoo.problems.evidence.counts import CategoryCounts
from dicezoo.problems.moments.moments import Moments


def build(problem: Moments) -> pm.Model:
    alpha = problem.alpha
    with pm.Model(coords=problem.coords) as model:
        if alpha.all():
            theta = dirichlet("theta", alpha, dims=("face",))
        else:
            shares = pt.ones(1)
            if np.count_nonzero(alpha) > 1:
                shares = pm.Dirichlet("shares", pm.Data("alpha", alpha[alpha > 0]), default_transform=StickBreaking())
            theta = pm.Deterministic("theta", pt.zeros(len(alpha))[np.flatnonzero(alpha)].set(shares), dims="face")
        if problem.counts is not None:
            observe_counts(CategoryCounts(problem.faces, problem.n), theta + TINY)
    return model
