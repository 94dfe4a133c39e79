"""Rank groups by their rate or their mean: which is best, with what probability, and by how much."""

import re
from typing import Any

import numpy as np

from dicezoo.answers import summary_of, theta_draws
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.inference.settings import Settings
from dicezoo.problems.counts.groups import Groups
from dicezoo.reading.detect.headings import names_a_scale
from dicezoo.reading.labels import numbered
from dicezoo.runtime.arrays import Floats

# Numeric labels are read as scores only up to this value, because larger ones are more likely to be years or codes.
HIGHEST_SCORE = 10
_SCORE = re.compile(r"(?i)(\d+(?:\.\d+)?) ?(?:stars?|points?|★)?")
_SUCCESS = re.compile(r"(?i)success(es)?|yes|true|1|converted|conversions?|clicked|clicks?|won|wins?|passed|heads")


def _scale(problem: Groups) -> tuple[Floats | None, Any]:
    """Return the score of each category, and the category whose rate is being ranked.

    Two categories with no given values are scored 1 and 0, so that a group's mean score is a rate. In every other case
    the second result is None. The scores are None too if the categories have none.
    """
    if problem.values is not None:
        return np.array(problem.values), None
    if len(faces := problem.faces) == 2:
        is_second = bool(_SUCCESS.fullmatch(str(faces[1]))) and not _SUCCESS.fullmatch(str(faces[0]))
        return np.eye(2)[int(is_second)], faces[is_second]
    scores = [float(match[1]) for face in faces if (match := _SCORE.fullmatch(str(face)))]
    headings = {name for source in problem._input for name in source["columns"]}
    # Unlabelled categories are numbered automatically, and those numbers must not be taken for scores.
    is_labelled = faces != numbered(len(faces)) or "1" in headings or any(map(names_a_scale, headings))
    return np.array(scores) if len(scores) == len(faces) and is_labelled and max(
        scores
    ) <= HIGHEST_SCORE else None, None


def ranking(problem: Groups, posterior: Posterior, settings: Settings) -> dict[str, Any] | None:
    """Estimate each group's rate or mean score, and the probability that it is the highest.

    `difference` and `ratio` compare the group that has the highest estimate with each group. The result is None if the
    categories have no scores, or if the groups were fitted as the same.
    """
    values, category = _scale(problem)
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
