"""Model shares d as the counts of N throws. An unknown N is summed out.

N     ~ its prior, which the shares do not update
theta ~ Dirichlet(alpha + N * d)
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.models.priors.dirichlet import StickBreaking
from dicezoo.problems.partial.shares import Shares
from dicezoo.runtime.arrays import Floats


def build(problem: Shares) -> pm.Model:
    totals, weights = problem.totals
    with pm.Model(coords=problem.coords) as model:
        parameters = pm.Data("parameters", problem.alpha + totals[:, None] * problem.d)
        pm.CustomDist(
            "theta",
            parameters,
            pm.Data("weights", weights),
            logp=_log_density,
            random=_draw,
            support_point=lambda variable, size, parameters, _: pt.ones_like(parameters[0]) / parameters.shape[1],
            signature="(t,k),(t)->(k)",
            default_transform=StickBreaking(),
            dims="face",
        )
    return model


def _log_density(theta: Any, parameters: Any, weights: Any) -> Any:
    return pt.logsumexp(pt.log(weights) + pm.logp(pm.Dirichlet.dist(parameters), theta))


def _draw(parameters: Floats, weights: Floats, rng: np.random.Generator, size: Any) -> Floats:
    chosen = rng.choice(weights.size, size, p=weights.ravel())
    return dirichlet_draws(parameters.reshape(weights.size, -1)[chosen], rng)
