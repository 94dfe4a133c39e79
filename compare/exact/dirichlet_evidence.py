"""Compute the evidence and the Bayes factors of Dirichlet priors, for the sequence of throws.

At 10¹⁰ throws each ln Γ is near 10¹¹, and their differences lose five decimals. The large terms are therefore cancelled
analytically with Stirling's formula, and only a deviance and small remainders are computed.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from dicezoo.runtime.arrays import Floats


def log_beta_against(a: Floats, shares: Floats) -> Floats:
    """Return ln B(a) − Σ a ln(shares) along the last axis, for positive shares that add to one."""
    return deviance(a, shares) + _remainder(a).sum(axis=-1) - _remainder(np.asarray(a.sum(axis=-1)))


def deviance(a: Floats, shares: Floats) -> Floats:
    """Return Σ a ln(a / (shares Σa)) along the last axis, computed as a sum of non-negative terms."""
    total = a.sum(axis=-1, keepdims=True)
    expected = total * shares
    gap = a - expected
    with np.errstate(all="ignore"):
        far = np.log(a) - np.log(total) - np.log(shares)
        log_ratio = np.where(np.abs(gap) < expected / 2, np.log1p(gap / expected), far)
    return np.asarray((a * np.where(a > 0, log_ratio, 0) - gap).sum(axis=-1))


def _remainder(x: Floats) -> Floats:
    """Return ln Γ(x) − x ln x + x."""
    large = np.maximum(x, 100)
    series = np.log(2 * np.pi / large) / 2 + (1 / 12 - (1 / 360 - 1 / (1260 * large**2)) / large**2) / large
    return np.asarray(np.where(x >= 100, series, special.gammaln(x) - x * np.log(x) + x))


def log_evidence_against(alpha: Floats, n: Floats, shares: Floats) -> Floats:
    """Return ln [B(α + n) / B(α)] − Σ n ln(shares) along the last axis, most accurately for shares near the mean."""
    return log_beta_against(alpha + n, shares) - log_beta_against(alpha, shares)


def log_sequence(alpha: Floats, n: Floats) -> Floats:
    """Return ln [B(α + n) / B(α)] along the last axis, which is the log evidence of a sequence with the counts n."""
    shares = (alpha + n) / (alpha + n).sum(axis=-1, keepdims=True)
    return log_evidence_against(alpha, n, shares) + np.sum(n * np.log(shares), axis=-1)


def log_bf_loaded(alpha: Floats, n: Floats, null: Floats) -> float:
    """Return the log Bayes factor of Dirichlet(α) against the fixed die `null`, or inf if the null rules out `n`."""
    shares = (alpha + n) / (alpha + n).sum()
    return float(log_evidence_against(alpha, n, shares) + deviance(n, null) - deviance(n, shares))


def log_bf_different(alpha: Floats, n: Floats) -> float:
    """Return the log Bayes factor of a die for each row of `n` against one shared die, all with Dirichlet(α) priors."""
    pooled = n.sum(axis=0)
    shares = (alpha + pooled) / (alpha + pooled).sum()
    return float(log_evidence_against(alpha, n, shares).sum() - log_evidence_against(alpha, pooled, shares))


def approximate_log_bf_related(n: Floats) -> Callable[[float], float]:
    """Return the large-sample log Bayes factor of related dice against one shared die, as a function of κ.

    For one shared die, the table's homogeneity statistic has a χ² distribution. For related dice of concentration κ, it
    has an inflated one. Pearson's statistic is too large when the expected counts are tiny, and the deviance is too
    large when they are near one, so the smaller of the two is used.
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


def log_bf_centred(n: Floats) -> float:
    """Return the log Bayes factor of groups that scatter about their pooled shares, against groups that have them.

    Each group is Dirichlet(κ · pooled), where κ gives the log of a middling share an sd that is half-normal with the
    scale 1. That is as suitable for a rate of 1 in 10,000 as for one of 1 in 2.
    """
    n = n[np.ix_(n.any(axis=1), n.any(axis=0))]
    if min(n.shape) < 2:
        return 0.0
    shares, sds = n.sum(axis=0) / n.sum(), np.geomspace(1e-6, 5, 120)
    middling, log_prior = np.sort(shares)[(len(shares) - 1) // 2], np.log(sds) - sds**2 / 2
    log_bfs = [log_evidence_against(shares * (1 - middling) / (middling * sd**2), n, shares).sum() for sd in sds]
    return float(special.logsumexp(log_prior + log_bfs) - special.logsumexp(log_prior))
