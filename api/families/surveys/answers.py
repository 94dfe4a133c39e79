"""Answer the questions about a survey's shares: their design-based figures, tests, differences and sums."""

from itertools import combinations
from typing import Any

import numpy as np

from dicezoo.answers import Answers, summary_of, theta_draws
from dicezoo.compare.exact.marginals import Marginal, Posterior, Sample
from dicezoo.fit_record import FitRecord
from dicezoo.inference.settings import Settings
from dicezoo.problems.surveys import rao_scott
from dicezoo.problems.surveys.shares import SurveyShares
from dicezoo.reading.labels import listed
from dicezoo.report.design import FEWEST_DEGREES, FEWEST_EFFECTIVE, NARROW, RELATIVELY_WIDE, WIDE
from dicezoo.runtime.arrays import Floats, Mask

# With more differences than this, only those from the first group are listed.
MOST_DIFFERENCES = 400
DIFFERENCE_DRAWS = 10_000


def answer(problem: SurveyShares, posterior: Posterior, settings: Settings) -> Answers:
    estimate, marginal = problem.estimate, posterior.marginals["theta"]
    theta = marginal.values if isinstance(marginal, Sample) else theta_draws(posterior, settings)
    theta = theta.reshape(len(theta), *estimate.shares.shape)
    thin = too_thin(problem, marginal)
    design = {key: _own(problem, x) for key, x in (estimate.figures() | {"too_thin": thin}).items()}
    found: dict[str, Any] = {"design": design | {"degrees_of_freedom": estimate.freedom}}
    if problem.groups:
        found["design"]["group_degrees_of_freedom"] = estimate.group_freedom.astype(int)
        found |= {"test": problem.test and dict(problem.test), "differences": _differences(problem, theta, settings)}
    elif problem.null is not None:
        found["test"] = rao_scott.against_null(estimate, np.array(problem.null) / sum(problem.null))
    if problem.values is not None:
        found["mean"] = _mean_of(np.array(problem.values), problem, theta, settings)
    if problem.unanswered is not None:
        least, most = np.transpose(problem.bounds[: len(problem.faces)])
        found |= {"unanswered": problem.unanswered, "bounds": {"lower": least, "upper": most}, "events": {}}
        for (name, faces), bounds in zip(problem.events, problem.bounds[len(problem.faces) :], strict=True):
            inside = np.isin(problem.faces, faces).astype(float)
            found["events"][name] = _mean_of(inside, problem, theta, settings) | {"bounds": bounds}
    return Answers(found, _warnings(problem, thin))


def _own(problem: SurveyShares, by_group: Any) -> Any:
    return by_group if problem.groups else by_group[0]


def too_thin(problem: SurveyShares, theta: Marginal) -> Mask:
    """Mark the estimates that fall short of the standards in `report/design.py`. A narrow interval is never thin."""
    estimate = problem.estimate
    width = (theta.quantile(0.975) - theta.quantile(0.025)).reshape(estimate.shares.shape)
    is_small = np.minimum(estimate.figures()["effective_size"], estimate.sizes[:, None]) < FEWEST_EFFECTIVE
    is_wide = (width >= WIDE) | (width > RELATIVELY_WIDE * estimate.shares)
    return np.asarray(is_small | ((width > NARROW) & (is_wide | (estimate.group_freedom < FEWEST_DEGREES)[:, None])))


def _mean_of(values: Floats, problem: SurveyShares, theta: Floats, settings: Settings) -> dict[str, Any]:
    design = {"estimate": problem.estimate.shares @ values, "standard_error": problem.estimate.standard_errors(values)}
    return {key: _own(problem, x) for key, x in (design | summary_of(theta @ values, settings)).items()}


def _differences(problem: SurveyShares, theta: Floats, settings: Settings) -> list[dict[str, Any]]:
    """Return the first group's shares less the second's, for each pair of groups."""
    shares, pairs = problem.estimate.shares, list(combinations(range(len(problem.groups)), 2))
    pairs = pairs if len(pairs) * len(problem.faces) <= MOST_DIFFERENCES else pairs[: len(shares) - 1]
    # This has the covariances between the groups, for each category along the last axis.
    between = problem.estimate.covariance.reshape(*shares.shape, *shares.shape).diagonal(axis1=1, axis2=3)
    theta = theta[:DIFFERENCE_DRAWS]
    return [
        {
            "groups": [problem.groups[a], problem.groups[b]],
            "estimate": shares[a] - shares[b],
            "standard_error": np.sqrt(np.maximum(between[a, a] + between[b, b] - 2 * between[a, b], 0)),
            **summary_of(theta[:, a] - theta[:, b], settings),
        }
        for a, b in pairs
    ]


def _warnings(problem: SurveyShares, thin: Mask) -> list[str]:
    if not thin.any():
        return []
    if problem.groups:
        which = f"Some estimates for {listed(problem.groups[at] for at in np.flatnonzero(thin.any(axis=1)))} are"
    else:
        which = f"The estimate for {listed(problem.faces[at] for at in np.flatnonzero(thin[0]))} is"
    return [f"{which} too thin to publish. Merge categories or groups, or show the interval with the estimate."]


def rows(fit: FitRecord[SurveyShares]) -> list[dict[str, Any]]:
    """Return the usual rows, each with its design-based figures."""
    design = {key: np.ravel(x).tolist() for key, x in fit.answers["design"].items() if "degrees" not in key}
    return [row | {key: x[place] for key, x in design.items()} for place, row in enumerate(fit.rows())]
