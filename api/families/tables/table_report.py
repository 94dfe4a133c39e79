"""Write the reports on a table with any number of dimensions, and on a sample that was raked to its margins."""

from collections.abc import Iterable, Mapping, Sequence
from math import prod
from typing import Any

import numpy as np

from dicezoo.families.tables import rates_report
from dicezoo.families.tables.report import cell_decimals, largest_open_cell
from dicezoo.fit_record import FitRecord
from dicezoo.problems.tables.table import Table as Problem
from dicezoo.reading.labels import listed
from dicezoo.report.number_formats import bound_columns, counted, fixed, percent, rounded
from dicezoo.report.page import MOST_ROWS, Page, Table
from dicezoo.report.posterior import summary_columns
from dicezoo.runtime.arrays import Indices

MARGINS_SHOWN = 3
GUIDES = {
    "cells": "estimated from the published cells",
    "reference": "estimated from how far the figures moved the reference",
    "margins": "estimated from the interactions that the margins show",
    "sample": "estimated from the sample",
    "default": "a cautious default, because the figures say nothing about it",
    "given": "as you gave it",
}


def describe(fit: FitRecord[Problem]) -> Page:
    problem, summary, bounds = fit.problem, fit.variables["table"], fit.answers["bounds"]
    lower, upper, mean = np.array(bounds["lower"], float), np.array(bounds["upper"], float), np.array(summary["mean"])
    is_open, decimals = np.ravel(lower < upper), max(cell_decimals(mean), 1)
    blocks: list[str | Table] = [" ".join([_freedom(fit, is_open), *_disclosure(problem, fit.answers)])]
    if problem.per is not None:
        blocks = [rates_report.opening(fit), *rates_report.tables(fit), *blocks[: int(is_open.any())]]
    if len(shown := np.flatnonzero(is_open)):
        columns = summary_columns(
            {key: np.ravel(x)[shown] for key, x in summary.items() if key != "labels"}, fit, decimals
        )
        title = "The cells that can vary, with the least and the most that each can be:"
        blocks += [
            _cells(title, problem.coords, shown, columns | _limits(problem, bounds, shown, decimals)),
            _sharpness(problem, bounds),
        ]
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
    assumed = _prior(problem, fit.answers) if is_open.any() else "the figures are right."
    assumed = _levels(fit) if problem.learns_levels else assumed
    return Page(_title(problem), [*blocks, f"Assumed: {assumed}{_rounding(problem)}"])


def describe_point(problem: Problem, answers: dict[str, Any]) -> Page:
    table, bounds, shown = answers["point"], answers["bounds"], np.arange(prod(problem.shape))
    if bounds and (is_open := np.ravel(bounds["lower"] < bounds["upper"])).any():
        shown = shown[is_open]
    decimals = max(cell_decimals(table), 1)
    columns = {"estimate": fixed(table.ravel()[shown], decimals)} | (
        _limits(problem, bounds, shown, decimals) if bounds else {}
    )
    start = "an even table" if problem.reference is None else "the reference"
    note = (
        f"This is {start}, fitted in proportion to the figures. It is one assumption's answer, and says nothing of "
        f"how sure that is: for that, leave out --point.{_sample(problem)}{_rounding(problem)}"
    )
    title = "Each cell:" if len(shown) == table.size else "The cells that can vary:"
    blocks: list[str | Table] = [_cells(title, problem.coords, shown, columns), note]
    return Page(
        _title(problem), blocks + ([*_disclosure(problem, answers), _sharpness(problem, bounds)] if bounds else [])
    )


def describe_raking(problem: Problem, answers: dict[str, Any]) -> Page:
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
            said + _rounding(problem),
            f"In the file that --csv writes, the records have their new weights in the column {answers['column']}.",
        ],
    )


def _title(problem: Problem) -> str:
    ways = " by ".join(f"{way} ({len(labels):,})" for way, labels in problem.ways)
    return f"A table of {'counts' if problem.counts else 'amounts'}: {ways}"


def _cells(title: str, ways: Mapping[str, Sequence[Any]], places: Indices, columns: dict[str, Iterable[str]]) -> Table:
    index = np.unravel_index(places[: MOST_ROWS + 1], [len(x) for x in ways.values()]) if ways else ()
    labels = {way: [own[x] for x in at] for (way, own), at in zip(ways.items(), index, strict=True)}
    return Table.of(title, labels | columns, len(places), labels=len(ways))


def _limits(problem: Problem, bounds: dict[str, Any], shown: Indices, decimals: int) -> dict[str, Iterable[str]]:
    lower, upper = (np.ravel(bounds[end])[shown] for end in ("lower", "upper"))
    least, most = bound_columns(lower, upper, 0 if problem.counts else decimals)
    return {"least": least, "most": (x.replace("inf", "no limit") for x in most)}


def _freedom(fit: FitRecord[Problem], is_open: np.ndarray) -> str:
    if not is_open.any():
        return "The figures leave only one table."
    summary, bounds = fit.variables["table"], fit.answers["bounds"]
    widths, room = (np.median(np.subtract(x["upper"], x["lower"]).ravel()[is_open]) for x in (summary, bounds))
    allowed = f"allow a range of {rounded(room)}" if np.isfinite(room) else "set no upper limit"
    return (
        f"The figures leave {'all' if is_open.all() else f'{is_open.sum():,} of the'} {is_open.size:,} cells open. "
        f"{largest_open_cell(fit, is_open)} For a typical one, the {percent(fit.settings.prob)} interval is "
        f"{rounded(widths)} wide, where the figures alone "
        f"{allowed}."
    )


def _disclosure(problem: Problem, answers: dict[str, Any]) -> list[str]:
    if not (found := answers["determined"]):
        is_shown = 0 < problem.published_cells.mean() < 1 and answers["bounds"]["sharp"]
        return ["No hidden cell is determined exactly."] * bool(is_shown)
    cells = "; ".join(f"{', '.join(map(str, x['cell']))} is {x['value']:,.9g}" for x in found[:5])
    return [
        f"The figures determine {counted(len(found), 'unpublished cell')} exactly: "
        f"{cells}{' (--json lists them all)' * (len(found) > 5)}."
    ]


def _sharpness(problem: Problem, bounds: dict[str, Any]) -> str:
    if bounds["sharp"]:
        return f"The bounds are sharp: some table{' of whole numbers' * problem.counts} reaches each of them."
    return (
        "The bounds always hold, but they are not proved to be sharp. The true ranges may be narrower, and more cells "
        "may be determined."
    )


def _levels(fit: FitRecord[Problem]) -> str:
    spreads = [f"{fit.variables[f'{way}_spread']['mean']:.0%} by {way}" for way in fit.problem.varied_ways]
    return (
        f"a cell's mean is {'the reference' if fit.problem.reference else 'a common size'} times a factor for each of "
        f"its labels. The published cells show that those factors vary by about {listed(spreads)}, and that a cell "
        f"strays from its mean by about {fit.variables['cell_scatter']['mean']:.0%} beyond the noise of counting."
    )


def _prior(problem: Problem, answers: dict[str, Any]) -> str:
    if problem.has_only_two_margins:
        return "every table that meets the totals is equally likely."
    centre = f"{'the reference' if problem.reference else 'an even table'}, fitted in proportion to the figures"
    centre = centre if problem.mean is None else f"{problem.mean:g}"
    if problem.prior == "poisson":
        return f"the cells are Poisson counts around {centre}. Real tables usually stray further than that."
    found = answers["concentration"]
    return (
        f"the cells are around {centre}. {'Beyond the noise of counting, a' if problem.counts else 'A'} cell of "
        f"average size strays from that by about {found['value'] ** -0.5:.0%}, which is {GUIDES[found['source']]}."
        f"{_sample(problem)}"
    )


def _sample(problem: Problem) -> str:
    if not problem.crosstab:
        return ""
    return f" The cells are drawn towards a sample of {sum(problem.crosstab):,.0f}, taken as a simple random one."


def _rounding(problem: Problem) -> str:
    if problem.rounding is None:
        return ""
    how = "at random to a" if problem.random_rounding else "to the nearest"
    return f" The figures were rounded {how} multiple of {problem.rounding:g}."
