"""Model several data sets that come from different dice or from the same one.

theta[i]  ~ Dirichlet(alpha)             if the die is the same, all i share one theta
counts[i] ~ Multinomial(N[i], theta[i])
"""

import pymc as pm

from dicezoo.models.evidence.counts import observe_counts
from dicezoo.models.priors.dirichlet import dirichlet
from dicezoo.problems.counts.groups import Groups


def build(problem: Groups) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        theta = dirichlet("theta", problem.alpha, dims=problem.dims["theta"])
        observe_counts(*problem.evidence, theta)
    return model
