"""Write the parts of a report that every posterior has."""

from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import numpy as np

from dicezoo.fit_record import FitRecord
from dicezoo.problems.priors import Prior
from dicezoo.report.nouns import nouns_of
from dicezoo.report.number_formats import decimals_for, fixed, parameters, percent, share_with_interval
from dicezoo.report.page import Table
from dicezoo.runtime.arrays import Floats

MODE_NOTES = {
    "boundary": "The mode lies on the boundary, with some probabilities at exactly 0 or 1.",
    "unbounded": "There is no mode: the posterior density grows without limit at the boundary.",
    "highest found": "The mode is the highest point that a search found.",
    "flat": "There is no single mode: the posterior density is flat.",
}


def variable_table(
    fit: FitRecord[Any],
    name: str,
    title: str,
    first: dict[str, Any],
    last: dict[str, Any],
    decimals: int | None = None,
    headings: dict[str, str] | None = None,
) -> Table:
    """Return a table that summarises the posterior of one variable, with a row for each of its entries.

    A row has the entry's labels, the `first` columns, the posterior summary, and the `last` columns. The labels are
    headed by the names of their dimensions, unless `headings` maps those to other words.
    """
    dims, summary = fit.problem.dims[name], fit.variables[name]
    labels = zip(*product(*(fit.problem.coords[dim] for dim in dims)), strict=True)
    mode = fit.answers.get("mode") if name == "theta" else None
    decimals = decimals_for(summary["sd"]) if decimals is None else decimals
    formatted = ({} if mode is None else {"mode": fixed(mode, decimals)}) | summary_columns(summary, fit, decimals)
    headers = [({"face": nouns_of(fit).heading} | (headings or {})).get(dim, dim) for dim in dims]
    columns = dict(zip(headers, labels, strict=True)) | first | formatted | last
    return Table.of(title, columns, np.size(summary["mean"]), labels=len(dims))


def summary_columns(summary: dict[str, Any], fit: FitRecord[Any], decimals: int) -> dict[str, Iterable[str]]:
    headers = ("mean", "sd", *map(percent, fit.settings.tails))
    keys = ("mean", "sd", "lower", "upper")
    return {header: fixed(summary[key], decimals) for header, key in zip(headers, keys, strict=True)}


def largest_share(fit: FitRecord[Any], named: Callable[[Any], str] | None = None) -> str:
    theta = fit.variables["theta"]
    place = int(np.argmax(theta["mean"]))
    share = share_with_interval(theta["mean"][place], theta["lower"][place], theta["upper"][place], fit.settings.prob)
    return f"The largest estimated share is that of {(named or nouns_of(fit).named)(theta['labels'][place])}: {share}."


def mode_note(fit: FitRecord[Any]) -> list[str]:
    status = fit.answers["mode_status"]
    return [MODE_NOTES[status]] if status in MODE_NOTES else []


def prior_name(prior: Prior) -> str:
    return f" ({prior})" if isinstance(prior, str) else ""


def dirichlet_prior(alpha: Floats, prior: Prior) -> str:
    return f"Dirichlet({parameters(alpha)}){prior_name(prior)}"
