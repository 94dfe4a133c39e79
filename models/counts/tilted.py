"""Model a die whose reference distribution is exponentially tilted by some vectors of values.

multipliers ~ Normal(0, sd / the sd of its values)
theta       = reference * exp(-multipliers . values), normalised
counts      ~ Multinomial(N, theta)

The standardised multipliers are rotated to the posterior's principal axes for sampling. That leaves their prior
unchanged.
"""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.models.distributions.simplex_transform import TINY
from dicezoo.models.evidence.counts import observe_counts
from dicezoo.problems.counts.tilted import Tilted


def build(problem: Tilted) -> pm.Model:
    family = problem.family
    with pm.Model(coords=problem.coords) as model:
        weights = pm.Data("reference", problem.q, dims="face")
        if problem.values:
            axes = np.linalg.eigh(family.mode(problem.n)[1])[1]
            z = (pm.Data("axes", axes) * pm.Normal("turned", dims="tilt")).sum(axis=1)
            pm.Deterministic("multipliers", z * pm.Data("units", family.units, dims="tilt"), dims="tilt")
            pushes = (z[:, None] * pm.Data("rows", family.rows, dims=("tilt", "face"))).sum(axis=0)
            weights = weights * pt.exp(pushes.min() - pushes)
        theta = pm.Deterministic("theta", weights / weights.sum(), dims="face")
        observe_counts(*problem.evidence, theta + TINY)
    return model
