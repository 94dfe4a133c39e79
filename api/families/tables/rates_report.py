"""Report the rates behind a table's counts."""

from itertools import product
from typing import Any

import numpy as np

from dicezoo.fit_record import SUMMARY, FitRecord
from dicezoo.problems.tables.table import Table as Problem
from dicezoo.report.number_formats import decimals_for, percent
from dicezoo.report.page import Table
from dicezoo.report.posterior import summary_columns
from dicezoo.runtime.arrays import Floats, Indices


def compared(fit: FitRecord[Problem]) -> tuple[str, dict[str, Any]]:
    """Return the name and the summary of the rates that the report ranks: standardised ones, if there are any."""
    rates, problem = fit.answers["rates"], fit.problem
    if problem.standard:
        return "standardised rate", rates["standardised"][0]
    if problem.margins:
        return "rate", rates["margins"][0]
    return "rate", rates | {"ways": list(problem.coords), "labels": list(problem.coords.values())}


def flat(found: dict[str, Any]) -> dict[str, Floats]:
    return {key: np.array(found[key], float).ravel() for key in SUMMARY}


def highest_first(found: dict[str, Any]) -> Indices:
    means = flat(found)["mean"]
    return np.argsort(-means)[: np.count_nonzero(~np.isnan(means))]


def names_of(found: dict[str, Any]) -> list[str]:
    return [", ".join(map(str, each)) for each in product(*found["labels"])]


def opening(fit: FitRecord[Problem]) -> str:
    (what, found), per = compared(fit), f"per {fit.problem.per:,.12g}"
    own, order, names = flat(found), highest_first(found), names_of(found)

    def stated(at: int, unit: str = "", name: str = "") -> str:
        decimals = decimals_for(3 * own["sd"][[at]], least=0)
        mean, lower, upper = (f"{own[key][at]:,.{decimals}f}" for key in ("mean", "lower", "upper"))
        return f"{mean}{unit} ({name}{lower} to {upper})"

    first = stated(order[0], f" {per}", f"{percent(fit.settings.prob)} interval ")
    if len(order) == 1:
        return f"The {what} is {first}."
    said = f"The highest {what} is that of {names[order[0]]}: {first}. "
    if "rank" in found and (lowest := np.ravel(found["rank"]["upper"])[order[0]]) > 1:
        said += f"Its true rank could be as low as {lowest:.0f} of {len(order):,}. "
    return f"{said}The lowest is that of {names[order[-1]]}: {stated(order[-1])}."


def tables(fit: FitRecord[Problem]) -> list[str | Table]:
    rates, (what, first) = fit.answers["rates"], compared(fit)
    if fit.problem.standard:
        shown = [(what, x) for x in rates["standardised"] if x["ways"]]
    else:
        shown = [(what, x) for x in (rates["margins"] if fit.problem.margins else [first, *rates["margins"]])]
    note = (
        "These are the rates behind the counts, not the counts over the population. A cell with few people is drawn "
        "towards the rate that its row and its column suggest."
    )
    return [*(_table(fit, name, own) for name, own in shown), note]


def _table(fit: FitRecord[Problem], what: str, found: dict[str, Any]) -> Table:
    order, labels, per = highest_first(found), list(product(*found["labels"])), f"per {fit.problem.per:,.12g}"
    own = {key: x[order] for key, x in flat(found).items()}
    columns: dict[str, Any] = {way: [labels[at][axis] for at in order] for axis, way in enumerate(found["ways"])}
    columns |= summary_columns(own, fit, decimals_for(3 * own["sd"], least=0))
    if "rank" in found:
        ends = zip(*(np.ravel(found["rank"][end])[order] for end in ("lower", "upper")), strict=True)
        columns["ranks"] = [f"{low:.0f}" if low == high else f"{low:.0f} to {high:.0f}" for low, high in ends]
    by = " and ".join(found["ways"])
    title = f"The {what}s {per} by {by}, highest first:" if by else f"The {what} {per} of the whole table:"
    return Table.of(title, columns, len(order), labels=len(found["ways"]))


def rows(fit: FitRecord[Problem]) -> list[dict[str, Any]]:
    """Return a row for each cell, with its rate if there is one, and then a row for each standardised rate."""
    found, rates = [row for row in fit.rows() if row["variable"] == "table"], fit.answers.get("rates")
    if not rates:
        return found
    for key in SUMMARY:
        for row, value in zip(found, np.array(rates[key], object).ravel(), strict=True):
            row[f"rate_{key}"] = value
    for own in rates["standardised"] or ():
        parts = {f"rate_{key}": own[key] for key in SUMMARY} | {f"rank_{key}": x for key, x in own["rank"].items()}
        for labels, *numbers in zip(product(*own["labels"]), *map(np.ravel, parts.values()), strict=True):
            named = zip((*own["ways"], *parts), (*labels, *numbers), strict=True)
            found.append({"variable": "standardised"} | dict(named))
    return found
