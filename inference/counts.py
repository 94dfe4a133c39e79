"""Find the mode of the product of binomials."""

import numpy as np

from dicezoo.inference.modes import Mode, dirichlet_mode, mode_at
from dicezoo.maxent.modes import binomial_product_maximum
from dicezoo.runtime.arrays import Floats


def binomial_product_mode(parameters: Floats, misses: Floats) -> Mode:
    """Return the mode of the density Π θ^(parameters − 1) (1 − θ)^misses on the simplex."""
    if not misses.any() or np.any(parameters < 1):
        return dirichlet_mode(parameters)
    return mode_at(binomial_product_maximum(parameters - 1, misses))
