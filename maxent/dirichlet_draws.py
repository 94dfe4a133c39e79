"""Draw from Gamma and Dirichlet distributions, even when their parameters are tiny."""

import numpy as np

from dicezoo.runtime.arrays import Floats


def log_gamma_draws(shapes: Floats, rng: np.random.Generator) -> Floats:
    """Draw the logs of Gamma variables, which stay finite where the draws would underflow. A shape of 0 gives −inf."""
    logs: Floats = np.log(rng.standard_gamma(shapes + 1))
    with np.errstate(divide="ignore", over="ignore"):
        logs -= rng.standard_exponential(shapes.shape) / shapes
    return logs


def dirichlet_draws(parameters: Floats, rng: np.random.Generator) -> Floats:
    """Draw from a Dirichlet distribution once for each vector of parameters along the last axis."""
    if parameters.min() > 0.1:
        weights = rng.standard_gamma(parameters)
    else:
        weights = log_gamma_draws(parameters, rng)
        weights -= weights.max(axis=-1, keepdims=True)
        np.exp(weights, out=weights)
    weights /= weights.sum(axis=-1, keepdims=True)
    return weights
