"""Answer the questions about a distribution that is known by its counts in brackets.

Each answer has a posterior interval, and the bounds that follow from the brackets alone.
"""

import math
from dataclasses import asdict
from itertools import pairwise
from typing import Any

import numpy as np

from dicezoo.answers import Answers, Bounded, summary_of
from dicezoo.compare.exact.marginals import Posterior, Sample
from dicezoo.families.moments.bracket_bounds import Bounds, BracketBounds
from dicezoo.families.moments.densities import Densities
from dicezoo.fit_record import SUMMARY, FitRecord
from dicezoo.inference.settings import Settings
from dicezoo.problems.moments.binned import Binned
from dicezoo.problems.moments.brackets import bracket_name
from dicezoo.report.number_formats import rounded
from dicezoo.runtime.arrays import Floats

FEW_BRACKETS = 4
SDS_BEYOND_BOUNDS, NEAR = 6, 0.02
# Even the heaviest tails, such as those of wealth and of firms' sizes, average less than this many times their limit.
FARTHEST_TAIL = 20


def densities_of(problem: Binned, pieces: Floats, tail: Floats) -> Densities:
    return Densities(
        problem.pieces.left, problem.pieces.right, pieces, problem.brackets.is_open * tail[:, 0], tail[:, 1]
    )


def answer(problem: Binned, posterior: Posterior, settings: Settings) -> Answers:
    pieces, tail = posterior.marginals["pieces"], posterior.marginals["tail"]
    assert isinstance(pieces, Sample)
    assert isinstance(tail, Sample)
    draws, brackets = densities_of(problem, pieces.values, tail.values), problem.brackets
    used, known = brackets.counts > 0, None if problem.mean_miss else problem.mean
    bounds = BracketBounds(brackets.lower[used], brackets.upper[used], brackets.shares[used], known)
    causes = np.column_stack([tail.values[:, 0], np.log(tail.values[:, 0]), tail.values[:, 1]]) * brackets.is_open
    causes = np.linalg.svd(causes - causes.mean(axis=0), full_matrices=False)[0] * brackets.is_open

    def summed_up(values: Floats, limits: Bounds, is_inside: bool = False) -> dict[str, Any]:
        gaps = values - values.mean()
        explained = np.sum((gaps @ causes) ** 2) / (gaps @ gaps or 1)
        is_tail = bool(explained > 0.5 or (is_inside and brackets.is_open))
        return summary_of(values, settings) | {"least": limits[0], "most": limits[1], "rests_on_open_bracket": is_tail}

    def quantile(level: float) -> dict[str, Any]:
        given = dict(x for x in problem.quantiles if x[0] not in problem.missed_quantiles).get(level)
        values, limits = draws.quantile(level), bounds.quantile(level) if given is None else (given, given)
        return summed_up(
            np.rint(values) if problem.whole_numbers else values,
            limits,
            limits[0] >= brackets.lower[-1] and given is None,
        )

    def share(low: float, high: float, times: float = 1) -> dict[str, Any]:
        # A whole number stands for the values that round to it.
        ends = [math.ceil(x) - 0.5 if problem.whole_numbers and math.isfinite(x) else x for x in (low, high)]
        least, most = bounds.share_between(*ends)
        is_inside = any(brackets.lower[-1] < x < math.inf for x in (low, high))
        return summed_up(
            times * (draws.share_below(ends[1]) - draws.share_below(ends[0])), (times * least, times * most), is_inside
        )

    has_gini = brackets.lower[used][0] >= 0 and brackets.mean_bounds[1] > 0
    positive = densities_of(problem, without_negatives(problem, pieces.values), tail.values) if has_gini else draws
    found = {
        "mean": summed_up(draws.mean, bounds.mean()),
        "median": quantile(0.5),
        "gini": summed_up(positive.gini, bounds.gini()) if has_gini else None,
        "percentiles": [{"percentile": x} | quantile(x / 100) for x in problem.percentiles],
        "above": [
            {"value": x}
            | share(
                math.nextafter(x, math.inf)
                if x in brackets.upper[brackets.lower == brackets.upper] or problem.whole_numbers
                else x,
                math.inf,
            )
            for x in problem.above
        ],
        "below": [{"value": x} | share(-math.inf, x) for x in problem.below],
        "top": [
            {"fraction": x} | summed_up(1 - positive.lorenz(1 - x), bounds.top_share(x))
            for x in problem.top * bool(has_gini)
        ],
        "rebinned": [
            {"bracket": bracket_name(*own)} | share(*own, times=_size(problem)) for own in pairwise(_new_edges(problem))
        ],
        "brackets": {"lower": brackets.lower, "upper": brackets.upper, "count": brackets.counts},
        "prior": asdict(problem.assumed),
    }
    if problem.design:
        found["design"] = {key: x for key, x in problem.design if key not in ("description", "margins")}
    return Answers(
        found, _warnings(problem), bounded=[_bounded(problem, name, x) for name, _, x in named_answers(found)]
    )


def _bounded(problem: Binned, name: str, answer: dict[str, Any]) -> Bounded:
    """The bounds are those of the sample, so an estimate for its population may miss them by its own uncertainty."""
    slack = SDS_BEYOND_BOUNDS * answer["sd"] + NEAR * abs(answer["mean"])
    if name == "mean" and problem.mean is not None:
        slack += SDS_BEYOND_BOUNDS * min(problem.mean_error, problem.brackets.spread)
    elif problem.whole_numbers and name.startswith(("median", "percentile")):
        slack += 1
    return Bounded(name, answer["mean"], answer["least"], answer["most"], slack)


def without_negatives(problem: Binned, pieces: Floats) -> Floats:
    """Remove the probability of the brackets below zero, and renormalise each draw.

    This is called only if those brackets are empty, so they hold just the little probability that the prior gives them.
    """
    kept = pieces * (problem.brackets.lower >= 0)[problem.pieces.bracket] + 1e-300
    return np.asarray(kept / kept.sum(axis=1, keepdims=True))


def _new_edges(problem: Binned) -> list[float]:
    edges, brackets = list(problem.rebin), problem.brackets
    if edges and brackets.lower[0] < edges[0]:
        edges.insert(0, -math.inf)
    return [*edges, math.inf] if edges and brackets.upper[-1] > edges[-1] else edges


def _size(problem: Binned) -> float:
    """Return the total that turns a new bracket's share into a count, on the same scale as the given counts."""
    return sum(problem.counts) if problem.counts else problem.total or 1


def named_answers(answers: dict[str, Any]) -> list[tuple[str, str, dict[str, Any]]]:
    """Return each answer with its name and its kind: a value, a share, an index or a count."""
    found = [("mean", "value", answers["mean"]), ("median", "value", answers["median"])]
    if answers["gini"]:
        found.append(("Gini index", "index", answers["gini"]))
    found += [(f"share {side} {x['value']:,.10g}", "share", x) for side in ("above", "below") for x in answers[side]]
    found += [(f"percentile {x['percentile']:g}", "value", x) for x in answers["percentiles"]]
    found += [(f"share held by the top {100 * x['fraction']:g}%", "share", x) for x in answers["top"]]
    return found + [(f"count in {x['bracket']}", "count", x) for x in answers["rebinned"]]


def rows(fit: FitRecord[Binned]) -> list[dict[str, Any]]:
    return [
        {"variable": name} | {key: x[key] for key in (*SUMMARY, "least", "most")}
        for name, _, x in named_answers(fit.answers)
    ]


def _warnings(problem: Binned) -> list[str]:
    found = [
        f"The {level:g} quantile misses the brackets by a little, as survey error may explain. It was left out."
        for level in problem.missed_quantiles
    ]
    found += other_units(problem)
    if problem.mean_miss:
        found.append(
            f"The mean of {problem.mean:,.10g} is {problem.mean_miss:,.3g} outside what the brackets allow. Survey "
            "error may explain that, so it was used with a wide error."
        )
    if problem.counts and sum(problem.counts) == 100 and problem.total is None:
        found.append(
            "The counts add to 100, and were taken as 100 observations. If they are percentages, give --total."
        )
    if (size := len(problem.brackets.counts)) < FEW_BRACKETS:
        found.append(
            f"With only {size} brackets, the shape of the distribution comes mostly from the prior. Rely on the bounds."
        )
    return found


def other_units(problem: Binned) -> list[str]:
    """Warn of a mean that only an open bracket can explain, and only with values far beyond its limit."""
    brackets = problem.brackets
    if problem.mean is None or not (brackets.is_open and brackets.shares[-1]):
        return []
    least_average = (problem.mean - brackets.shares[:-1] @ brackets.upper[:-1]) / brackets.shares[-1]
    if least_average <= FARTHEST_TAIL * np.abs(brackets.upper[:-1]).max():
        return []
    return [
        f"The mean and the brackets seem to be in different units. A mean of {problem.mean:,.10g} needs the values in "
        f"the bracket {brackets.labels[-1]!r} to average at least {rounded(least_average)}. If the brackets are in "
        "thousands or per month, give the mean in the same way."
    ]
