"""Write the report on a table that was recovered from its margins."""

from typing import Any

import numpy as np

from dicezoo.fit_record import FitRecord
from dicezoo.maxent.tables.network import sums_of
from dicezoo.problems.tables.margins import Margins
from dicezoo.report.number_formats import (
    bound_columns,
    counted,
    decimals_for,
    fixed,
    percent,
    rounded,
)
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import variable_table
from dicezoo.runtime.arrays import Floats, Mask

MOST_COLUMNS = 10
POINT_NAMES = {
    "entropy": ("The table of greatest entropy", "The reference, fitted in proportion to the margins"),
    "burg": ("The table of greatest Burg entropy", "The table nearest to the reference by Burg's entropy"),
    "min-norm": ("The table of least norm", "The table nearest to the reference by least squares"),
    "separable": ("The separable table",) * 2,
    "constant-rows": ("The table with constant rows",) * 2,
    "constant-columns": ("The table with constant columns",) * 2,
}


def describe(fit: FitRecord[Margins]) -> Page:
    problem, summary, bounds = fit.problem, fit.variables["table"], fit.answers["bounds"]
    mean = np.array(summary["mean"])
    decimals = decimals_for(summary["sd"], least=0) if np.any(summary["sd"]) else cell_decimals(mean)
    decimals = min(decimals, cell_decimals(mean) + 2) if problem.prior in ("gamma", "entropy", "poisson") else decimals
    limits = {}
    if bounds and not all(problem.sigma):
        limits = dict(zip(("least", "most"), bound_columns(bounds["lower"], bounds["upper"], decimals), strict=True))
    title = "Each cell, with the least and the most that it can be:" if limits else "Each cell:"
    blocks: list[str | Table] = [_freedom(fit)]
    if len(problem.columns) <= MOST_COLUMNS:
        blocks.append(_wide("The posterior mean:", problem, mean, decimals))
    blocks.append(variable_table(fit, "table", title, {}, limits, decimals))
    prior = _prior(fit)
    return Page(_title(problem), [*blocks, f"Assumed: {prior[0].lower()}{prior[1:]}{_data(problem)}"])


def describe_point(problem: Margins, method: str, answers: dict[str, Any]) -> Page:
    table, name = answers["point"], POINT_NAMES[method][problem.reference is not None]
    misses = np.where(problem.errors == 0, np.abs(sums_of(table) - problem.totals), np.nan)
    worst = np.nanmax(misses / np.maximum(sums_of(np.abs(table)), 1e-300), initial=0)
    met = "" if np.isnan(misses).all() else f"It meets each exact total to within {max(worst, 1e-15):.0e} of its size. "
    cut = f", in its first {MOST_COLUMNS} columns (see --csv)" * (len(problem.columns) > MOST_COLUMNS)
    note = f"{met}It is one assumption's answer, and says nothing of how sure that is: for that, leave out --point."
    return Page(_title(problem), [_wide(f"{name}{cut}:", problem, table, cell_decimals(table)), note + _data(problem)])


def _title(problem: Margins) -> str:
    rows, columns = problem.shape
    return f"A table of {counted(rows, 'row')} and {counted(columns, 'column')}, from its margins"


def cell_decimals(table: Floats) -> int:
    """Return the number of decimals that shows about three significant digits of the median non-zero cell."""
    sizes = np.abs(table[table != 0])
    return decimals_for(np.median(sizes) / 10 if len(sizes) else 1.0, least=0)


def _wide(title: str, problem: Margins, table: Floats, decimals: int) -> Table:
    shown = zip(problem.column_labels[:MOST_COLUMNS], table.T, strict=False)
    columns = {"": problem.row_labels} | {str(label): fixed(column, decimals) for label, column in shown}
    return Table.of(title, columns, len(table))


def _prior(fit: FitRecord[Margins]) -> str:
    problem = fit.problem
    named = {"k": "their row's number", "l": "their column's number", None: None}
    centre = f"{problem.mean:g}" if isinstance(problem.mean, float) else named[problem.mean]
    centre = centre if problem.reference is None else "the reference"
    if problem.prior == "gamma":
        return _gamma_prior(problem, centre, fit.answers.get("concentration"))
    if problem.prior == "entropy":
        weight = 1 if problem.weight is None else problem.weight
        return f"The prior is exp(-{weight:g} KL) of the cells' shares from {centre or 'even ones'}."
    if problem.prior == "poisson":
        return f"Cells are Poisson counts with {f'rates of {centre}' if centre else 'equal rates'}."
    if problem.prior == "product":
        return "The table is the product of two normalised Gaussian vectors."
    sd = "an sd for each cell" if isinstance(problem.sd, tuple) else f"sd {1 if problem.sd is None else problem.sd:g}"
    kind = "a smooth Gaussian field" if problem.prior == "smooth" else "independent Gaussians"
    return f"Cells are {kind} around {centre or 0}, with {sd}. The width of the intervals comes from that sd."


def _gamma_prior(problem: Margins, centre: str | None, estimated: dict[str, Any] | None) -> str:
    around = f"Cells are gamma around {centre or 'an even table'}"
    if estimated:
        said = (
            f"{around}, with a concentration of {rounded(estimated['value'])} times "
            f"(cell / average cell)^{estimated['power']:.2f}"
        )
        if estimated.get("source") == "margins":
            said += (
                f". That was estimated from how far the margins moved the reference: by {estimated['move']:.1%} "
                "of its total. An earlier table (--earlier) is a better guide, and --concentration sets it."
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
        return "The prior is flat: every non-negative table with these margins is equally likely."
    return (
        f"{around}, with a concentration of 1, which lets each stray by its own size. If it is a better guide "
        "than that, give --concentration, or learn one with --earlier."
    )


def _data(problem: Margins) -> str:
    known, missing = np.count_nonzero(~np.isnan(problem.each_cell(problem.known))), np.isnan(problem.totals)
    notes = [f" The data give {counted(int(known), 'cell')}."] * bool(known)
    notes += [f" There is no total for {problem.name(missing)}."] * bool(missing.any())
    notes += [f" The {problem.rescale} were rescaled to the other side's total."] * bool(problem.rescale)
    if any(problem.sigma):
        notes.append(" The totals' errors have sd {:g} in the rows and {:g} in the columns.".format(*problem.sigma))
    return "".join(notes)


def _freedom(fit: FitRecord[Margins]) -> str:
    summary, bounds = fit.variables["table"], fit.answers["bounds"]
    free = np.array(summary["sd"]) > 0
    if not free.any():
        return "That leaves only one table."
    how_many = "all" if free.all() else f"{free.sum():,} of"
    said = f"The margins do not settle the table: {how_many} its {free.size:,} cells can vary."
    largest = largest_open_cell(fit, free)
    ranges = np.subtract(bounds["upper"], bounds["lower"])[free] if bounds else np.inf
    if not np.isfinite(ranges).all():
        return f"{said} {largest}"
    share = np.subtract(summary["upper"], summary["lower"])[free].sum() / np.sum(ranges)
    return (
        f"{said} Their {percent(fit.settings.prob)} intervals span {share:.1%} of what the margins alone allow; "
        f"the prior rules out the rest. {largest}"
    )


def largest_open_cell(fit: FitRecord[Any], is_open: Mask) -> str:
    summary, problem = fit.variables["table"], fit.problem
    place = int(np.where(np.ravel(is_open), np.abs(np.ravel(summary["mean"])), -1).argmax())
    index = np.unravel_index(place, np.shape(summary["mean"]))
    labels = ", ".join(str(problem.coords[dim][at]) for dim, at in zip(problem.dims["table"], index, strict=True))
    decimals = decimals_for(10 * np.ravel(summary["sd"])[place], least=0)
    mean, lower, upper = (f"{np.ravel(summary[key])[place]:z,.{decimals}f}" for key in ("mean", "lower", "upper"))
    return (
        f"The largest of them, ({labels}), is about {mean} ({percent(fit.settings.prob)} interval {lower} to {upper})."
    )
