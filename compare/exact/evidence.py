"""Bayes factors of Dirichlet priors, for the sequence of throws.

At 10¹⁰ throws each ln Γ is near 10¹¹, and their differences lose five decimals. Here Stirling's
formula cancels the large terms on paper, and only a deviance and small remainders are computed.
"""

import numpy as np
from scipy import special

from dicezoo.problems.base import Floats


def log_beta_against(a: Floats, shares: Floats) -> Floats:
    """ln B(a) − Σ a ln(shares) along the last axis, for positive shares that add to one."""
    total = a.sum(axis=-1, keepdims=True)
    expected = total * shares
    gap = a - expected
    close = np.abs(gap) < expected / 2
    near_ratio = np.log1p(np.divide(gap, expected, out=np.zeros_like(gap), where=close))
    log_ratio = np.where(close, near_ratio, np.log(a) - np.log(total) - np.log(shares))
    return np.asarray((a * log_ratio - gap + _remainder(a)).sum(axis=-1) - _remainder(total)[..., 0])


def _remainder(x: Floats) -> Floats:
    """ln Γ(x) − x ln x + x."""
    large = np.maximum(x, 100)
    series = np.log(2 * np.pi / large) / 2 + (1 / 12 - (1 / 360 - 1 / (1260 * large**2)) / large**2) / large
    return np.asarray(np.where(x >= 100, series, special.gammaln(x) - x * np.log(x) + x))


def log_evidence_against(alpha: Floats, n: Floats, shares: Floats) -> Floats:
    """ln [B(α + n) / B(α)] − Σ n ln(shares) along the last axis."""
    return log_beta_against(alpha + n, shares) - log_beta_against(alpha, shares)


def log_bf_loaded(alpha: Floats, n: Floats, null: Floats) -> float:
    """Dirichlet(α) against the fixed die `null`. Infinite if a face came up that the null rules out."""
    ruled_out = null == 0
    if n[ruled_out].any():
        return np.inf
    # Any share can stand in for a zero with no throws. It comes out of the others, and that is put back.
    stand_in = np.where(ruled_out, 1 / (len(n) * (2 + n.sum())), 0)
    shares = null * (1 - stand_in.sum()) + stand_in
    return float(log_evidence_against(alpha, n, shares) + n.sum() * np.log1p(-stand_in.sum()))


def log_bf_different(alpha: Floats, n: Floats) -> float:
    """One die for each row of `n` against one die for all, each under Dirichlet(α)."""
    pooled = n.sum(axis=0)
    shares = (alpha + pooled) / (alpha + pooled).sum()
    return float(log_evidence_against(alpha, n, shares).sum() - log_evidence_against(alpha, pooled, shares))
