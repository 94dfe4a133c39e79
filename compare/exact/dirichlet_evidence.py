"""Compute the evidence and the Bayes factors of Dirichlet priors, for the sequence of throws.

At 10¹⁰ throws each ln Γ is near 10¹¹, and their differences lose five decimals. Here Stirling's
formula cancels the large terms on paper, and only a deviance and small remainders are computed.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from dicezoo.runtime.arrays import Floats


def log_beta_against(a: Floats, shares: Floats) -> Floats:
    """ln B(a) − Σ a ln(shares) along the last axis, for positive shares that add to one."""
    return deviance(a, shares) + _remainder(a).sum(axis=-1) - _remainder(np.asarray(a.sum(axis=-1)))


def deviance(a: Floats, shares: Floats) -> Floats:
    """Σ a ln(a / (shares Σa)) along the last axis, as a sum of terms that are never negative."""
    total = a.sum(axis=-1, keepdims=True)
    expected = total * shares
    gap = a - expected
    with np.errstate(all="ignore"):
        far = np.log(a) - np.log(total) - np.log(shares)
        log_ratio = np.where(np.abs(gap) < expected / 2, np.log1p(gap / expected), far)
    return np.asarray((a * np.where(a > 0, log_ratio, 0) - gap).sum(axis=-1))


def _remainder(x: Floats) -> Floats:
    """ln Γ(x) − x ln x + x."""
    large = np.maximum(x, 100)
    series = np.log(2 * np.pi / large) / 2 + (1 / 12 - (1 / 360 - 1 / (1260 * large**2)) / large**2) / large
    return np.asarray(np.where(x >= 100, series, special.gammaln(x) - x * np.log(x) + x))


def log_evidence_against(alpha: Floats, n: Floats, shares: Floats) -> Floats:
    """ln [B(α + n) / B(α)] − Σ n ln(shares) along the last axis. Most accurate for shares near the posterior's."""
    return log_beta_against(alpha + n, shares) - log_beta_against(alpha, shares)


def log_sequence(alpha: Floats, n: Floats) -> Floats:
    """ln B(α + n)/B(α) along the last axis."""
    shares = (alpha + n) / (alpha + n).sum(axis=-1, keepdims=True)
    return log_evidence_against(alpha, n, shares) + np.sum(n * np.log(shares), axis=-1)


def log_bf_loaded(alpha: Floats, n: Floats, null: Floats) -> float:
    """Dirichlet(α) against the fixed die `null`. Infinite if a face came up that the null rules out."""
    shares = (alpha + n) / (alpha + n).sum()
    return float(log_evidence_against(alpha, n, shares) + deviance(n, null) - deviance(n, shares))


def log_bf_different(alpha: Floats, n: Floats) -> float:
    """One die for each row of `n` against one die for all, each under Dirichlet(α)."""
    pooled = n.sum(axis=0)
    shares = (alpha + pooled) / (alpha + pooled).sum()
    return float(log_evidence_against(alpha, n, shares).sum() - log_evidence_against(alpha, pooled, shares))


def approximate_log_bf_related(n: Floats) -> Callable[[float], float]:
    """Dice of likeness κ against the same die, as a function of κ, in the large-sample limit.

    For the same die the table's homogeneity statistic is χ²; for related dice it is that, inflated.
    Pearson's statistic overshoots when expected counts are tiny and the deviance when they are near
    one, so the smaller is taken.
    """
    n = n[np.ix_(n.any(axis=1), n.any(axis=0))]
    if min(n.shape) < 2:
        return lambda kappa: 0.0
    sizes, shares = n.sum(axis=1), n.sum(axis=0) / n.sum()
    expected = np.outer(sizes, shares)
    statistic = min(np.sum((n - expected) ** 2 / expected), 2 * deviance(n, shares).sum())
    freedom = (n.shape[0] - 1) * (n.shape[1] - 1)
    typical_size = sizes @ (1 - sizes / sizes.sum()) / (len(sizes) - 1)

    def log_bf(kappa: float) -> float:
        excess = (typical_size - 1) / (kappa + 1)
        return float(statistic * excess / (1 + excess) - freedom * np.log1p(excess)) / 2

    return log_bf
