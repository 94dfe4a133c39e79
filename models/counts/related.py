"""Model dice that scatter around a common centre. The larger kappa is, the more alike they are.

mu        ~ Dirichlet(alpha)
log_kappa ~ Normal(m, s)
theta[i]  ~ Dirichlet(kappa * mu)
counts[i] ~ Multinomial(N[i], theta[i])

theta is integrated out, which removes its funnel with kappa, and drawn afterwards from its conditional distribution.
"""

import numpy as np
import pymc as pm

from dicezoo.models.evidence.counts import count_data
from dicezoo.models.priors.dirichlet import dirichlet
from dicezoo.problems.counts.groups import Groups


def build(problem: Groups) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        n = count_data(problem.n, ("group", "face"))
        mean, sd = problem.log_kappa_prior
        mu = dirichlet("mu", problem.alpha, dims=("face",))
        log_kappa = pm.Normal("log_kappa", pm.Data("m", np.float64(mean)), pm.Data("s", np.float64(sd)))
        throws = n.sum(axis=-1).astype("int64")
        pm.DirichletMultinomial("counts", throws, pm.math.exp(log_kappa) * mu, observed=n, dims=("group", "face"))
    return model
