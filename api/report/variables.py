"""Report the posterior of each variable, where a family has no answers of its own for them."""

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np

from dicezoo.fit_record import FitRecord
from dicezoo.report.number_formats import decimals_for
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import summary_columns

QUESTION = "What does the model say?"


def entry_labels(summary: dict[str, Any], name: str) -> list[str]:
    labels = [summary["labels"]] if np.ndim(summary["mean"]) == 1 else summary["labels"]
    return [", ".join(map(str, entry)) or name for entry in product(*labels)]


def describe(fit: FitRecord[Any]) -> Page:
    return Page(f"The model {fit.problem.model_name}", tables(fit, fit.variables))


def tables(fit: FitRecord[Any], names: Iterable[str]) -> list[Table]:
    found = []
    for name in names:
        summary = fit.variables[name]
        columns = {"entry": entry_labels(summary, name)} | summary_columns(summary, fit, decimals_for(summary["sd"]))
        found.append(Table.of(f"The posterior of {name}:", columns, np.size(summary["mean"])))
    return found
