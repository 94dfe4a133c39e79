"""Write the report on a table that was inferred from many units."""

import numpy as np

from dicezoo.fit_record import FitRecord
from dicezoo.problems.ecological.ecological import Ecological, unlikeness
from dicezoo.report.number_formats import counted, decimals_for, fixed, percent
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import variable_table


def describe(fit: FitRecord[Ecological]) -> Page:
    problem, table, bounds = fit.problem, fit.variables["table"], fit.answers["bounds"]
    decimals, shares = decimals_for(table["sd"], least=0), fit.variables["shares"]
    decimals = min(decimals, 0 if problem.r.sum() >= 1000 else 2)
    last = {"least": fixed(bounds["lower"], decimals), "most": fixed(bounds["upper"], decimals)}
    sizes = np.repeat(problem.r.sum(axis=0), len(problem.column_labels))
    ends = zip(sizes, *(np.ravel(shares[key]) for key in ("mean", "lower", "upper")), strict=True)
    last["share of its row"] = (
        f"{mean:.0%} ({100 * lower:.0f} to {upper:.0%})" if size else "-" for size, mean, lower, upper in ends
    )
    title = "The total table, with the least and the most that each cell can be:"
    blocks: list[str | Table] = [_freedom(fit), variable_table(fit, "table", title, {}, last, decimals)]
    shape = f"{counted(len(problem.row_labels), 'group')} and {counted(len(problem.column_labels), 'outcome')}"
    return Page(
        f"A table of {shape}, from the margins of {counted(len(problem.units), 'unit')}", [*blocks, _assumed(fit)]
    )


def _freedom(fit: FitRecord[Ecological]) -> str:
    table, bounds = fit.variables["table"], fit.answers["bounds"]
    allowed = np.subtract(bounds["upper"], bounds["lower"]).sum()
    if fit.problem.fixed["table"].all():
        return "The units' margins settle the table, so nothing in it is uncertain."
    spanned = np.subtract(table["upper"], table["lower"]).sum() / allowed
    return (
        f"The {percent(fit.settings.prob)} intervals span {spanned:.0%} of what the margins alone allow. The rest "
        "is ruled out only by assuming that a group behaves alike in all units, wherever it is large or small. "
        "Margins cannot prove that."
    )


def _assumed(fit: FitRecord[Ecological]) -> str:
    spread = fit.variables["spread"]["mean"]
    lean = fit.problem.context * unlikeness(spread)
    return (
        f"Assumed: each group has one pattern of outcomes in all units. Every group in a unit leans the same way: "
        f"by chance (sd {spread:.2f} in log odds, as learned), and to what is popular there "
        f"(by the power {lean:.2f}: the context, less as units are more alike). "
        "Each unit's own table is in answers['units'], or fit with --units-csv."
    )
