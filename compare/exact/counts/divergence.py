"""Compute Kullback-Leibler divergences between posteriors, in nats."""

import numpy as np
from scipy import special

from dicezoo.compare.exact.dirichlet_evidence import log_beta_against
from dicezoo.compare.exact.marginals import Beta
from dicezoo.runtime.arrays import Floats


def dirichlet_kl(first: Floats, second: Floats) -> Floats:
    """Return KL(Dirichlet(first) ‖ Dirichlet(second)) along the last axis."""
    total = first.sum(axis=-1, keepdims=True)
    shares = first / total
    tilt = ((first - second) * (_digamma_less_log(first) - _digamma_less_log(total))).sum(axis=-1)
    return np.asarray(np.maximum(log_beta_against(second, shares) - log_beta_against(first, shares) + tilt, 0))


def _digamma_less_log(x: Floats) -> Floats:
    large = np.maximum(x, 1000)
    series = -(0.5 + (1 / 12 - 1 / (120 * large**2)) / large) / large
    return np.asarray(np.where(x >= 1000, series, special.digamma(x) - np.log(x)))


def beta_kl(first: Beta, second: Beta) -> Floats:
    return dirichlet_kl(_pairs(first), _pairs(second))


def paper_kl(first: Beta, second: Beta, pooled: Beta) -> Floats:
    """Return the paper's divergence ∫ π₁π₂ ln(π₁π₂/π), or infinity where π₁π₂ is not integrable.

    With c = ∫ π₁π₂ and the Beta distribution ρ = π₁π₂/c, it equals c·(ln c + KL(ρ ‖ π)). Under a flat prior, ρ is π.
    """
    one, two = _pairs(first), _pairs(second)
    integrable = (one + two > 1).all(axis=-1)
    product = np.where(integrable[..., None], one + two - 1, 1)
    shares = product / product.sum(axis=-1, keepdims=True)
    log_c = log_beta_against(product, shares) - log_beta_against(one, shares) - log_beta_against(two, shares)
    log_c -= np.log(shares).sum(axis=-1)
    return np.where(integrable, np.exp(log_c) * (log_c + dirichlet_kl(product, _pairs(pooled))), np.inf)


def _pairs(distribution: Beta) -> Floats:
    return np.stack([distribution.a, distribution.b], axis=-1)
