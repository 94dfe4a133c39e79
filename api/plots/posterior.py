"""Draw the panels that many families share: the estimated probabilities, and MCMC draws against the exact posterior."""

from typing import Any

import numpy as np

from dicezoo.plots.figures import COLOURS, Panel, PlotData, legend, short
from dicezoo.plots.interval_plots import intervals
from dicezoo.report.number_formats import percent

MOST_CURVES = 6
BINS = 30


def posterior_name(data: PlotData[Any]) -> str:
    return f"posterior mean and {percent(data.fit.settings.prob)} interval"


def probability_panels(data: PlotData[Any], title: str, marks: dict[str, Any]) -> list[Panel]:
    theta = data.fit.variables["theta"]
    marks = {name: values for name, values in marks.items() if values is not None}
    # If all the intervals are far from zero, including zero on the axis would squeeze them together.
    origin = 0.0 if min(theta["lower"]) < np.ptp(theta["lower"] + theta["upper"]) else None
    panel = intervals(title, "probability", theta["labels"], {posterior_name(data): theta}, marks, origin)
    return [panel, *draws_over_exact_panels(data, "theta")]


def draws_over_exact_panels(data: PlotData[Any], variable: str) -> list[Panel]:
    """Return a panel that compares histograms of the MCMC draws with the exact marginal distributions.

    It shows the first few entries that vary. The list is empty if the fit did not use MCMC or has no exact posterior.
    """
    if data.fit.engine != "mcmc" or (exact := data.exact()) is None:
        return []
    marginal, draws = exact.marginals[variable], data.draws()[variable]
    places: list[Any] = [tuple(map(int, place)) for place in np.argwhere(marginal.sd > 0)[:MOST_CURVES]]
    lower, upper = marginal.quantile(0.001), marginal.quantile(0.999)
    if np.array_equal(draws, np.rint(draws)):
        step = np.ceil((upper - lower + 1) / BINS)
        lower, upper = lower - 0.5, lower - 0.5 + BINS * step
    edges = np.linspace(lower, np.maximum(upper, lower + 1e-12 * (1 + np.abs(lower))), BINS + 1)

    def draw(part: Any) -> None:
        chances = np.diff([marginal.cdf(edge) for edge in edges], axis=0)
        grid = part.subplots((len(places) + 2) // 3, min(len(places), 3), squeeze=False)
        for axes, place in zip(grid.flat, places, strict=False):
            own, values, heights = edges[:, *place], draws[:, :, *place].ravel(), chances[:, *place]
            axes.stairs(np.histogram(values, own)[0] / len(values), own, fill=True, color=COLOURS[5], gid="MCMC draws")
            axes.plot((own[1:] + own[:-1]) / 2, heights, color="black", linewidth=1.2, gid=f"exact: {exact.name}")
            axes.set_title(short(data.fit.problem.entry_name(variable, place)), fontsize=8)
            axes.set(yticks=[], xlim=(own[0], own[1 + np.flatnonzero(heights > 0).max(initial=0)]))
            axes.locator_params(axis="x", nbins=3)
            axes.spines["left"].set_visible(False)
        for axes in grid.flat[len(places) :]:
            axes.set_axis_off()
        legend(grid[0, 0])

    return [Panel("The draws over the exact posterior", 0.3 + 1.25 * ((len(places) + 2) // 3), draw)] if places else []
