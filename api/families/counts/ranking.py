"""Rank groups by their rate or their mean: which is best, with what probability, and by how much."""

from typing import Any

import numpy as np

from dicezoo.answers import summary_of, theta_draws
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.inference.settings import Settings
from dicezoo.problems.counts.groups import Groups
from dicezoo.problems.scores import scores_of
from dicezoo.reading.labels import Label
from dicezoo.runtime.arrays import Floats

# The prior is said to decide a ranking only if it moves the first group by this many posterior sds.
PRIOR_SHIFT = 0.25


def scale_of(problem: Groups) -> tuple[Floats | None, Label | None]:
    return scores_of(problem.faces, problem._input) if problem.values is None else (np.array(problem.values), None)


def ranking(problem: Groups, posterior: Posterior, settings: Settings) -> dict[str, Any] | None:
    """Estimate each group's rate or mean score, and the probability that it is the highest.

    `difference` and `ratio` compare the group that has the highest estimate with each group. The result is None if the
    categories have no scores, or if the groups were fitted as the same.
    """
    values, category = scale_of(problem)
    if values is None or problem.relation == "same":
        return None
    theta, exact = theta_draws(posterior, settings), posterior.marginals["theta"].mean @ values
    means, best = theta @ values, int(exact.argmax())
    is_best = means == means.max(axis=1, keepdims=True)
    ratios = np.quantile(means[:, [best]] / np.maximum(means, 1e-300), [0.5, *settings.tails], axis=0)
    at_least = (np.unique(values)[1:, None] <= values).T * 1.0
    return summary_of(means, settings) | {
        "mean": exact,
        "rate_of": category,
        "best": problem.groups[best],
        "probability_best": np.mean(is_best / is_best.sum(axis=1, keepdims=True), axis=0),
        "difference": summary_of(means[:, [best]] - means, settings) | {"mean": exact[best] - exact},
        "ratio": dict(zip(("median", "lower", "upper"), ratios, strict=True)) if values.min() >= 0 else None,
        "at_least": {"values": np.unique(values)[1:]} | summary_of(theta @ at_least, settings)
        if category is None
        else None,
    }


def prior_decides(problem: Groups, found: dict[str, Any] | None) -> list[str]:
    """Warn if another group would come first under a prior of the same weight that is centred on the pooled shares."""
    values, n = scale_of(problem)[0], problem.n
    if found is None or values is None or problem.relation != "different" or not n.any():
        return []
    centred = n + problem.alpha.sum() * n.sum(axis=0) / n.sum()
    means, best = centred @ values / centred.sum(axis=1), problem.groups.index(found["best"])
    # Two groups that are all but tied may change places under any prior.
    if means[best] >= means.max() or found["mean"][best] - means[best] < PRIOR_SHIFT * found["sd"][best]:
        return []
    return [
        f"The prior decides this ranking: {found['best']!r} comes first only because the prior pulls its "
        f"{n[best].sum():,.0f} observations away from the other groups. To let small groups borrow from the others, "
        "use `dz.Hierarchical`."
    ]
