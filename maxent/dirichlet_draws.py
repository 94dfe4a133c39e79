"""Draw from Gamma and Dirichlet distributions, even when their parameters are tiny."""

import numpy as np

from dicezoo.runtime.arrays import Floats


def log_gamma_draws(shapes: Floats, rng: np.random.Generator) -> Floats:
    """Logs of Gamma draws, finite even for shapes so small that the draws themselves underflow. A shape may be 0."""
    logs: Floats = np.log(rng.standard_gamma(shapes + 1))
    with np.errstate(divide="ignore", over="ignore"):
        logs -= rng.standard_exponential(shapes.shape) / shapes
    return logs


def dirichlet_draws(parameters: Floats, rng: np.random.Generator) -> Floats:
    """One draw for each vector along the last axis."""
    if parameters.min() > 0.1:
        weights = rng.standard_gamma(parameters)
    else:
        weights = log_gamma_draws(parameters, rng)
        weights -= weights.max(axis=-1, keepdims=True)
        np.exp(weights, out=weights)
    weights /= weights.sum(axis=-1, keepdims=True)
    return weights
