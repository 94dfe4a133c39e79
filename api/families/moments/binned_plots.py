"""Plot the density over the histogram of the brackets, and the Lorenz curve."""

from typing import Any

import numpy as np

from dicezoo.families.moments.binned_answers import densities_of, without_negatives
from dicezoo.families.moments.densities import Densities
from dicezoo.plots.figures import COLOURS, Panel, PlotData, legend
from dicezoo.problems.moments.binned import Binned
from dicezoo.report.number_formats import percent
from dicezoo.runtime.arrays import Floats

# Both axes are logarithmic if the largest value plotted is more than this many times the median.
LONG_TAIL = 20


def binned(data: PlotData[Binned]) -> list[Panel]:
    pieces, tail = (x.reshape(-1, x.shape[-1]) for x in map(data.draws().__getitem__, ("pieces", "tail")))
    problem = data.fit.problem
    panels = [_density(data, densities_of(problem, pieces, tail))]
    if data.fit.answers["gini"]:
        panels.append(_lorenz(data, densities_of(problem, without_negatives(problem, pieces), tail)))
    return panels


def _band(axes: Any, x: Floats, draws: Floats, data: PlotData[Binned]) -> None:
    ends, name = np.quantile(draws, data.fit.settings.tails, axis=1), percent(data.fit.settings.prob)
    axes.fill_between(x, *ends, color=COLOURS[0], alpha=0.25, linewidth=0)
    axes.plot(x, draws.mean(axis=1), color=COLOURS[0], gid=f"posterior mean and {name} band")


def _density(data: PlotData[Binned], draws: Densities) -> Panel:
    problem, median = data.fit.problem, data.fit.answers["median"]["mean"]
    edges = np.unique([draws.left, draws.right])
    if problem.brackets.is_open:
        edges = np.append(edges, edges[-1] + np.linspace(0, min(3 * np.median(draws.excess), np.ptp(edges) / 2), 9)[1:])
    if problem.whole_numbers:
        edges = np.unique([np.ceil(edges[0]) - 0.5, *np.floor(edges) + 0.5])
    is_long = edges[0] >= 0 and edges[-1] > LONG_TAIL * median > 0
    step = 10 ** np.floor(np.log10(np.median(np.diff(edges)) * 4))
    step = max(step, 1) if problem.whole_numbers else step

    def draw(part: Any) -> None:
        axes, brackets = part.subplots(), problem.brackets
        starts = np.unique(problem.pieces.bracket, return_index=True)[1]
        left, widths = draws.left[starts], np.bincount(problem.pieces.bracket, draws.right - draws.left)
        if problem.whole_numbers:
            left, widths = left - 0.5 * (brackets.lower == brackets.upper), widths + (brackets.lower == brackets.upper)
        shown = widths > 0
        bars = axes.bar(
            left[shown],
            brackets.shares[shown] / widths[shown],
            widths[shown],
            align="edge",
            color="0.85",
            edgecolor="white",
        )
        bars[0].set_gid("the closed brackets")
        below = np.array([draws.share_below(x if problem.whole_numbers else np.nextafter(x, np.inf)) for x in edges])
        _band(axes, (edges[1:] + edges[:-1]) / 2, np.diff(below, axis=0) / np.diff(edges)[:, None], data)
        axes.set(
            xlabel="value",
            ylabel=f"share in each step of {step:,.10g}",
            xscale=(scale := "log" if is_long else "linear"),
            yscale=scale,
        )
        axes.xaxis.set_major_formatter("{x:,.10g}")
        axes.yaxis.set_major_formatter(lambda density, _: f"{100 * step * density:.3g}%")
        axes.minorticks_off()
        if not is_long:
            axes.locator_params(axis="x", nbins=7)
        legend(axes)

    return Panel("The estimated density", 2.8, draw)


def _lorenz(data: PlotData[Binned], draws: Densities) -> Panel:
    def draw(part: Any) -> None:
        axes, levels = part.subplots(), 1 - np.linspace(1, 0, 50) ** 1.5
        _band(axes, levels, np.array([draws.lorenz(x) if x < 1 else np.ones_like(draws.mean) for x in levels]), data)
        axes.plot([0, 1], [0, 1], "--", color="0.5", linewidth=1, gid="equality")
        axes.set(xlabel="the lowest part of the population", ylabel="its share of the sum", xlim=(0, 1), ylim=(0, 1))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:.0%}")
        legend(axes)

    return Panel("The Lorenz curve", 3.2, draw)
