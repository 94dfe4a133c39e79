"""Plot how each group behaved, beside the bounds that the totals alone allow."""

from itertools import compress, product
from typing import Any

import numpy as np

from dicezoo.families.ecological.answers import widest_gap
from dicezoo.plots.figures import COLOURS, Panel, PlotData, legend, short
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
    names, hard = {"lower": "the least possible", "upper": "the most possible"}, fit.answers["bounds"]
    bounds = {name: np.ravel(np.array(hard[key])[filled] / sizes[filled, None]) for key, name in names.items()}
    return [
        heat_map("How each group behaved", "share of the group", shares["mean"], rows, columns),
        intervals("How sure that is, beside the hard bounds", "share of the group", labels, series, bounds, longest=43),
        _units(data),
    ]


def _units(data: PlotData[Any]) -> Panel:
    """Draw a scatter plot of the units, with one group's share across and one outcome's share up.

    The group is the one whose share varies most between units. The outcome is the one in which that group differs most
    from everyone else.
    """
    problem, shares = data.fit.problem, data.fit.variables["shares"]
    rows, columns = problem.r[problem.filled], problem.c[problem.filled]
    sizes, table = rows.sum(axis=1), np.array(data.fit.variables["table"]["mean"])
    group = int(np.round((rows / sizes[:, None]).var(axis=0), 12).argmax())
    others = (table.sum(axis=0) - table[group]) / max(table.sum() - table[group].sum(), 1e-300)
    outcome = widest_gap(shares["mean"][group] - others)
    mean, lower, upper = (shares[key][group][outcome] for key in ("mean", "lower", "upper"))
    names = short(problem.row_labels[group]), short(problem.column_labels[outcome])

    def draw(part: Any) -> None:
        axes, points = part.subplots(), (rows[:, group] / sizes, columns[:, outcome] / sizes)
        how = {"color": "0.45", "alpha": 0.5, "linewidths": 0, "rasterized": len(sizes) > 2000}
        axes.scatter(*points, s=4 + 30 * sizes / sizes.max(), gid="the units, by size", **how)
        axes.plot([0, 1], [others[outcome], mean], color=COLOURS[0], gid="the estimate, with its interval at 100%")
        axes.plot([1, 1], [lower, upper], color=COLOURS[0], linewidth=4, clip_on=False)
        axes.set(xlim=(0, 1), ylim=(0, 1), xlabel=f"share of the unit in {names[0]}", ylabel=f"share with {names[1]}")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:.0%}")
        legend(axes)

    return Panel("The units, with the estimate and its interval for the group", 3.2, draw)
