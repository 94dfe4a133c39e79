"""The pictures of a table: its estimate, and how uncertain that is."""

from itertools import product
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
    shares, sizes = outcome.variables["shares"], np.maximum(outcome.problem.r.sum(axis=0), 1e-300)[:, None]
    labels = [f"{short(row, 20)} → {short(column, 20)}" for row, column in product(*shares["labels"])]
    series = {posterior_name(subject): {key: np.ravel(shares[key]) for key in ("mean", "lower", "upper")}}
    names = {"lower": "the least that it can be", "upper": "the most"}
    bounds = {name: np.ravel(outcome.answers["bounds"][key] / sizes) for key, name in names.items()}
    return [
        heat_map("How each group behaved", "share of the row", shares["mean"], *shares["labels"]),
        intervals("How sure that is, beside the hard bounds", "share of the row", labels, series, bounds, longest=43),
    ]
