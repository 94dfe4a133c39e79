"""An unknown number of faces, K, whose unevenness is learned. K is summed out, and theta integrated out.

K         ~ its prior
log_alpha ~ Normal(0, 1.5)
theta     ~ Dirichlet(alpha) over K faces
throws    ~ Categorical(theta), of which the stars above show only that they are no listed face
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.models.data import count_data
from dicezoo.problems.unknown_faces import LOG_ALPHA_SD, UnknownFaces


def build(problem: UnknownFaces) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        alpha = pt.exp(pm.Normal("log_alpha", 0, LOG_ALPHA_SD))
        sizes = pm.Data("sizes", problem.sizes)
        weights = pm.Data("log_weights", problem.log_prior + problem.log_namings)
        stars = [pm.Data("stars", np.array(float(problem.above)))] if problem.above else []
        how = {"logp": _logp, "signature": f"(),(s),(s){',()' * len(stars)}->(k)", "dims": "face"}
        pm.CustomDist("counts", alpha, sizes, weights, *stars, observed=count_data(problem), **how)
    return model


def _logp(n: Any, alpha: Any, sizes: Any, weights: Any, stars: Any = None) -> Any:
    by_size = weights - _log_rising(sizes * alpha, n.sum() + (0 if stars is None else stars))
    if stars is not None:
        by_size += _log_rising((sizes - n.shape[0]) * alpha, stars)
    return _log_rising(alpha, n).sum() + pt.logsumexp(by_size)


def _log_rising(start: Any, steps: Any) -> Any:
    return pt.gammaln(start + steps) - pt.gammaln(start)
