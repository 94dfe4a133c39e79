"""Plot how each group behaved, beside the hard bounds."""

from itertools import compress, product
from typing import Any

import numpy as np

from dicezoo.plots.figures import Panel, PlotData, short
from dicezoo.plots.heat_maps import heat_map
from dicezoo.plots.interval_plots import intervals
from dicezoo.plots.posterior import posterior_name


def ecological(data: PlotData[Any]) -> list[Panel]:
    fit = data.fit
    sizes, (rows, columns) = fit.problem.r.sum(axis=0), fit.variables["shares"]["labels"]
    rows = list(compress(rows, filled := sizes > 0))
    shares = {key: np.array(fit.variables["shares"][key])[filled] for key in ("mean", "lower", "upper")}
    labels = [f"{short(row, 20)} → {short(column, 20)}" for row, column in product(rows, columns)]
    series = {posterior_name(data): {key: values.ravel() for key, values in shares.items()}}
    names, hard = {"lower": "the least that it can be", "upper": "the most"}, fit.answers["bounds"]
    bounds = {name: np.ravel(np.array(hard[key])[filled] / sizes[filled, None]) for key, name in names.items()}
    return [
        heat_map("How each group behaved", "share of the row", shares["mean"], rows, columns),
        intervals("How sure that is, beside the hard bounds", "share of the row", labels, series, bounds, longest=43),
    ]
