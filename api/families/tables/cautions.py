"""Warn where a table's prior does not suit its facts, or where the facts were not taken as given."""

from dataclasses import replace

import numpy as np

from dicezoo.answers import AT_ODDS
from dicezoo.maxent.tables.gram import Gram
from dicezoo.maxent.tables.network import sums_of
from dicezoo.problems.tables.figures import name_of_sum
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.table import Table
from dicezoo.reading.labels import listed
from dicezoo.runtime.arrays import Floats, Mask


def heavy_prior(problem: Margins, sd: Floats) -> list[str]:
    """Warn if every total is noisy and the prior outweighs them.

    Exact margins need no warning, because the report already says that they leave the cells to the prior.
    """
    if not problem.noisy.all():
        return []
    variances = sums_of(sd**2)
    if np.median(variances / problem.errors**2) > 0.5:
        return []
    return [
        "The prior outweighs the data: it leaves the totals less uncertain than their errors do, so they hardly move "
        "the table. Choose the prior with care, or choose a wider one."
    ]


def poles(problem: Margins) -> list[str]:
    """Warn if a gamma prior with shapes below 1 may give an improper posterior.

    Suppose that the margins allow the table to split into p separate blocks. The density is then integrable only if the
    shapes of the cells between the blocks add to more than p − 1. The leverages of those cells add to at least p − 1,
    so the posterior is proper if every cell's shape is larger than its leverage.
    """
    if problem.prior not in ("gamma", "learned") or not (small := problem.cells.shape < 1).any():
        return []
    network = problem.layout.network
    tight = replace(network, totals=np.where(network.exact, network.totals, np.nan))
    if np.all(Gram(tight, np.minimum(problem.cells.shape, 1)).resistances()[small] < 1):
        return []
    return [
        f"With a concentration as low as {problem.cells.shape.min():.2g}, there may be no proper posterior if some "
        "rows add to exactly the same as some columns. If they do, give a concentration of 1 or more, or sigma."
    ]


def odd_margins(problem: Margins, table: Floats) -> list[str]:
    misses = np.where(problem.noisy, np.abs(sums_of(table) - problem.totals), 0.0)
    odd = misses > AT_ODDS * problem.errors
    if not odd.any():
        return []
    return [
        f"The table misses the total of {problem.name(odd)} by up to {np.max(misses[odd] / problem.errors[odd]):.3g} "
        "sigmas: the totals are at odds with each other or with the prior."
    ]


def odd_figures(problem: Table, upper: Floats) -> list[str]:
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
