"""Model shares d as the counts of N throws. An unknown N is summed out.

N     ~ its prior, on which the shares have no say
theta ~ Dirichlet(alpha + N * d)
"""

import pymc as pm
import pytensor.tensor as pt

from dicezoo.models.distributions.dirichlet import StickBreaking
from dicezoo.problems.partial.shares import Shares


def build(problem: Shares) -> pm.Model:
    totals, weights = problem.totals
    with pm.Model(coords=problem.coords) as model:
        parameters = pm.Data("parameters", problem.alpha + totals[:, None] * problem.d)
        theta = pm.Dirichlet("theta", pt.ones_like(parameters[0]), dims="face", default_transform=StickBreaking())
        by_total = pt.log(pm.Data("weights", weights)) + pm.logp(pm.Dirichlet.dist(parameters), theta)
        pm.Potential("any_total", pt.logsumexp(by_total))
    return model
