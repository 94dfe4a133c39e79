"""Plot each probability beside its bounds, or beside the share that was given."""

from typing import Any

from dicezoo.plots.figures import Panel, PlotData
from dicezoo.plots.interval_plots import intervals
from dicezoo.plots.posterior import posterior_name, probability_panels


def partial(data: PlotData[Any]) -> list[Panel]:
    """The bounds are on the shares in the sample, so they go beside those and not beside the probabilities."""
    panels, bounds = probability_panels(data, "Each category's probability", {}), data.fit.answers["bounds"]
    if bounds and data.fit.problem.sets.counts.any():
        marks = {"the least possible": bounds["lower"], "the most possible": bounds["upper"]}
        title, series = (
            "Its share of these observations, and the bounds that need no assumption",
            {posterior_name(data): data.fit.answers["frequencies"]},
        )
        panels.insert(1, intervals(title, "share of the observations", data.fit.problem.faces, series, marks))
    return panels


def shares(data: PlotData[Any]) -> list[Panel]:
    return probability_panels(data, "How sure each share is", {"as given": data.fit.problem.d})
