"""Estimate each group's support by the simple methods that analysts and courts set beside a model's estimate."""

from typing import Any

import numpy as np

from dicezoo.families.ecological.support import support_in
from dicezoo.problems.ecological.assumptions import stretched
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.runtime.arrays import Floats

# A unit is homogeneous if one group makes up this much of it.
HOMOGENEOUS = 0.9
SWEEPS = 200


def goodman(problem: Ecological) -> Floats:
    """Regress the outcomes' shares on the groups' shares (Goodman, 1953), weighting each unit by its size.

    The results may be outside 0 to 1. They are NaN for a group that the regression cannot separate from the others.
    """
    roots = np.sqrt(problem.r[problem.filled].sum(axis=1, keepdims=True))
    inverse = np.linalg.pinv(design := problem.r[problem.filled] / roots, rcond=1e-9)
    shares = inverse @ (problem.c[problem.filled] / roots)
    is_known = (np.diag(inverse @ design) > 1 - 1e-6) & (shares[:, problem.is_vote].sum(axis=1) > 0)
    return support_in(np.where(is_known[:, None], shares, np.nan), problem.is_vote)


def homogeneous(problem: Ecological) -> dict[str, Any]:
    """Return the number of units that each group dominates, and the support among all the people in them."""
    is_dominant = (problem.r >= HOMOGENEOUS * problem.r.sum(axis=1, keepdims=True)) & problem.filled[:, None]
    totals = is_dominant.T @ problem.c
    totals[totals[:, problem.is_vote].sum(axis=1) == 0] = np.nan
    return {"units": is_dominant.sum(axis=0), "support": support_in(totals, problem.is_vote)}


def support_bounds(problem: Ecological) -> dict[str, Floats]:
    """Return the least and the most support that the units' margins allow (Duncan and Davis, 1953).

    An outcome's share is least when it has the fewest of the group and its rivals have the most, which can both hold.
    """
    people = problem.c.sum(axis=1, keepdims=True)
    rivals = np.where(problem.is_vote, problem.c[:, problem.is_vote].sum(axis=1, keepdims=True), people) - problem.c
    rows, others = problem.r[:, :, None], (people - problem.r)[:, :, None]
    least_rivals, most_rivals = np.maximum(rivals[:, None] - others, 0), np.minimum(rivals[:, None], rows)
    least, most = problem.unit_bounds

    def share(own: Floats, rest: Floats, otherwise: Floats) -> Floats:
        own, rest = own.sum(axis=0), rest.sum(axis=0)
        return np.where(own + rest > 0, own / np.maximum(own + rest, 1e-300), otherwise)

    return {
        "lower": share(least, most_rivals, most.any(axis=0).astype(float)),
        "upper": share(most, least_rivals, np.zeros(1)),
    }


def under_context(problem: Ecological, support: Floats, pattern: Floats, sds: Floats, power: float) -> Floats:
    """Approximate the support that a fit would give if another context multiplied the data's log odds by `power`.

    A group's pattern follows only as far as the data, and not its prior's pseudo-counts, have set it.
    """
    prior_variance = np.sum(pattern * (1 - pattern), axis=1) / (problem.pseudo_counts.sum(axis=1) + 1)
    learned = np.clip(1 - np.sum(sds**2, axis=1) / prior_variance, 0, 1)[:, None]
    ours, theirs = (_fitted_support(problem, odds) for odds in (pattern, stretched(pattern, power**learned)))
    return np.asarray(support + theirs - ours)


def _fitted_support(problem: Ecological, odds: Floats) -> Floats:
    """Return the support if every unit's table has these odds ratios, by proportional fitting."""
    down = np.ones_like(problem.c)
    for _ in range(SWEEPS):
        across = problem.r / np.maximum(down @ odds.T, 1e-300)
        down = problem.c / np.maximum(across @ odds, 1e-300)
    return support_in(odds * (across.T @ down), problem.is_vote)
