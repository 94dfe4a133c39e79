"""The pictures of a die: each face's interval, and the MCMC draws over the exact curve."""

from typing import Any

import numpy as np

from dicezoo.pictures.canvas import COLOURS, Panel, Subject, legend, short
from dicezoo.pictures.heat import heat_map
from dicezoo.pictures.intervals import intervals
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.counts.groups import Groups
from dicezoo.problems.counts.tilted import Tilted
from dicezoo.report.words import percent

MOST_CURVES = 6
BINS = 30


def posterior_name(subject: Subject[Any]) -> str:
    return f"posterior mean and {percent(subject.outcome.settings.prob)} interval"


def _faces(subject: Subject[Any], title: str, marks: dict[str, Any]) -> list[Panel]:
    theta = subject.outcome.variables["theta"]
    marks = {name: values for name, values in marks.items() if values is not None}
    # Zero would squeeze intervals that are all far from it.
    origin = 0.0 if min(theta["lower"]) < np.ptp(theta["lower"] + theta["upper"]) else None
    panel = intervals(title, "probability", theta["labels"], {posterior_name(subject): theta}, marks, origin)
    return [panel, *over_exact(subject, "theta")]


def counts(subject: Subject[Counts]) -> list[Panel]:
    problem = subject.outcome.problem
    null = "a fair die" if problem.null is None else "the null"
    return _faces(subject, f"Each face, against {null}", {null: problem.null_shares})


def tilted(subject: Subject[Tilted]) -> list[Panel]:
    problem = subject.outcome.problem
    marks = {"the untilted die": problem.q, "the share of the throws": problem.n / max(problem.n.sum(), 1)}
    panels = _faces(subject, "Each face, beside its count", marks)
    if not problem.values:
        return panels
    series = {posterior_name(subject): subject.outcome.variables["multipliers"]}
    return [*panels, intervals("The multipliers", "multiplier", problem.tilts, series)]


def partial(subject: Subject[Any]) -> list[Panel]:
    bounds = subject.outcome.answers["bounds"] or {}
    marks = {"the least share of these throws": bounds.get("lower"), "the greatest": bounds.get("upper")}
    return _faces(subject, "Each face, beside the bounds that need no assumption", marks)


def shares(subject: Subject[Any]) -> list[Panel]:
    return _faces(subject, "How sure each share is", {"as given": subject.outcome.problem.d})


def moments(subject: Subject[Any]) -> list[Panel]:
    return _faces(subject, "The posterior, beside MaxEnt", {"MaxEnt": subject.outcome.answers["maxent"]})


def groups(subject: Subject[Groups]) -> list[Panel]:
    problem, theta = subject.outcome.problem, subject.outcome.variables["theta"]
    if problem.relation == "same":
        return _faces(subject, "Each face of the one die", {})
    pooled = problem.n.sum(axis=0) / max(problem.n.sum(), 1)
    if len(problem.groups) > len(COLOURS):
        gaps = (theta["mean"] - pooled) / np.maximum(theta["sd"], 1e-300)
        return [heat_map("Each face's distance from the pooled share", "posterior sds", gaps, *theta["labels"])]
    series = {
        f"data set {short(group)}": {key: theta[key][place] for key in ("mean", "lower", "upper")}
        for place, group in enumerate(problem.groups)
    }
    title = f"Each face in each data set: {posterior_name(subject)}"
    return [intervals(title, "probability", problem.faces, series, {"pooled": pooled}), *over_exact(subject, "theta")]


def over_exact(subject: Subject[Any], variable: str) -> list[Panel]:
    """For the first few entries that vary."""
    if subject.outcome.engine != "mcmc" or (exact := subject.exact()) is None:
        return []
    marginal, draws = exact.marginals[variable], subject.draws()[variable]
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
            axes.set_title(short(subject.outcome.problem.entry_name(variable, place)), fontsize=8)
            axes.set(yticks=[], xlim=(own[0], own[1 + np.flatnonzero(heights > 0).max(initial=0)]))
            axes.locator_params(axis="x", nbins=3)
            axes.spines["left"].set_visible(False)
        for axes in grid.flat[len(places) :]:
            axes.set_axis_off()
        legend(grid[0, 0])

    return [Panel("The draws over the exact posterior", 0.3 + 1.25 * ((len(places) + 2) // 3), draw)] * bool(places)
