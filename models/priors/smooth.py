"""Add θ under a prior that makes neighbouring categories alike.

log shares ~ MvNormal(mean, covariance)
theta      = the shares, normalised
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from dicezoo.maxent.geometry import Geometry
from dicezoo.models.distributions.simplex_transform import TINY, transformed_theta
from dicezoo.problems.distribution_priors import SmoothPrior
from dicezoo.runtime.arrays import Floats


def smooth_shares(prior: SmoothPrior, geometry: Geometry) -> Any:
    """Normalising loses the level of the log shares, so the density is that of the differences between neighbours."""
    differences = np.diff(np.eye(len(prior.mean)), axis=0)
    root = np.linalg.cholesky(differences @ prior.covariance @ differences.T)
    parameters = {
        "(k)": pm.Data("prior_mean", prior.mean, dims="face"),
        "(d,k)": pm.Data("whitening", np.linalg.solve(root, differences)),
        "()": pm.Data("log_normaliser", np.log(np.sqrt(2 * np.pi) * np.diag(root)).sum()),
    }
    return transformed_theta(geometry, parameters, _logp, _draw, "Smooth")


def normal_log_density(values: Any, mean: Any, whitening: Any) -> Any:
    """Return a normal log density without its constant, given the matrix that makes the values standard normal."""
    return -pt.sum((whitening @ (values - mean)) ** 2) / 2


def _logp(theta: Any, mean: Any, whitening: Any, log_normaliser: Any, *transform: Any) -> Any:
    logs = pt.log(theta + TINY)
    return normal_log_density(logs, mean, whitening) - logs.sum() - log_normaliser


def _draw(mean: Floats, whitening: Floats, *others: Floats, rng: np.random.Generator, size: Any) -> Floats:
    whitening = whitening.reshape(whitening.shape[-2:])
    normals = rng.standard_normal((*(size or ()), len(whitening)))
    return np.asarray(special.softmax(mean.ravel() + normals @ np.linalg.pinv(whitening).T, axis=-1))
