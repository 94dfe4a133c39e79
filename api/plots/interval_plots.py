"""Draw means with their intervals, in one row for each label."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dicezoo.plots.figures import COLOURS, LONGEST_LABEL, MARKERS, Panel, legend, short

MOST_ROWS = 120


def intervals(
    title: str,
    axis: str,
    labels: Sequence[object],
    series: Mapping[str, Mapping[str, Any]],
    marks: Mapping[str, Any] | None = None,
    origin: float | None = 0.0,
    longest: int = LONGEST_LABEL,
) -> Panel:
    """Return a panel that shows estimates with their intervals, in one row for each label.

    Each series gives a `mean`, a `lower` and an `upper` for every label. `marks` adds up to two sets of points to
    compare them with, and `origin` places a vertical line. If there are too many labels, only those with the largest
    absolute means are shown.
    """
    sizes = np.fmax.reduce([np.abs(one["mean"]) for one in series.values()], axis=0)
    shown = np.sort(np.argsort(-sizes, kind="stable")[: MOST_ROWS // len(series)])
    rows = np.arange(len(shown))

    def draw(part: Any) -> None:
        axes = part.subplots()
        for place, (name, one) in enumerate(series.items()):
            mean, lower, upper = (np.asarray(one[key], float)[shown] for key in ("mean", "lower", "upper"))
            heights = rows + 0.7 * (place - (len(series) - 1) / 2) / len(series)
            axes.hlines(heights, lower, upper, color=COLOURS[place], linewidth=1.8)
            axes.plot(mean, heights, MARKERS[place], color=COLOURS[place], markersize=4.5, gid=name, clip_on=False)
        styles: tuple[dict[str, Any], ...] = (
            {"marker": "|", "color": "black", "markersize": 11},
            {"marker": "x", "color": COLOURS[1]},
        )
        for (name, values), style in zip((marks or {}).items(), styles, strict=False):
            axes.plot(np.asarray(values, float)[shown], rows, linestyle="none", gid=name, **style)
        if origin is not None:
            axes.axvline(origin, color="0.6", linewidth=0.8, zorder=0)
        axes.set_yticks(rows, [short(labels[place], longest) for place in shown], parse_math=False)
        axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel=axis)
        axes.locator_params(axis="x", nbins=6)
        axes.tick_params(axis="y", length=0)
        axes.tick_params(axis="x", labeltop=len(rows) > 40)
        axes.grid(color="0.92", linewidth=0.6)
        axes.set_axisbelow(True)
        legend(axes)

    left_out = f" (the {len(shown)} largest of {len(labels):,})" * (len(shown) < len(labels))
    row_height = (0.16 if len(shown) > 20 else 0.24) + 0.08 * (len(series) - 1)
    return Panel(
        title + left_out, 0.75 + 0.17 * ((len(series) + len(marks or {}) + 1) // 2) + row_height * len(shown), draw
    )
