"""Plot the groups in order of rank with their shrinkage, or as a line over time."""

from typing import Any

import numpy as np

from dicezoo.families.hierarchical.report import measure
from dicezoo.fit_record import ENDS
from dicezoo.plots.figures import COLOURS, Panel, PlotData, legend, short
from dicezoo.plots.interval_plots import intervals
from dicezoo.plots.posterior import posterior_name
from dicezoo.problems.hierarchical.hierarchical import Hierarchical
from dicezoo.report.number_formats import percent
from dicezoo.report.rates import Units

MOST_NAMED = 60
MOST_TICKS = 8


def groups(data: PlotData[Hierarchical]) -> list[Panel]:
    fit, units = data.fit, Units.of(data.fit.answers["ranking"])
    figures = {key: units.scale * np.array(fit.answers["ranking"][key], float) for key in (*ENDS, "raw")}
    axis = measure(fit) + (" (%)" if units.scale == 100 else units.per)
    panels = [
        (_over_time if fit.problem.trend else _ranked)(data, figures, axis, units.scale * fit.answers["whole"]["mean"])
    ]
    if fit.problem.trend and 2 < len(fit.problem.faces) <= len(COLOURS):
        panels.append(_shares_over_time(data))
    if effects := fit.answers["effects"]:
        series = {posterior_name(data): {key: [units.scale * own[key] for own in effects] for key in ENDS}}
        labels = [f"{own['covariate']} +{own['step']:,.3g}" for own in effects]
        panels.append(intervals("The change that goes with each covariate", f"change in the {axis}", labels, series))
    return panels


def _limits(figures: dict[str, Any]) -> tuple[float, float]:
    """Return limits that hold the intervals and the nearer raw values. A tiny group's may be very far out."""
    low, high = figures["lower"].min(), figures["upper"].max()
    near = figures["raw"][np.abs(figures["raw"] - (low + high) / 2) < 1.5 * (high - low)]
    low, high = near.min(initial=low), near.max(initial=high)
    return low - 0.03 * (high - low), high + 0.03 * (high - low)


def _raw_points(figures: dict[str, Any]) -> tuple[Any, str]:
    clipped = np.clip(figures["raw"], *_limits(figures))
    is_cut = not np.array_equal(clipped, figures["raw"], equal_nan=True)
    return clipped, "raw value, at the edge if beyond it" if is_cut else "raw value"


def _ranked(data: PlotData[Hierarchical], figures: dict[str, Any], axis: str, whole: float) -> Panel:
    order, (raw, raw_name) = np.argsort(-figures["mean"], kind="stable"), _raw_points(figures)
    rows, is_named = np.arange(1, len(order) + 1), len(order) <= MOST_NAMED
    mean, lower, upper = (figures[key][order] for key in ENDS)

    def draw(part: Any) -> None:
        axes = part.subplots()
        if is_named:
            axes.hlines(rows, mean, np.where(np.isnan(raw[order]), mean, raw[order]), color="0.7", linewidth=0.7)
            axes.set_yticks(rows, [short(data.fit.problem.names[at]) for at in order], parse_math=False)
        axes.hlines(rows, lower, upper, color=COLOURS[0 if is_named else 5], linewidth=1.8 if is_named else 0.6)
        axes.plot(raw[order], rows, "x", color=COLOURS[1], markersize=5 if is_named else 2, gid=raw_name, clip_on=False)
        axes.plot(mean, rows, "o", color=COLOURS[0], markersize=4.5 if is_named else 1.5, gid=posterior_name(data))
        name = "the whole population" if data.fit.problem.population else "the groups' average"
        axes.axvline(whole, color="black", linewidth=0.8, gid=name)
        axes.set(xlim=_limits(figures), ylim=(len(rows) + 0.5, 0.5), xlabel=axis, ylabel="" if is_named else "rank")
        legend(axes)

    return Panel(
        "Each group, and how far it was drawn from its raw value", 1.2 + 0.17 * len(rows) if is_named else 4.5, draw
    )


def _time_axis(axes: Any, problem: Hierarchical) -> None:
    times = np.array(problem.trend)
    ticks = np.unique(np.abs(times - np.linspace(times[0], times[-1], MOST_TICKS)[:, None]).argmin(axis=1))
    ticks = np.arange(len(times)) if len(times) * len(str(problem.names[-1])) <= 7 * MOST_TICKS else ticks
    axes.set_xticks(times[ticks], [short(problem.names[at], 12) for at in ticks], parse_math=False, fontsize=8)


def _over_time(data: PlotData[Hierarchical], figures: dict[str, Any], axis: str, whole: float) -> Panel:
    times, (raw, raw_name) = data.fit.problem.trend, _raw_points(figures)

    def draw(part: Any) -> None:
        axes, band = part.subplots(), f"{percent(data.fit.settings.prob)} interval"
        axes.fill_between(times, figures["lower"], figures["upper"], color=COLOURS[5], alpha=0.4, linewidth=0, gid=band)
        axes.plot(times, figures["mean"], color=COLOURS[0], gid="posterior mean")
        axes.plot(times, raw, "x", color=COLOURS[1], markersize=5, gid=raw_name, clip_on=False)
        axes.set(ylim=_limits(figures), ylabel=axis)
        _time_axis(axes, data.fit.problem)
        legend(axes)

    return Panel(f"The {measure(data.fit)} over time", 3.2, draw)


def _shares_over_time(data: PlotData[Hierarchical]) -> Panel:
    problem, (mean, lower, upper) = data.fit.problem, (np.transpose(data.fit.variables["theta"][key]) for key in ENDS)

    def draw(part: Any) -> None:
        axes = part.subplots()
        for place, face in enumerate(problem.faces):
            axes.fill_between(problem.trend, lower[place], upper[place], color=COLOURS[place], alpha=0.2, linewidth=0)
            axes.plot(problem.trend, mean[place], color=COLOURS[place], gid=short(face))
        axes.set(ylabel="share", ylim=(0, None))
        _time_axis(axes, problem)
        legend(axes)

    return Panel(f"Each share over time, with its {percent(data.fit.settings.prob)} interval", 3.2, draw)
