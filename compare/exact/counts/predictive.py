"""Predict the count of each face in the next throws."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from dicezoo.compare.exact.marginals import Beta, Sample
from dicezoo.runtime.arrays import Floats

# A beta-binomial distribution that spans more counts than this is integrated numerically instead of summed.
WIDEST_SUM = 200_000
NEGLIGIBLE = 1e-14
# This tolerance keeps round-off from missing a level that is met exactly.
SLACK = 1e-11


@dataclass(frozen=True)
class Prediction:
    """This summarises predicted counts. `lower` and `upper` are the smallest counts whose CDF reaches each level."""

    mean: Floats
    sd: Floats
    lower: Floats
    upper: Floats


def plug_in(theta: Floats, throws: int, tails: tuple[float, float]) -> Prediction:
    """Predict the counts from the binomial distribution, as if θ were known."""
    lower, upper = (_search(lambda x: _binomial_cdf(x, throws, theta), level, throws, theta.shape) for level in tails)
    return Prediction(throws * theta, np.sqrt(throws * theta * (1 - theta)), lower, upper)


def predictive(theta: Beta | Sample, throws: int, tails: tuple[float, float]) -> Prediction:
    """Predict the counts from the binomial distribution averaged over the posterior of θ."""
    if isinstance(theta, Beta):
        distinct, place = np.unique(np.stack([theta.a, theta.b], axis=-1), axis=0, return_inverse=True)
        ends = np.array([_beta_binomial_quantiles(a, b, throws, tails) for a, b in distinct])
        lower, upper = ends[place.ravel()].T
        one_throw = theta.mean * theta.b / (theta.a + theta.b)
    else:
        values, shape = theta.values, theta.mean.shape
        lower, upper = (_search(lambda x: _binomial_cdf(x, throws, values).mean(0), p, throws, shape) for p in tails)
        one_throw = theta.mean * (1 - theta.mean)
    return Prediction(throws * theta.mean, np.sqrt(throws * (one_throw + (throws - 1) * theta.sd**2)), lower, upper)


def _binomial_cdf(x: Floats, throws: int, theta: Floats) -> Floats:
    return np.asarray(1 - special.betainc(x + 1, np.maximum(throws - x, 1), theta))


def _search(cdf: Callable[[Floats], Floats], level: float, throws: int, shape: tuple[int, ...]) -> Floats:
    """Find a quantile by bisection on 0…throws. The value of `cdf` at `throws` itself is never used."""
    low, high = np.zeros(shape), np.full(shape, float(throws))
    while np.any(low < high):
        middle = low + np.floor((high - low) / 2)
        reached = (cdf(middle) >= level - SLACK) | (low == high)
        low, high = np.where(reached, low, middle + 1), np.where(reached, middle, high)
    return low


def _beta_binomial_quantiles(a: float, b: float, throws: int, levels: tuple[float, float]) -> Floats:
    least, most = throws * special.betaincinv(a, b, [NEGLIGIBLE, 1 - NEGLIGIBLE])
    margin = 40 + 9 * np.sqrt(min(most, throws - least))
    start, stop = max(0, int(least - margin)), min(throws, int(most + margin))
    if stop - start > WIDEST_SUM:
        return np.array([_search(_integrated_cdf(a, b, throws), level, throws, ()) for level in levels])
    x = np.arange(start, stop, dtype=float)
    log_mass = np.append(0, np.cumsum(np.log((throws - x) / (x + 1)) + np.log(x + a) - np.log(throws - x - 1 + b)))
    return np.asarray(start + first_reaching(np.exp(log_mass - log_mass.max()), levels), dtype=float)


def first_reaching(masses: Floats, levels: tuple[float, ...]) -> NDArray[np.intp]:
    """Return, for each level, the first index at which the cumulative mass reaches that share of the total."""
    cumulative = np.cumsum(masses)
    return np.asarray(np.searchsorted(cumulative / cumulative[-1], np.array(levels) - SLACK))


def _integrated_cdf(a: float, b: float, throws: int) -> Callable[[Floats], Floats]:
    """Return the beta-binomial CDF, computed by quadrature.

    There are at most x successes if θ < U, where U is the (x+1)th smallest of `throws` uniform variables. The
    quadrature is over whichever of θ and U has the narrower distribution.
    """
    nodes, weights = special.roots_hermitenorm(24)
    levels, weights = special.ndtr(nodes), weights / weights.sum()
    theta = Beta(np.array(a), np.array(b))
    theta_nodes = theta.quantile(levels)

    def cdf(x: Floats) -> Floats:
        order = Beta(x + 1, np.maximum(throws - x, 1))
        if throws > a + b:
            return np.asarray(weights @ theta.cdf(order.quantile(levels)))
        return np.asarray(1 - weights @ order.cdf(theta_nodes))

    return cdf
