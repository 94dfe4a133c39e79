"""Plot the probability of each face, for one data set or several."""

import numpy as np

from dicezoo.plots.figures import COLOURS, Panel, PlotData, short
from dicezoo.plots.heat_maps import heat_map
from dicezoo.plots.interval_plots import intervals
from dicezoo.plots.posterior import draws_over_exact_panels, posterior_name, probability_panels
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.counts.groups import Groups
from dicezoo.problems.counts.tilted import Tilted


def counts(data: PlotData[Counts]) -> list[Panel]:
    problem = data.fit.problem
    null = "a fair die" if problem.null is None else "the null"
    return probability_panels(data, f"Each face, against {null}", {null: problem.null_shares})


def tilted(data: PlotData[Tilted]) -> list[Panel]:
    problem = data.fit.problem
    marks = {"the untilted die": problem.q, "the share of the throws": problem.n / max(problem.n.sum(), 1)}
    panels = probability_panels(data, "Each face, beside its count", marks)
    if not problem.values:
        return panels
    series = {posterior_name(data): data.fit.variables["multipliers"]}
    return [*panels, intervals("The multipliers", "multiplier", problem.tilts, series)]


def groups(data: PlotData[Groups]) -> list[Panel]:
    problem, theta = data.fit.problem, data.fit.variables["theta"]
    if problem.relation == "same":
        return probability_panels(data, "Each face of the one die", {})
    pooled = problem.n.sum(axis=0) / max(problem.n.sum(), 1)
    if len(problem.groups) > len(COLOURS):
        gaps = (theta["mean"] - pooled) / np.maximum(theta["sd"], 1e-300)
        return [heat_map("Each face's distance from the pooled share", "posterior sds", gaps, *theta["labels"])]
    series = {
        f"data set {short(group)}": {key: theta[key][place] for key in ("mean", "lower", "upper")}
        for place, group in enumerate(problem.groups)
    }
    title = f"Each face in each data set: {posterior_name(data)}"
    return [
        intervals(title, "probability", problem.faces, series, {"pooled": pooled}),
        *draws_over_exact_panels(data, "theta"),
    ]
