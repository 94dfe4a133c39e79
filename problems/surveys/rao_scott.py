"""Test a survey's shares with Pearson's statistic, corrected for the design as Rao and Scott (1984) do."""

import numpy as np
from scipy import linalg, special

from dicezoo.problems.surveys.estimate import Estimate
from dicezoo.runtime.arrays import Floats


def against_null(estimate: Estimate, null: Floats) -> dict[str, float] | None:
    pearson = float(np.sum((estimate.shares[0] - null) ** 2 / null))
    return _second_order(pearson, estimate.covariance / null[:, None], estimate.freedom)


def independence(joint: Estimate, groups: int) -> dict[str, float] | None:
    """Test whether the groups have the same shares, from those of all the cells. Empty categories are left out."""
    table = joint.shares.reshape(groups, -1)
    shares, kept = table[:, table.any(axis=0)], np.tile(table.any(axis=0), groups)
    expected = np.outer(shares.sum(axis=1), shares.sum(axis=0))
    interactions = np.kron(*(linalg.helmert(size).T for size in shares.shape))
    if not interactions.size:
        return None
    slopes = np.divide(1, shares, out=np.zeros_like(shares), where=shares > 0).reshape(-1, 1) * interactions
    simple, own = interactions.T @ slopes, slopes.T @ joint.covariance[kept][:, kept] @ slopes
    effects = np.linalg.pinv(simple, hermitian=True, rcond=1e-12) @ own
    return _second_order(float(np.sum((shares - expected) ** 2 / expected)), effects, joint.freedom)


def _second_order(pearson: float, effects: Floats, freedom: int) -> dict[str, float] | None:
    """Return the F test, or None if there is no variance to test against. The sample size cancels, so is left out."""
    if (total := float(np.trace(effects))) < 1e-15 or freedom < 1:
        return None
    statistic, first = pearson / total, total**2 / float(np.sum(effects * effects.T))
    p_value = float(special.fdtrc(first, first * freedom, statistic))
    return {"statistic": statistic, "numerator_df": first, "denominator_df": first * freedom, "p_value": p_value}
