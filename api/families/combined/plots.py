"""Plot the combined estimate, and what it would be without each source."""

from typing import Any

from dicezoo.plots.figures import COLOURS, Panel, PlotData, legend, short
from dicezoo.plots.interval_plots import intervals
from dicezoo.plots.posterior import probability_panels
from dicezoo.problems.combined.combined import Combined
from dicezoo.report.nouns import nouns_of
from dicezoo.report.number_formats import percent

MOST_BARS = 60


def combined(data: PlotData[Combined]) -> list[Panel]:
    fit = data.fit
    first, *others = probability_panels(data, f"Each {nouns_of(fit).heading}'s share, from all the sources", {})
    rows = [row for row in fit.answers["sources"] if row["without"] is not None]
    if len(rows) < 2:
        return [first, *others]
    if len(rows) >= len(COLOURS):
        return [first, _widths(data, rows), *others]
    series = {"all the sources": fit.variables["theta"]}
    series |= {f"without {short(row['name'])}": row["without"] for row in rows}
    title = f"The estimates and {percent(fit.settings.prob)} intervals without each source"
    return [first, intervals(title, "probability", fit.problem.faces, series, origin=None), *others]


def _widths(data: PlotData[Combined], rows: list[dict[str, Any]]) -> Panel:
    rows = sorted(rows, key=lambda row: -row["width_without"])[:MOST_BARS]

    def draw(part: Any) -> None:
        axes = part.subplots()
        colours = [COLOURS[row["name"] in data.fit.answers["disagreeing"]] for row in rows]
        axes.barh(range(len(rows)), [row["width_without"] for row in rows], color=colours)
        axes.axvline(data.fit.answers["width"], color="black", linewidth=1, gid="with all the sources")
        axes.set_yticks(range(len(rows)), [short(row["name"]) for row in rows], parse_math=False)
        axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel="average width of the intervals")
        legend(axes)

    marked = ". Those in orange disagree" if data.fit.answers["disagreeing"] else ""
    return Panel(f"The width of the intervals without each source{marked}", 1 + 0.2 * len(rows), draw)
