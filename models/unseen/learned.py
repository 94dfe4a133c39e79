"""Model an unknown number of faces, K, and learn how uneven they are. K and theta are integrated out.

K         ~ its prior
log_alpha ~ Normal(0, 1.5)
theta     ~ Dirichlet(alpha) over K faces
throws    ~ Categorical(theta), where a "star above" is known only to be none of the listed faces
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.models.evidence.counts import count_data
from dicezoo.problems.unseen.unknown_faces import LOG_ALPHA_SD, UnknownFaces


def build(problem: UnknownFaces) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        alpha = pt.exp(pm.Normal("log_alpha", 0, LOG_ALPHA_SD))
        n = count_data(problem.n)
        even = alpha * pt.ones_like(n)
        listed = pm.DirichletMultinomial("counts", n.sum().astype("int64"), even, observed=n, dims="face").sum()
        sizes, stars = pm.Data("sizes", problem.sizes), pm.Data("stars", np.array(float(problem.above)))
        by_size = pm.Data("log_weights", problem.log_prior + problem.log_namings)
        by_size -= _log_rising(sizes * alpha, listed + stars)
        if problem.above:
            by_size += _log_rising((sizes - n.size) * alpha, stars)
        pm.Potential("any_K", pt.logsumexp(by_size) + _log_rising(even.sum(), listed))
    return model


def _log_rising(start: Any, steps: Any) -> Any:
    return pt.gammaln(start + steps) - pt.gammaln(start)
