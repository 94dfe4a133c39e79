"""Answer the questions about a table.

The answers are the bounds on each cell and the prior's concentration. A table of published figures also gets the
unpublished cells that those determine, the margins that were requested or not published, and any rates.
"""

from collections.abc import Iterator
from dataclasses import asdict
from itertools import combinations
from math import prod
from typing import Any

import numpy as np
from scipy import special

from dicezoo.answers import Answers, Bounded
from dicezoo.compare.exact.marginals import Known, Listed, Marginal, Posterior, Sample
from dicezoo.families.tables import cautions
from dicezoo.families.tables.rates import rates_of
from dicezoo.inference.settings import Settings
from dicezoo.maxent.tables.feasibility import Bounds
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.point_estimates import SIGNED_POINTS, point_estimate
from dicezoo.problems.tables.priors import fitted_and_move
from dicezoo.problems.tables.published import MOST_FOR_POSTERIOR
from dicezoo.problems.tables.table import Table

MOST_MARGINS, MOST_ENTRIES = 30, 5_000


def answer(problem: Margins | Table, posterior: Posterior, settings: Settings) -> Answers:
    table = posterior.marginals["table"]
    bounds = _bounds(problem, table)
    found: dict[str, Any] = {"bounds": bounds and asdict(bounds)}
    if (concentration := _concentration(problem, posterior, settings)) is not None:
        found["concentration"] = concentration
    # The tightened bounds come partly from the posterior, so they could not show it to be wrong.
    bounded = [Bounded("table", table.mean, hard.lower, hard.upper)] if (hard := problem.bounds) else []
    if isinstance(problem, Margins):
        warnings = cautions.odd_margins(problem, table.mean) + cautions.poles(problem)
        return Answers({"mode": None} | found, warnings + cautions.heavy_prior(problem, table.sd), None, bounded)
    table = Listed(table.mean[None], np.ones(1)) if isinstance(table, Known) else table
    assert isinstance(table, Sample)
    assert bounds is not None
    found["determined"] = _determined(problem, bounds)
    found["margins"] = [_margin(problem, ways, table, settings) for ways in problem.margins or _unpublished(problem)]
    if problem.per is not None:
        found["rates"] = rates_of(problem, posterior, table, settings)
    return Answers(found, cautions.odd_figures(problem, bounds.upper), None, bounded)


def point_answers(problem: Margins | Table, method: str) -> Answers:
    labels = [problem.coords[way] for way in problem.dims["table"]]
    if isinstance(problem, Margins):
        table = point_estimate(problem, method)
        limits = asdict(problem.signed_layout.bounds(problem.name)) if method in SIGNED_POINTS else None
        return Answers({"point": table, "labels": labels, "bounds": limits}, cautions.odd_margins(problem, table))
    found = {"point": problem.entropy_table, "ways": list(problem.coords), "labels": labels}
    if prod(problem.shape) > MOST_FOR_POSTERIOR:
        return Answers(found | {"bounds": None, "determined": None}, cautions.odd_figures(problem, np.zeros(1)))
    bounds = problem.bounds
    found |= {"bounds": asdict(bounds), "determined": _determined(problem, bounds)}
    return Answers(found, cautions.odd_figures(problem, bounds.upper))


def _bounds(problem: Margins | Table, table: Marginal) -> Bounds | None:
    """Return the problem's bounds, tightened by what the posterior has proved."""
    if (bounds := problem.bounds) is None:
        return None
    if isinstance(table, Known):
        return Bounds(table.mean, table.mean, True)
    if isinstance(table, Listed):
        return Bounds(table.values.min(axis=0), table.values.max(axis=0), True)
    is_tied = problem.fixed["table"] & (bounds.lower < bounds.upper)
    lower, upper = (np.where(is_tied, table.mean, end) for end in (bounds.lower, bounds.upper))
    return Bounds(lower, upper, bounds.sharp)


def _concentration(problem: Margins | Table, posterior: Posterior, settings: Settings) -> dict[str, Any] | None:
    if isinstance(problem, Table) and problem.learns_levels:
        return {"value": posterior.marginals["cell_scatter"].quantile(0.5) ** -2, "power": 0.0, "source": "cells"}
    if isinstance(problem, Table):
        if problem.prior == "poisson":
            return None
        (estimated, source), margins = problem.strength, problem.prior_from
    elif (own := problem.estimated_concentration) is not None:
        estimated, source, margins = own, "margins" if problem.earlier is None else "earlier", problem
        source = problem.log_linear.strength[1] if problem.log_linear else source
    else:
        return None
    found = {"value": estimated.value, "power": estimated.power, "source": source}
    if margins is None or margins.estimated_concentration is None:
        return found
    lower, upper = estimated.value * np.exp(estimated.sd * special.ndtri(settings.tails))
    is_from_move = margins.earlier is None and not margins.log_linear
    return found | {"lower": lower, "upper": upper, "move": fitted_and_move(margins)[1] if is_from_move else None}


def _determined(problem: Table, bounds: Bounds) -> list[dict[str, Any]]:
    """List the cells that can have only one value, unless they were published or the reference makes them zero."""
    is_determined = (bounds.upper - bounds.lower <= 1e-6 * problem.unit) & ~problem.published_cells & (problem.seed > 0)
    labels = list(problem.coords.values())
    return [
        {"cell": [own[at] for own, at in zip(labels, place, strict=True)], "value": bounds.lower[tuple(place)]}
        for place in np.argwhere(is_determined)
    ]


def _unpublished(problem: Table) -> list[tuple[str, ...]]:
    names, exact = list(problem.coords), [set(x.axes) for x in problem.facts if x.is_exact.all()]

    def candidates() -> Iterator[tuple[str, ...]]:
        for axes in (x for order in range(min(len(names), 3)) for x in combinations(range(len(names)), order)):
            sizes = [problem.shape[axis] for axis in axes]
            if not any(set(axes) <= scope for scope in exact) and prod(sizes) <= MOST_ENTRIES and 1 not in sizes:
                yield tuple(names[axis] for axis in axes)

    return list(candidates())[:MOST_MARGINS]


def _margin(problem: Table, ways: tuple[str, ...], table: Sample, settings: Settings) -> dict[str, Any]:
    others = tuple(axis + 1 for axis, way in enumerate(problem.coords) if way not in ways)
    sums = type(table)(table.values.sum(axis=others), table.weights)
    lower, upper = map(sums.quantile, settings.tails)
    return {
        "ways": ways,
        "labels": [problem.coords[x] for x in ways],
        "mean": sums.mean,
        "sd": sums.sd,
        "lower": lower,
        "upper": upper,
    }
