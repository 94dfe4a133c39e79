"""Plot the rarefaction and extrapolation curves, and the observed against the fitted frequencies."""

from typing import Any

import numpy as np

from dicezoo.compare.simulators.richness import RichnessSimulator
from dicezoo.families.unseen.richness_report import unit_of
from dicezoo.plots.figures import COLOURS, MARKERS, Panel, PlotData, legend, short
from dicezoo.plots.interval_plots import intervals
from dicezoo.problems.unseen.richness import Richness
from dicezoo.problems.unseen.site_sample import CLASSES
from dicezoo.report.number_formats import counted, percent


def richness(data: PlotData[Richness]) -> list[Panel]:
    sites = data.fit.problem.sites
    if sites is None or len(sites) == 1:
        return [_curves(data, "size", "species"), _curves(data, "size", "coverage"), _frequencies(data)]
    return [_compared(data), _curves(data, "size", "species"), _curves(data, "coverage", "species"), _frequencies(data)]


def _compared(data: PlotData[Richness]) -> Panel:
    fit = data.fit
    size, coverage = fit.answers["equal_size"], fit.answers["equal_coverage"]
    series = {
        f"in {counted(size['size'], unit_of(fit.problem))}": size["species"],
        f"at {coverage['coverage']:.1%} coverage": coverage["species"],
    }
    title = f"The species at equal sample size and at equal coverage, with {percent(fit.settings.prob)} intervals"
    return intervals(title, "species", fit.problem.coords["site"], series)


def _curves(data: PlotData[Richness], across: str, up: str) -> Panel:
    fit, problem = data.fit, data.fit.problem
    curve, is_crowded = fit.answers["curve"], len(problem.samples) > len(COLOURS)
    names = {"size": f"{unit_of(problem)}s", "species": "species", "coverage": "sample coverage"}

    def draw(part: Any) -> None:
        axes = part.subplots()
        for place, (site, sample) in enumerate(zip(problem.coords["site"], problem.samples, strict=True)):

            def own(values: Any, place: int = place) -> Any:
                return np.array(values if problem.sites is None else values[place])

            sizes, y, style = own(curve["size"]), own(curve[up]["mean"]), 0 if is_crowded else place
            x = sizes if across == "size" else own(curve[across]["mean"])
            last, how = int(np.searchsorted(sizes, sample.size)), {"color": COLOURS[style], "alpha": 1 - is_crowded / 2}
            name = None if is_crowded or problem.sites is None else short(site)
            axes.plot(x[: last + 1], y[: last + 1], marker=MARKERS[style], markevery=[last], gid=name, **how)
            axes.plot(x[last:], y[last:], "--", **how)
            if not is_crowded:
                ends = own(curve[up]["lower"]), own(curve[up]["upper"])
                axes.fill_between(x, *ends, color=COLOURS[style], alpha=0.18, linewidth=0)
        axes.set(xlabel=names[across], ylabel=names[up], xlim=(0, None), ylim=(0, None))
        for axis, name in ((axes.xaxis, across), (axes.yaxis, up)):
            axis.set_major_formatter("{x:.0%}" if name == "coverage" else "{x:,.10g}")
        if problem.sites is not None and not is_crowded:
            legend(axes)

    bands = "" if is_crowded else f", with {percent(fit.settings.prob)} bands"
    title = f"{names[up].capitalize()} by {across if across != 'size' else 'sample size'}{bands}."
    rows = 0 if is_crowded or problem.sites is None else (len(problem.sites) + 1) // 2
    return Panel(f"{title} The dashed part is extrapolated.", 2.3 + 0.2 * rows, draw)


def _frequencies(data: PlotData[Richness]) -> Panel:
    problem, settings = data.fit.problem, data.fit.settings
    shown = max(sample.classes for sample in problem.samples)

    def draw(part: Any) -> None:
        exact, rng = data.exact(), settings.rng("frequencies")
        assert exact is not None
        assert exact.draw is not None
        fitted = (
            RichnessSimulator(problem).replicate(exact.draw((500,), rng), rng)["frequencies"].sum(axis=1)[:, :shown]
        )
        axes, places = part.subplots(), np.arange(shown)
        axes.bar(places, np.sum([x.frequencies for x in problem.samples], axis=0)[:shown], color="0.8")[0].set_gid(
            "observed"
        )
        axes.vlines(places, *np.quantile(fitted, settings.tails, axis=0), color=COLOURS[0])
        name = f"fitted: mean and {percent(settings.prob)} interval"
        axes.plot(places, fitted.mean(axis=0), "o", color=COLOURS[0], markersize=4, gid=name)
        axes.set_xticks(places, CLASSES[:shown])
        axes.set(xlabel="units in which it was found" if problem.incidence else "times seen", ylabel="species")
        legend(axes)

    return Panel("How often the species were seen" + ", summed over the sites" * (problem.sites is not None), 2.4, draw)
