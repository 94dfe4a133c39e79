"""Test a survey's shares with Pearson's statistic, corrected for the design as Rao and Scott (1984) do."""

import numpy as np
from scipy import linalg, special

from dicezoo.problems.surveys.estimate import Estimate
from dicezoo.runtime.arrays import Floats


def against_null(estimate: Estimate, null: Floats) -> dict[str, float] | None:
    pearson = float(np.sum((estimate.shares[0] - null) ** 2 / null))
    return _second_order(pearson, estimate.covariance / null[:, None], estimate.freedom)


def independence(estimate: Estimate) -> dict[str, float] | None:
    """Test whether all the groups have the same shares. Categories that nobody chose are left out."""
    is_chosen = estimate.shares.any(axis=0)
    shares, kept = estimate.shares[:, is_chosen], np.tile(is_chosen, len(estimate.shares))
    joint = estimate.group_shares[:, None] * shares
    expected = np.outer(estimate.group_shares, joint.sum(axis=0))
    interactions = np.kron(*(linalg.helmert(size).T for size in shares.shape))
    if not interactions.size:
        return None
    # The interactions of the logarithms do not depend on the groups' sizes, so only the shares within groups vary.
    by_joint, by_share = (np.divide(1, x, out=np.zeros_like(x), where=x > 0).reshape(-1, 1) for x in (joint, shares))
    slopes = by_share * interactions
    simple, own = interactions.T @ (by_joint * interactions), slopes.T @ estimate.covariance[kept][:, kept] @ slopes
    effects = np.linalg.pinv(simple, hermitian=True, rcond=1e-12) @ own
    return _second_order(float(np.sum((joint - expected) ** 2 / expected)), effects, estimate.freedom)


def _second_order(pearson: float, effects: Floats, freedom: int) -> dict[str, float] | None:
    """Return the F test, or None if there is no variance to test against. The sample size cancels, so is left out."""
    if (total := float(np.trace(effects))) < 1e-15 or freedom < 1:
        return None
    statistic, first = pearson / total, total**2 / float(np.sum(effects * effects.T))
    p_value = float(special.fdtrc(first, first * freedom, statistic))
    return {"statistic": statistic, "numerator_df": first, "denominator_df": first * freedom, "p_value": p_value}
