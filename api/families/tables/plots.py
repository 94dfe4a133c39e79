"""Plot the estimated table and the uncertainty of each cell."""

from typing import Any

import numpy as np

from dicezoo.plots.figures import Panel, PlotData
from dicezoo.plots.heat_maps import heat_map
from dicezoo.plots.posterior import draws_over_exact_panels
from dicezoo.report.number_formats import percent


def margins(data: PlotData[Any]) -> list[Panel]:
    table, prob = data.fit.variables["table"], percent(data.fit.settings.prob)
    widths = np.subtract(table["upper"], table["lower"])
    return [
        heat_map("The estimated table", "posterior mean", table["mean"], *table["labels"]),
        heat_map("How uncertain each cell is", f"width of the {prob} interval", widths, *table["labels"]),
        *draws_over_exact_panels(data, "table"),
    ]
