"""Plot each probability beside its bounds, or beside the share that was given."""

from typing import Any

from dicezoo.plots.figures import Panel, PlotData
from dicezoo.plots.posterior import probability_panels


def partial(data: PlotData[Any]) -> list[Panel]:
    bounds = data.fit.answers["bounds"] or {}
    marks = {"the least share of these throws": bounds.get("lower"), "the greatest": bounds.get("upper")}
    return probability_panels(data, "Each face, beside the bounds that need no assumption", marks)


def shares(data: PlotData[Any]) -> list[Panel]:
    return probability_panels(data, "How sure each share is", {"as given": data.fit.problem.d})
