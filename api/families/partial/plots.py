"""Plot each probability beside its bounds, or beside the share that was given."""

from typing import Any

from dicezoo.plots.figures import Panel, PlotData
from dicezoo.plots.interval_plots import intervals
from dicezoo.plots.posterior import posterior_name, probability_panels
from dicezoo.reading.labels import listed
from dicezoo.report.nouns import nouns_of


def partial(data: PlotData[Any]) -> list[Panel]:
    """Plot each category's probability and, if some observations are only partly known, its share of the sample.

    The bounds appear only in the second plot, because they limit the shares of the sample and not the probabilities.
    """
    questions, bounds = [str(name) for name, _ in data.fit.problem.questions or ()], data.fit.answers["bounds"]
    subject = f"pair of answers to {' and '.join(questions)}" if len(questions) == 2 else nouns_of(data.fit).heading
    subject = f"combination of {listed(questions)}" if len(questions) > 2 else subject
    panels = probability_panels(data, f"The estimated share of each {subject}", {})
    if bounds and data.fit.problem.sets.counts.any():
        marks = {"the least possible": bounds["lower"], "the most possible": bounds["upper"]}
        title, series = (
            "Its share of these observations, and the bounds that need no assumption",
            {posterior_name(data): data.fit.answers["frequencies"]},
        )
        panels.insert(1, intervals(title, "share of the observations", data.fit.problem.faces, series, marks))
    return panels


def shares(data: PlotData[Any]) -> list[Panel]:
    return probability_panels(data, "How sure each share is", {"as given": data.fit.problem.d})
