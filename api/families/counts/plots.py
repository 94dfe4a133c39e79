"""Plot the probability of each category, for one data set or several."""

import numpy as np

from dicezoo.families.counts.ranking_report import measure
from dicezoo.plots.figures import COLOURS, Panel, PlotData, short
from dicezoo.plots.heat_maps import heat_map
from dicezoo.plots.interval_plots import intervals
from dicezoo.plots.posterior import draws_over_exact_panels, posterior_name, probability_panels
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.counts.groups import Groups
from dicezoo.problems.counts.tilted import Tilted
from dicezoo.reading.times import in_natural_order
from dicezoo.report.nouns import nouns_of
from dicezoo.report.rates import Units


def counts(data: PlotData[Counts]) -> list[Panel]:
    problem, nouns = data.fit.problem, nouns_of(data.fit)
    if problem.null is None and not nouns.are_dice:
        return probability_panels(data, f"Each {nouns.heading}'s share", {})
    null = "a fair die" if problem.null is None else "the null"
    return probability_panels(data, f"Each {nouns.category}, against {null}", {null: problem.null_shares})


def tilted(data: PlotData[Tilted]) -> list[Panel]:
    problem = data.fit.problem
    marks = {"the reference": problem.q, "the observed share": problem.n / max(problem.n.sum(), 1)}
    panels = probability_panels(data, f"Each {nouns_of(data.fit).category}, beside its count", marks)
    if not problem.values:
        return panels
    series = {posterior_name(data): data.fit.variables["multipliers"]}
    return [*panels, intervals("The multipliers", "multiplier", problem.tilts, series)]


def groups(data: PlotData[Groups]) -> list[Panel]:
    found, problem = data.fit.answers.get("ranking"), data.fit.problem
    if not found or (nouns_of(data.fit).are_dice and not problem.values):
        return _categories(data)
    order, units = in_natural_order(range(len(problem.groups)), problem.groups.__getitem__), Units.of(found)
    scale = units.scale if units.per else 1
    ranked = intervals(
        f"Each group's {measure(data.fit)}",
        measure(data.fit) + units.per,
        [problem.groups[place] for place in order],
        {posterior_name(data): {key: scale * np.array(found[key])[order] for key in ("mean", "lower", "upper")}},
        origin=None,
    )
    return [ranked, *(draws_over_exact_panels(data, "theta") if len(problem.faces) == 2 else _categories(data))]


def _categories(data: PlotData[Groups]) -> list[Panel]:
    problem, theta, noun = data.fit.problem, data.fit.variables["theta"], nouns_of(data.fit).category
    if problem.relation == "same":
        return probability_panels(data, f"Each {noun}, in all the groups together", {})
    pooled = problem.n.sum(axis=0) / max(problem.n.sum(), 1)
    if len(problem.groups) > len(COLOURS):
        gaps = (theta["mean"] - pooled) / np.maximum(theta["sd"], 1e-300)
        return [heat_map(f"Each {noun}'s distance from the pooled share", "posterior sds", gaps, *theta["labels"])]
    series = {
        short(group if isinstance(group, str) else f"group {group}"): {
            key: theta[key][place] for key in ("mean", "lower", "upper")
        }
        for place, group in enumerate(problem.groups)
    }
    title = f"Each {noun} in each group: {posterior_name(data)}"
    return [
        intervals(title, "probability", problem.faces, series, {"pooled": pooled}),
        *draws_over_exact_panels(data, "theta"),
    ]
