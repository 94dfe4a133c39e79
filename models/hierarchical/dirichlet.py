"""Model groups that scatter around a common centre. The larger kappa is, the more alike they are.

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
from dicezoo.problems.hierarchical.dirichlet import HasDirichletPopulation


def build(problem: HasDirichletPopulation) -> pm.Model:
    population = problem.dirichlet_population
    with pm.Model(coords=problem.coords) as model:
        n = count_data(population.counts, ("group", "face"))
        mean, sd = population.log_kappa_prior
        mu = dirichlet("mu", population.alpha, dims=("face",))
        log_kappa = pm.Normal("log_kappa", pm.Data("m", np.float64(mean)), pm.Data("s", np.float64(sd)))
        throws = n.sum(axis=-1).astype("int64")
        pm.DirichletMultinomial("counts", throws, pm.math.exp(log_kappa) * mu, observed=n, dims=("group", "face"))
    return model
