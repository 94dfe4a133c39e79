"""Model several data sets that come from different dice or from the same one.

theta[i]  ~ Dirichlet(alpha)             if the die is the same, all i share one theta
counts[i] ~ Multinomial(N[i], theta[i])
"""

import pymc as pm

from dicezoo.models.distributions.dirichlet import count_data, dirichlet
from dicezoo.problems.counts.groups import Groups


def build(problem: Groups) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        n = count_data(problem)
        theta = dirichlet("theta", problem.alpha, dims=problem.dims["theta"])
        pm.Multinomial("counts", n.sum(axis=-1).astype("int64"), theta, observed=n, dims=("group", "face"))
    return model
