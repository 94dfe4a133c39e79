"""The pictures of a table: its estimate, and how uncertain that is."""

from itertools import compress, product
from typing import Any

import numpy as np

from dicezoo.pictures.canvas import Panel, Subject, short
from dicezoo.pictures.faces import over_exact, posterior_name
from dicezoo.pictures.heat import heat_map
from dicezoo.pictures.intervals import intervals
from dicezoo.report.words import percent


def margins(subject: Subject[Any]) -> list[Panel]:
    table, prob = subject.outcome.variables["table"], percent(subject.outcome.settings.prob)
    widths = np.subtract(table["upper"], table["lower"])
    return [
        heat_map("The estimated table", "posterior mean", table["mean"], *table["labels"]),
        heat_map("How uncertain each cell is", f"width of the {prob} interval", widths, *table["labels"]),
        *over_exact(subject, "table"),
    ]


def ecological(subject: Subject[Any]) -> list[Panel]:
    outcome = subject.outcome
    sizes, (rows, columns) = outcome.problem.r.sum(axis=0), outcome.variables["shares"]["labels"]
    rows = list(compress(rows, filled := sizes > 0))
    shares = {key: np.array(outcome.variables["shares"][key])[filled] for key in ("mean", "lower", "upper")}
    labels = [f"{short(row, 20)} → {short(column, 20)}" for row, column in product(rows, columns)]
    series = {posterior_name(subject): {key: values.ravel() for key, values in shares.items()}}
    names, hard = {"lower": "the least that it can be", "upper": "the most"}, outcome.answers["bounds"]
    bounds = {name: np.ravel(np.array(hard[key])[filled] / sizes[filled, None]) for key, name in names.items()}
    return [
        heat_map("How each group behaved", "share of the row", shares["mean"], rows, columns),
        intervals("How sure that is, beside the hard bounds", "share of the row", labels, series, bounds, longest=43),
    ]
