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
        "prior_decides": _prior_decides(problem, values, best, exact[best], means[:, best].std()),
        "probability_best": np.mean(is_best / is_best.sum(axis=1, keepdims=True), axis=0),
        "difference": summary_of(means[:, [best]] - means, settings) | {"mean": exact[best] - exact},
        "ratio": dict(zip(("median", "lower", "upper"), ratios, strict=True)) if values.min() >= 0 else None,
        "at_least": {"values": np.unique(values)[1:]} | summary_of(theta @ at_least, settings)
        if category is None
        else None,
    }


def _prior_decides(problem: Groups, values: Floats, best: int, mean: float, sd: float) -> bool:
    """Return whether another group would lead under a prior of the same weight that is centred on the pooled shares."""
    if problem.relation != "different" or not (n := problem.n).any():
        return False
    centred = n + problem.alpha.sum() * n.sum(axis=0) / n.sum()
    means = centred @ values / centred.sum(axis=1)
    # Two groups that are all but tied may change places under any prior.
    return bool(means[best] < means.max() and mean - means[best] >= PRIOR_SHIFT * sd)
