"""Report and plot the fit of a model that the user has extended.

Only the posterior of each variable is shown, because the usual answers would ignore the user's additions.
"""

from itertools import product
from typing import Any

import numpy as np

from dicezoo.fit_record import FitRecord
from dicezoo.plots.figures import Panel, PlotData
from dicezoo.plots.interval_plots import intervals
from dicezoo.plots.posterior import posterior_name
from dicezoo.report.number_formats import decimals_for
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import summary_columns

QUESTION = "What does the extended model say?"
OPENING = (
    "This is the posterior of your own extension of the model. dicezoo has no reference for it, so only the "
    "diagnostics vouch for these draws. The usual answers are left out, because they would ignore your terms."
)


def _entries(summary: dict[str, Any], name: str) -> list[str]:
    labels = [summary["labels"]] if np.ndim(summary["mean"]) == 1 else summary["labels"]
    return [", ".join(map(str, entry)) or name for entry in product(*labels)]


def describe(fit: FitRecord[Any]) -> Page:
    tables = [
        Table.of(
            f"The posterior of {name}:",
            {"entry": _entries(summary, name)} | summary_columns(summary, fit, decimals_for(summary["sd"])),
            np.size(summary["mean"]),
            labels=1,
        )
        for name, summary in fit.variables.items()
    ]
    return Page(f"The model {fit.problem.model_name}, extended", [OPENING, *tables])


def plot(data: PlotData[Any]) -> list[Panel]:
    return [
        intervals(
            f"The posterior of {name}",
            name,
            _entries(summary, name),
            {posterior_name(data): {key: np.ravel(summary[key]) for key in ("mean", "lower", "upper")}},
            origin=None,
        )
        for name, summary in data.fit.variables.items()
    ]
