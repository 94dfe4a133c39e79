"""The pictures of a table: its estimate, and how uncertain that is."""

from typing import Any

import numpy as np

from dicezoo.pictures.canvas import Panel, Subject
from dicezoo.pictures.faces import over_exact
from dicezoo.pictures.heat import heat_map
from dicezoo.report.words import percent


def margins(subject: Subject[Any]) -> list[Panel]:
    table, prob = subject.outcome.variables["table"], percent(subject.outcome.settings.prob)
    widths = np.subtract(table["upper"], table["lower"])
    return [
        heat_map("The estimated table", "posterior mean", table["mean"], *table["labels"]),
        heat_map("How uncertain each cell is", f"width of the {prob} interval", widths, *table["labels"]),
        *over_exact(subject, "table"),
    ]
