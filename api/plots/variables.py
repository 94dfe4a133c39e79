"""Plot the posterior of each variable, where a family has no plots of its own for them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from dicezoo.plots.figures import Panel, PlotData
from dicezoo.plots.interval_plots import intervals
from dicezoo.plots.posterior import posterior_name
from dicezoo.report.variables import entry_labels


def plot(data: PlotData[Any]) -> list[Panel]:
    return panels(data, data.fit.variables)


def panels(data: PlotData[Any], names: Iterable[str]) -> list[Panel]:
    found = []
    for name in names:
        summary = data.fit.variables[name]
        series = {posterior_name(data): {key: np.ravel(summary[key]) for key in ("mean", "lower", "upper")}}
        found.append(intervals(f"The posterior of {name}", name, entry_labels(summary, name), series, origin=None))
    return found
