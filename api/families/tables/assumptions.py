"""Say in words what the estimate of a table assumes, about its cells and about its data."""

from typing import Any

import numpy as np

from dicezoo.fit_record import FitRecord
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.table import Table
from dicezoo.reading.labels import listed
from dicezoo.report.number_formats import counted, rounded

GUIDES = {
    "cells": "estimated from the published cells",
    "reference": "estimated from how far the figures moved the reference",
    "margins": "estimated from the interactions that the margins show",
    "sample": "estimated from the sample",
    "default": "a cautious default, because the figures say nothing about it",
    "given": "as you gave it",
}


def of_the_cells(fit: FitRecord[Any]) -> str:
    """Return a sentence that starts in lower case."""
    problem, concentration = fit.problem, fit.answers.get("concentration")
    if isinstance(problem, Margins) and not problem.log_linear:
        return _of_two_way_cells(problem, concentration)
    if isinstance(problem, Table) and problem.learns_levels:
        return _of_levels(fit)
    if isinstance(problem, Table) and problem.prior_from is not None:
        return _of_two_way_cells(problem.prior_from, concentration)
    centre = f"{'the reference' if problem.reference else 'an even table'}, fitted in proportion to the figures"
    centre = centre if problem.mean is None else f"{problem.mean:g}"
    if concentration is None:
        return f"the cells are Poisson counts around {centre}. Real tables usually stray further than that."
    a_cell = "Beyond the noise of counting, a cell" if problem.log_linear.is_whole else "A cell"
    return (
        f"the cells are around {centre}. {a_cell} of average size strays from that by about "
        f"{concentration['value'] ** -0.5:.0%}, which is {GUIDES[concentration['source']]}."
    )


def of_the_data(problem: Margins | Table) -> list[str]:
    if isinstance(problem, Table):
        return _of_published_figures(problem)
    known, missing = np.count_nonzero(~np.isnan(problem.each_cell(problem.known))), np.isnan(problem.totals)
    notes = []
    if known:
        notes.append(f"The data give {counted(int(known), 'cell')}.")
    if missing.any():
        notes.append(f"There is no total for {problem.name(missing)}.")
    if problem.rescale:
        notes.append(f"The {problem.rescale} were rescaled to the other side's total.")
    if any(problem.sigma):
        notes.append("The totals' errors have sd {:g} in the rows and {:g} in the columns.".format(*problem.sigma))
    return notes


def _of_published_figures(problem: Table) -> list[str]:
    notes = []
    if problem.crosstab:
        notes.append(
            f"The cells are drawn towards a sample of {sum(problem.crosstab):,.0f}, taken as a simple random one."
        )
    if problem.rounding is not None:
        how = "at random to a" if problem.random_rounding else "to the nearest"
        notes.append(f"The figures were rounded {how} multiple of {problem.rounding:g}.")
    return notes


def _of_levels(fit: FitRecord[Table]) -> str:
    spreads = [f"{fit.variables[f'{way}_spread']['mean']:.0%} by {way}" for way in fit.problem.varied_ways]
    return (
        f"a cell's mean is {'the reference' if fit.problem.reference else 'a common size'} times a factor for each of "
        f"its labels. The published cells show that those factors vary by about {listed(spreads)}, and that a cell "
        f"strays from its mean by about {fit.variables['cell_scatter']['mean']:.0%} beyond the noise of counting."
    )


def _of_two_way_cells(problem: Margins, concentration: dict[str, Any] | None) -> str:
    named = {"k": "their row's number", "l": "their column's number", None: None}
    centre = f"{problem.mean:g}" if isinstance(problem.mean, float) else named[problem.mean]
    centre = centre if problem.reference is None else "the reference"
    if problem.prior in ("learned", "gamma"):
        return _of_gamma_cells(problem, centre, concentration if centre else None)
    if problem.prior == "entropy":
        weight = 1 if problem.weight is None else problem.weight
        return f"the prior is exp(-{weight:g} KL) of the cells' shares from {centre or 'even ones'}."
    if problem.prior == "poisson":
        return f"the cells are Poisson counts with {f'rates of {centre}' if centre else 'equal rates'}."
    if problem.prior == "product":
        return "the table is the product of two normalised Gaussian vectors."
    sd = "an sd for each cell" if isinstance(problem.sd, tuple) else f"sd {1 if problem.sd is None else problem.sd:g}"
    kind = "a smooth Gaussian field" if problem.prior == "smooth" else "independent Gaussians"
    return f"the cells are {kind} around {centre or 0}, with {sd}. The width of the intervals comes from that sd."


def _of_gamma_cells(problem: Margins, centre: str | None, estimated: dict[str, Any] | None) -> str:
    around = f"the cells are spread around {centre or 'an even table'}"
    if estimated:
        said = (
            f"{around}, with a concentration of {rounded(estimated['value'])} times "
            f"(cell / average cell)^{estimated['power']:.2f}"
        )
        if estimated.get("move") is not None:
            said += (
                f". That was estimated from how far the margins moved the reference: by {estimated['move']:.1%} "
                "of its total. --concentration sets it, and margins --earlier learns it from an earlier table."
            )
        else:
            said += ", learned from the earlier tables."
        if estimated.get("lower", 0) >= estimated.get("upper", 0):
            return said
        ends = f"{rounded(estimated['lower'])} to {rounded(estimated['upper'])}"
        return f"{said} The intervals average over its uncertainty ({ends})."
    if isinstance(problem.concentration, tuple):
        return f"{around}, with a concentration for each."
    if problem.concentration not in (None, 1):
        return f"{around}, with a concentration of {problem.concentration:g}."
    if centre is None:
        return "the prior is flat: every non-negative table with these margins is equally likely."
    return (
        f"{around}, with a concentration of 1, which lets each stray by its own size. If it is a better guide "
        "than that, give --concentration, or learn one with --earlier."
    )
