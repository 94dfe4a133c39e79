"""Plot the estimated table and the uncertainty of each cell."""

from itertools import product
from typing import Any

import numpy as np

from dicezoo.families.tables import rates_report
from dicezoo.plots.figures import Panel, PlotData
from dicezoo.plots.heat_maps import heat_map
from dicezoo.plots.interval_plots import intervals
from dicezoo.plots.posterior import draws_over_exact_panels, posterior_name
from dicezoo.report.number_formats import percent

MOST_INTERVALS = 40


def table(data: PlotData[Any]) -> list[Panel]:
    """Plot a table as heat maps, and also show each uncertain cell's interval if there are only a few.

    The table's first dimensions form the rows of the heat maps, and the others form the columns.
    """
    summary, bounds = data.fit.variables["table"], data.fit.answers["bounds"]
    labels = summary["labels"]
    sizes = np.cumprod([len(x) for x in labels])
    split = 1 + int(np.argmin(np.abs(np.log(sizes**2 / sizes[-1] / 3))[: max(len(sizes) - 1, 1)]))
    panels = _heat_maps(data, _joined(labels[:split]), _joined(labels[split:]))
    least, most = (np.ravel((bounds or summary)[end]) for end in ("lower", "upper"))
    if 0 < len(shown := np.flatnonzero(least < most)) <= MOST_INTERVALS:
        series = {posterior_name(data): {key: np.ravel(summary[key])[shown] for key in ("mean", "lower", "upper")}}
        marks = {"the least possible": least[shown], "the most possible": most[shown]} if bounds else {}
        panels.insert(
            0, intervals("The cells that can vary", "size", np.array(_joined(labels))[shown].tolist(), series, marks)
        )
    return [*_rates(data), *panels, *draws_over_exact_panels(data, "table")]


def _rates(data: PlotData[Any]) -> list[Panel]:
    if "rates" not in data.fit.answers:
        return []
    what, found = rates_report.compared(data.fit)
    order, names = rates_report.highest_first(found), rates_report.names_of(found)
    title = f"The {what}s" if len(order) <= MOST_INTERVALS else f"The {MOST_INTERVALS} highest {what}s"
    series = {posterior_name(data): {key: x[order[:MOST_INTERVALS]] for key, x in rates_report.flat(found).items()}}
    labels = [names[at] or "all" for at in order[:MOST_INTERVALS]]
    return [intervals(title, f"per {data.fit.problem.per:,.12g}", labels, series, {})]


def _joined(labels: list[Any]) -> list[str]:
    return [", ".join(map(str, each)) for each in product(*labels)]


def _heat_maps(data: PlotData[Any], rows: list[Any], columns: list[Any]) -> list[Panel]:
    summary, prob = data.fit.variables["table"], percent(data.fit.settings.prob)
    mean, lower, upper = (np.reshape(summary[key], (len(rows), len(columns))) for key in ("mean", "lower", "upper"))
    return [
        heat_map("The estimated table", "posterior mean", mean, rows, columns),
        heat_map("How uncertain each cell is", f"width of the {prob} interval", upper - lower, rows, columns),
    ]
