"""Plot the posterior beside the maximum-entropy (MaxEnt) distribution."""

from typing import Any

from dicezoo.plots.figures import Panel, PlotData
from dicezoo.plots.posterior import probability_panels


def moments(data: PlotData[Any]) -> list[Panel]:
    return probability_panels(data, "The posterior, beside MaxEnt", {"MaxEnt": data.fit.answers["maxent"]})
