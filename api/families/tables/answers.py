"""Compute the bounds and point estimates of a two-way table, and warn if the prior does not suit its margins."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
from scipy import special

from dicezoo.answers import AT_ODDS, Answers, Bounded
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.inference.settings import Settings
from dicezoo.maxent.tables.concentration import Concentration
from dicezoo.maxent.tables.gram import Gram
from dicezoo.maxent.tables.network import sums_of
from dicezoo.problems.tables.margin_data import SIGNED
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.point_estimates import SIGNED_POINTS, point_estimate
from dicezoo.problems.tables.priors import fitted_and_move
from dicezoo.runtime.arrays import Floats


def answer(problem: Margins, posterior: Posterior, settings: Settings) -> Answers:
    answers: dict[str, Any] = {"mode": None, "bounds": None}
    if problem.prior in SIGNED:
        answers["bounds"] = asdict(problem.signed_layout.bounds(problem.name))
        if (estimated := problem.estimated_concentration) is not None:
            answers["concentration"] = _concentration(problem, estimated, settings)
    mean, bounds = posterior.marginals["table"].mean, answers["bounds"]
    bounded = [Bounded("table", mean, bounds["lower"], bounds["upper"])] if bounds else []
    return Answers(
        answers, _odd_margins(problem, mean) + _poles(problem) + _heavy_prior(problem, posterior), None, bounded
    )


def _concentration(problem: Margins, estimated: Concentration, settings: Settings) -> dict[str, Any]:
    lower, upper = estimated.value * np.exp(estimated.sd * special.ndtri(settings.tails))
    found = {"value": estimated.value, "power": estimated.power, "lower": lower, "upper": upper}
    if problem.earlier is not None:
        return found | {"source": "earlier", "move": None}
    return found | {"source": "margins", "move": fitted_and_move(problem)[1]}


def point_answers(problem: Margins, method: str) -> Answers:
    table = point_estimate(problem, method)
    bounds = asdict(problem.signed_layout.bounds(problem.name)) if method in SIGNED_POINTS else None
    answers = {"point": table, "labels": [problem.row_labels, problem.column_labels], "bounds": bounds}
    return Answers(answers, _odd_margins(problem, table))


def _heavy_prior(problem: Margins, posterior: Posterior) -> list[str]:
    """Warn if every total is noisy and the prior outweighs them.

    Exact margins need no warning, because the report already says that they leave the cells to the prior.
    """
    if not problem.noisy.all():
        return []
    variances = sums_of(posterior.marginals["table"].sd ** 2)
    if np.median(variances / problem.errors**2) > 0.5:
        return []
    return [
        "The prior outweighs the data: it leaves the totals less uncertain than their errors do, so they hardly move "
        "the table. Choose the prior with care, or choose a wider one."
    ]


def _poles(problem: Margins) -> list[str]:
    """Warn if a gamma prior with shapes below 1 may give an improper posterior.

    Suppose that the margins allow the table to split into p separate blocks. The density is then integrable only if the
    shapes of the cells between the blocks add to more than p − 1. The leverages of those cells add to at least p − 1,
    so the posterior is proper if every cell's shape is larger than its leverage.
    """
    if problem.prior != "gamma" or not (small := problem.cells.shape < 1).any():
        return []
    network = problem.layout.network
    tight = replace(network, totals=np.where(network.exact, network.totals, np.nan))
    if np.all(Gram(tight, np.minimum(problem.cells.shape, 1)).resistances()[small] < 1):
        return []
    return [
        f"With a concentration as low as {problem.cells.shape.min():.2g}, there may be no proper posterior if some "
        "rows add to exactly the same as some columns. If they do, give a concentration of 1 or more, or sigma."
    ]


def _odd_margins(problem: Margins, table: Floats) -> list[str]:
    misses = np.where(problem.noisy, np.abs(sums_of(table) - problem.totals), 0.0)
    odd = misses > AT_ODDS * problem.errors
    if not odd.any():
        return []
    return [
        f"The table misses the total of {problem.name(odd)} by up to {np.max(misses[odd] / problem.errors[odd]):.3g} "
        "sigmas: the totals are at odds with each other or with the prior."
    ]
