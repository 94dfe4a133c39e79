"""Plot a survey's shares, beside what the unweighted answers would have given."""

import numpy as np

from dicezoo.plots.figures import COLOURS, Panel, PlotData, short
from dicezoo.plots.interval_plots import intervals
from dicezoo.plots.posterior import draws_over_exact_panels, posterior_name, probability_panels
from dicezoo.problems.surveys.shares import SurveyShares
from dicezoo.report.number_formats import percent

MOST_PANELS = 6


def shares(data: PlotData[SurveyShares]) -> list[Panel]:
    problem, estimate = data.fit.problem, data.fit.problem.estimate
    marks = {"weighted": estimate.shares, "unweighted": estimate.respondents / estimate.sizes[:, None]}
    question = short(", ".join(problem.questions))
    if not problem.groups:
        return probability_panels(data, f"Each answer's share, for {question}", {k: x[0] for k, x in marks.items()})
    theta = {key: np.array(data.fit.variables["theta"][key]) for key in ("mean", "lower", "upper")}
    if len(problem.groups) <= len(COLOURS):
        series = {short(name): {key: x[at] for key, x in theta.items()} for at, name in enumerate(problem.groups)}
        title = f"The shares and {percent(data.fit.settings.prob)} intervals of {question}, by {short(problem.by)}"
        return [intervals(title, "share", problem.faces, series), *draws_over_exact_panels(data, "theta")]
    commonest = np.argsort(-estimate.group_shares @ estimate.shares, kind="stable")
    panels = [
        intervals(
            f"The share of {short(problem.faces[at])}, by {short(problem.by)}",
            "share",
            problem.groups,
            {posterior_name(data): {key: x[:, at] for key, x in theta.items()}},
            {name: x[:, at] for name, x in marks.items()},
        )
        for at in sorted(commonest[: 1 if len(commonest) == 2 else MOST_PANELS])
    ]
    return [*panels, *draws_over_exact_panels(data, "theta")]
