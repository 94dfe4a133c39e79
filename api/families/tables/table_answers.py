"""Answer the questions about a table with any number of dimensions, which the code calls ways.

The answers are the bounds on each cell, the unpublished cells that the figures determine exactly, and estimates of the
margins that were requested or not published.
"""

from collections.abc import Iterator
from itertools import combinations
from math import prod
from typing import Any

import numpy as np

from dicezoo.answers import Answers, Bounded
from dicezoo.compare.exact.marginals import Known, Listed, Posterior, Sample
from dicezoo.families.tables.rates import rates_of
from dicezoo.inference.settings import Settings
from dicezoo.problems.tables.figures import name_of_sum
from dicezoo.problems.tables.published import MOST_FOR_POSTERIOR
from dicezoo.problems.tables.table import Table
from dicezoo.reading.labels import listed
from dicezoo.runtime.arrays import Floats, Mask

MOST_MARGINS, MOST_ENTRIES = 30, 5_000


def answer(problem: Table, posterior: Posterior, settings: Settings) -> Answers:
    table = posterior.marginals["table"]
    lower, upper, sharp = problem.bounds.lower, problem.bounds.upper, problem.bounds.sharp
    if isinstance(table, Known):
        table, lower, upper, sharp = Listed(table.mean[None], np.ones(1)), table.mean, table.mean, True
    elif isinstance(table, Listed):
        lower, upper, sharp = table.values.min(axis=0), table.values.max(axis=0), True
    assert isinstance(table, Sample)
    is_tied = problem.fixed["table"] & (lower < upper)
    found = _limits(problem, np.where(is_tied, table.mean, lower), np.where(is_tied, table.mean, upper), sharp)
    found["margins"] = [_margin(problem, ways, table, settings) for ways in problem.margins or _unpublished(problem)]
    if problem.per is not None:
        found["rates"] = rates_of(problem, posterior, table, settings)
    if problem.learns_levels:
        scatter = posterior.marginals["cell_scatter"].quantile(0.5)
        found["concentration"] = {"value": scatter**-2, "power": 0.0, "source": "cells"}
    elif problem.prior != "poisson":
        concentration, source = problem.strength
        found["concentration"] = {"value": concentration.value, "power": concentration.power, "source": source}
    return Answers(found, _warnings(problem, upper), bounded=[Bounded("table", table.mean, lower, upper)])


def point_answers(problem: Table) -> Answers:
    found = {"point": problem.entropy_table, "ways": list(problem.coords), "labels": list(problem.coords.values())}
    if prod(problem.shape) > MOST_FOR_POSTERIOR:
        return Answers(found | {"bounds": None, "determined": None}, _warnings(problem, np.zeros(1)))
    bounds = problem.bounds
    return Answers(found | _limits(problem, bounds.lower, bounds.upper, bounds.sharp), _warnings(problem, bounds.upper))


def _limits(problem: Table, lower: Floats, upper: Floats, sharp: bool) -> dict[str, Any]:
    """Return the bounds on the cells, and list the cells that the figures determine.

    A cell is listed if it can have only one value, unless it was published or the reference makes it zero.
    """
    is_determined = (upper - lower <= 1e-6 * problem.polytope.unit) & ~problem.published_cells & (problem.seed > 0)
    labels = list(problem.coords.values())
    determined = [
        {"cell": [own[at] for own, at in zip(labels, place, strict=True)], "value": lower[tuple(place)]}
        for place in np.argwhere(is_determined)
    ]
    return {"bounds": {"lower": lower, "upper": upper, "sharp": sharp}, "determined": determined}


def _unpublished(problem: Table) -> list[tuple[str, ...]]:
    names, exact = list(problem.coords), [set(x.axes) for x in problem.all_limits if x.is_exact.all()]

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


def _warnings(problem: Table, upper: Floats) -> list[str]:
    def cells(chosen: Mask) -> str:
        return listed((f"({name_of_sum(problem.ways, problem.shape, x)})" for x in np.flatnonzero(chosen).tolist()), 3)

    found = []
    if problem.reference_cells is not None and (overruled := (problem.reference_cells == 0) & (problem.seed > 0)).any():
        found.append(
            f"The reference is zero at {cells(overruled)}, where a figure above zero was published. The figure wins."
        )
    if np.isinf(upper).any():
        found.append(
            f"No total limits {cells(np.isinf(upper))}. The estimate assumes that hidden cells are like the published "
            "ones, although they are often hidden for being small. Give the totals, or say what the mark means with "
            "--mark."
        )
    for figures in problem.figures if problem.rounding else ():
        if len(odd := figures.values[~np.isnan(figures.values) & ~problem.rounding_rule.explains(figures.values)]):
            found.append(
                f"In {figures.source}, {listed((f'{x:,.12g}' for x in odd), 3)} cannot have been rounded to a multiple "
                f"of {problem.rounding:g}. Such figures were taken as exact."
            )
    return found
