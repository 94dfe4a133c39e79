"""Model the paper's Problem 1 as written. It is overconfident, because every throw enters all K binomials.

theta     ~ Dirichlet(alpha)
counts[k] ~ Binomial(N, theta[k])
"""

import pymc as pm

from dicezoo.models.distributions.dirichlet import count_data, dirichlet
from dicezoo.problems.counts.counts import Counts


def build(problem: Counts) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        n = count_data(problem)
        theta = dirichlet("theta", problem.alpha, dims=("face",))
        pm.Binomial("counts", n.sum().astype("int64"), theta, observed=n, dims="face")
    return model
