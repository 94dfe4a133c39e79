"""Integrate a Poisson count's log-normal abundance numerically, by a method that the model does not use.

The log integrand is concave in the log abundance. Bisection finds its mode, and then the point on each side where it
has become negligible. The trapezoid rule is applied between those points.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from dicezoo.runtime.arrays import Floats, Mask

NODES = 160
BISECTIONS = 42
# The nodes extend to where the integrand is exp(−NEGLIGIBLE) times its maximum.
NEGLIGIBLE = 32.0


@dataclass(frozen=True)
class Quadrature:
    """For each μ and each count, this holds the count's log probability and its log abundance's distribution."""

    log_probabilities: Floats
    nodes: Floats
    weights: Floats

    @classmethod
    def of(cls, counts: Floats, mu: Floats, sigma: float) -> "Quadrature":
        n, mean = np.broadcast_arrays(counts[None, :, None], mu[:, None, None])

        def log_integrand(x: Floats) -> Floats:
            return np.asarray(n * x - np.exp(np.minimum(x, 600)) - ((x - mean) / sigma) ** 2 / 2)

        # The slope is positive at the first of these points and negative at the second.
        low, high = np.minimum(mean - sigma**2, 0), np.maximum(mean, np.log1p(n))
        mode = _last_true(lambda x: n - np.exp(np.minimum(x, 600)) > (x - mean) / sigma**2, low, high)
        top, reach = log_integrand(mode), sigma * np.sqrt(2 * NEGLIGIBLE)
        first, last = (
            _last_true(lambda x: log_integrand(x) > top - NEGLIGIBLE, mode, mode + side * reach) for side in (-1, 1)
        )
        nodes = first + (last - first) * np.linspace(0, 1, NODES)
        heights = np.exp(log_integrand(nodes) - top)
        total = heights.sum(axis=-1, keepdims=True)
        area = total * (last - first) / (NODES - 1) / (sigma * np.sqrt(2 * np.pi))
        return cls((top + np.log(area) - special.gammaln(n + 1))[..., 0], nodes, heights / total)


def _last_true(holds: Callable[[Floats], Mask], inside: Floats, outside: Floats) -> Floats:
    for _ in range(BISECTIONS):
        middle = (inside + outside) / 2
        is_inside = holds(middle)
        inside, outside = np.where(is_inside, middle, inside), np.where(is_inside, outside, middle)
    return inside
