"""Model one die, counting each throw once.

theta  ~ Dirichlet(alpha)
counts ~ Multinomial(N, theta)
"""

import pymc as pm

from dicezoo.models.distributions.dirichlet import count_data, dirichlet
from dicezoo.problems.counts.counts import Counts


def build(problem: Counts) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        n = count_data(problem)
        theta = dirichlet("theta", problem.alpha, dims=("face",))
        pm.Multinomial("counts", n.sum().astype("int64"), theta, observed=n, dims="face")
    return model
