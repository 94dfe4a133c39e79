"""Write the reports on a table's posterior, on a single table that meets its facts, and on a raked sample."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from dicezoo.families.tables import assumptions, rates_report
from dicezoo.fit_record import FitRecord
from dicezoo.maxent.tables.network import sums_of
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.table import Table as Published
from dicezoo.reading.labels import listed
from dicezoo.report.number_formats import bound_columns, counted, decimals_for, fixed, percent
from dicezoo.report.page import MOST_ROWS, Page, Table
from dicezoo.report.posterior import summary_columns
from dicezoo.runtime.arrays import Floats, Indices, Mask

type Problem = Margins | Published

MOST_COLUMNS = 10
MARGINS_SHOWN = 3
POINT_NAMES = {
    "entropy": ("The table of greatest entropy", "The reference, fitted in proportion to the margins"),
    "burg": ("The table of greatest Burg entropy", "The table nearest to the reference by Burg's entropy"),
    "min-norm": ("The table of least norm", "The table nearest to the reference by least squares"),
    "separable": ("The separable table",) * 2,
    "constant-rows": ("The table with constant rows",) * 2,
    "constant-columns": ("The table with constant columns",) * 2,
}


def describe(fit: FitRecord[Any]) -> Page:
    problem, summary, bounds = fit.problem, fit.variables["table"], fit.answers["bounds"]
    mean, is_open = np.array(summary["mean"]), np.ravel(summary["sd"]) > 0
    if bounds:
        is_open = np.ravel(np.array(bounds["lower"], float) < np.array(bounds["upper"], float))
    decimals = decimals_for(summary["sd"], least=0) if np.any(summary["sd"]) else _cell_decimals(mean)
    decimals = min(decimals, _cell_decimals(mean) + 1) if bounds else decimals
    blocks: list[str | Table] = [" ".join([_freedom(fit, is_open), *_disclosure(problem, fit.answers)])]
    if "rates" in fit.answers:
        blocks = [rates_report.opening(fit), *rates_report.tables(fit), *blocks[: int(is_open.any())]]
    elif mean.ndim == 2 and mean.shape[1] <= MOST_COLUMNS and (is_open.mean() > 0.5 or isinstance(problem, Margins)):
        blocks.append(_wide("The posterior mean:", problem, mean, decimals))
    if len(shown := np.flatnonzero(is_open)):
        numbers = {key: np.ravel(x)[shown] for key, x in summary.items() if key != "labels"}
        limits = _limits(problem, bounds, shown, decimals)
        title = f"The cells that can vary{', with the least and the most that each can be' if limits else ''}:"
        blocks.append(_cells(title, _ways(problem), shown, summary_columns(numbers, fit, decimals) | limits))
        blocks += _sharpness(problem, bounds)
    if isinstance(problem, Published):
        blocks += _margins(fit, decimals)
    assumed = assumptions.of_the_cells(fit) if is_open.any() or "rates" in fit.answers else "the figures are right."
    return Page(_title(problem), [*blocks, " ".join([f"Assumed: {assumed}", *assumptions.of_the_data(problem)])])


def describe_point(problem: Problem, method: str, answers: dict[str, Any]) -> Page:
    table, bounds, decimals = answers["point"], answers["bounds"], _cell_decimals(answers["point"])
    name = POINT_NAMES[method][problem.reference is not None]
    caution = "It is one assumption's answer, and says nothing of how sure that is: for that, leave out --point."
    note = " ".join([*_closeness(problem, table), caution, *assumptions.of_the_data(problem)])
    if isinstance(problem, Margins):
        cut = f", in its first {MOST_COLUMNS} columns (see --csv)" if len(problem.columns) > MOST_COLUMNS else ""
        return Page(_title(problem), [_wide(f"{name}{cut}:", problem, table, decimals), note])
    shown, decimals = np.arange(table.size), max(decimals, 1)
    if bounds and (is_open := np.ravel(bounds["lower"] < bounds["upper"])).any():
        shown = shown[is_open]
    columns = {"estimate": fixed(table.ravel()[shown], decimals)} | _limits(problem, bounds, shown, decimals)
    title = f"{name}:" if len(shown) == table.size else f"{name}, in the cells that can vary:"
    blocks: list[str | Table] = [_cells(title, problem.coords, shown, columns), note]
    return Page(_title(problem), [*blocks, *_disclosure(problem, answers), *_sharpness(problem, bounds)])


def describe_raking(problem: Published, answers: dict[str, Any]) -> Page:
    size, (low, high) = len(answers["weights"]), answers["factors"]
    total = "the total of the design weights, as the margins are shares" if answers["shares"] else "the margins' total"
    said = (
        f"The new weights meet every margin. They give an effective sample size of {answers['effective_size']:,.1f}, "
        f"against {answers['effective_size_before']:,.1f} before raking. They add to {answers['weights'].sum():,.6g}, "
        f"which is {total}. After the old weights were scaled to that total, raking multiplied them by {low:.3g} to "
        f"{high:.3g}."
    )
    return Page(
        f"{counted(size, 'record')}, raked to the margins of {listed(problem.coords)}",
        [
            " ".join([said, *assumptions.of_the_data(problem)]),
            f"In the file that --csv writes, the records have their new weights in the column {answers['column']}.",
        ],
    )


def _title(problem: Problem) -> str:
    if isinstance(problem, Margins):
        rows, columns = problem.shape
        return f"A table of {counted(rows, 'row')} and {counted(columns, 'column')}, from its margins"
    ways = " by ".join(f"{way} ({len(labels):,})" for way, labels in problem.ways)
    return f"A table of {'counts' if problem.counts else 'amounts'}: {ways}"


def _ways(problem: Problem) -> dict[str, Sequence[Any]]:
    return {way: problem.coords[way] for way in problem.dims["table"]}


def _cell_decimals(table: Floats) -> int:
    """Return the number of decimals that shows about three significant digits of the median non-zero cell."""
    sizes = np.abs(table[table != 0])
    return decimals_for(np.median(sizes) / 10 if len(sizes) else 1.0, least=0)


def _wide(title: str, problem: Problem, table: Floats, decimals: int) -> Table:
    rows, columns = _ways(problem).values()
    shown = zip(columns[:MOST_COLUMNS], table.T, strict=False)
    return Table.of(title, {"": rows} | {str(label): fixed(column, decimals) for label, column in shown}, len(table))


def _cells(title: str, ways: Mapping[str, Sequence[Any]], places: Indices, columns: dict[str, Iterable[str]]) -> Table:
    index = np.unravel_index(places[: MOST_ROWS + 1], [len(x) for x in ways.values()]) if ways else ()
    labels = {way: [own[x] for x in at] for (way, own), at in zip(ways.items(), index, strict=True)}
    return Table.of(title, labels | columns, len(places), labels=len(ways))


def _margins(fit: FitRecord[Published], decimals: int) -> list[str | Table]:
    problem, blocks = fit.problem, list[str | Table]()
    margins = fit.answers["margins"] if problem.margins or problem.per is None else []
    for margin in margins if problem.margins else [x for x in margins if np.any(x["sd"])][:MARGINS_SHOWN]:
        ways = dict(zip(margin["ways"], margin["labels"], strict=True))
        title = f"The totals by {' and '.join(ways)}:" if ways else "The total:"
        blocks.append(_cells(title, ways, np.arange(np.size(margin["mean"])), summary_columns(margin, fit, decimals)))
    if any(len(x["ways"]) > 1 and np.any(x["sd"]) for x in margins) and not problem.crosstab:
        blocks.append(
            "The prior lets each cell stray on its own. If two ways are associated in the same direction throughout, "
            "and no table shows them together, the intervals of their totals are too narrow. --margin chooses the "
            "totals to show."
        )
    return blocks


def _is_limited(problem: Problem) -> bool:
    """Noisy totals set no hard limit."""
    return not (isinstance(problem, Margins) and all(problem.sigma))


def _limits(problem: Problem, bounds: dict[str, Any] | None, shown: Indices, decimals: int) -> dict[str, Iterable[str]]:
    if not bounds or not _is_limited(problem):
        return {}
    lower, upper = (np.ravel(bounds[end])[shown] for end in ("lower", "upper"))
    columns = bound_columns(lower, upper, 0 if problem.is_whole else decimals)
    least, most = (("no limit" if "inf" in x else x for x in column) for column in columns)
    return {"least": least, "most": most}


def _freedom(fit: FitRecord[Any], is_open: Mask) -> str:
    facts = "margins" if isinstance(fit.problem, Margins) else "figures"
    if not is_open.any():
        return f"The {facts} leave only one table."
    summary, bounds, prob = fit.variables["table"], fit.answers["bounds"], percent(fit.settings.prob)
    how_many = "all" if is_open.all() else f"{is_open.sum():,} of"
    said = f"The {facts} do not settle the table: {how_many} its {is_open.size:,} cells can vary."
    said += f" {_largest_open_cell(fit, is_open)}"
    widths, ranges = (np.ravel(np.subtract(x["upper"], x["lower"]))[is_open] for x in (summary, bounds or summary))
    if not bounds or not np.isfinite(ranges).all():
        return said
    return (
        f"{said} The {prob} intervals span {widths.sum() / ranges.sum():.1%} of what the {facts} alone allow, and the "
        "prior rules out the rest."
    )


def _largest_open_cell(fit: FitRecord[Any], is_open: Mask) -> str:
    summary, problem = fit.variables["table"], fit.problem
    place = int(np.where(np.ravel(is_open), np.abs(np.ravel(summary["mean"])), -1).argmax())
    index = np.unravel_index(place, np.shape(summary["mean"]))
    labels = ", ".join(str(problem.coords[dim][at]) for dim, at in zip(problem.dims["table"], index, strict=True))
    decimals = decimals_for(10 * np.ravel(summary["sd"])[place], least=0)
    mean, lower, upper = (f"{np.ravel(summary[key])[place]:z,.{decimals}f}" for key in ("mean", "lower", "upper"))
    return (
        f"The largest of them, ({labels}), is about {mean} ({percent(fit.settings.prob)} interval {lower} to {upper})."
    )


def _closeness(problem: Problem, table: Floats) -> list[str]:
    if not isinstance(problem, Margins) or not (is_exact := (problem.errors == 0) & ~np.isnan(problem.totals)).any():
        return []
    misses = np.abs(sums_of(table) - problem.totals) / np.maximum(sums_of(np.abs(table)), 1e-300)
    return [f"It meets each exact total to within {max(misses[is_exact].max(), 1e-15):.0e} of its size."]


def _disclosure(problem: Problem, answers: dict[str, Any]) -> list[str]:
    if not isinstance(problem, Published) or not answers["bounds"]:
        return []
    if not (found := answers["determined"]):
        is_shown = 0 < problem.published_cells.mean() < 1 and answers["bounds"]["sharp"]
        return ["No hidden cell is determined exactly."] * bool(is_shown)
    cells = "; ".join(f"{', '.join(map(str, x['cell']))} is {x['value']:,.9g}" for x in found[:5])
    return [
        f"The figures determine {counted(len(found), 'unpublished cell')} exactly: "
        f"{cells}{' (--json lists them all)' * (len(found) > 5)}."
    ]


def _sharpness(problem: Problem, bounds: dict[str, Any] | None) -> list[str]:
    if not bounds or not _is_limited(problem):
        return []
    if bounds["sharp"]:
        return [
            f"The bounds are sharp: some table{' of whole numbers' if problem.is_whole else ''} reaches each of them."
        ]
    return [
        "The bounds always hold, but they are not proved to be sharp. The true ranges may be narrower, and more cells "
        "may be determined."
    ]
