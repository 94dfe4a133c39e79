"""Present the fit of a model that the user has extended, with the family's answers as far as they follow the draws."""

from dataclasses import replace
from typing import Any

from dicezoo.families.base import Presentation
from dicezoo.fit_record import FitRecord
from dicezoo.plots import variables as variable_plots
from dicezoo.plots.figures import Panel, PlotData
from dicezoo.report import variables as variable_report
from dicezoo.report.page import Page

UNCHECKED = (
    "This is the posterior of your own extension of the model. It was not checked, because dicezoo has no reference "
    "for it, so only the diagnostics vouch for these draws."
)
NO_ANSWERS = "The usual answers are left out, because they would ignore your terms."


def without_modes(answers: dict[str, Any]) -> dict[str, Any]:
    """Blank the posterior modes at every depth, because they were found for the model before it was extended."""
    blanks = {"mode": None, "mode_status": "not computed", "ridge_centre": None}
    return {
        key: without_modes(value) if isinstance(value, dict) else blanks.get(key, value)
        for key, value in answers.items()
    }


def ignoring_added_terms(own: Presentation[Any]) -> list[str]:
    if own.without_draws is None:
        return []
    return [f"{own.without_draws} come from the problem's own data alone, and ignore the terms that you added."]


def presentation(own: Presentation[Any], has_answers: bool) -> Presentation[Any]:
    """Add the user's variables to the family's report and plots, or show only variables if there are no answers."""

    def shown(fit: FitRecord[Any]) -> list[str]:
        return [name for name in fit.variables if not (has_answers and name in fit.problem.dims)]

    def describe(fit: FitRecord[Any]) -> Page:
        tables = variable_report.tables(fit, shown(fit))
        if not has_answers:
            return Page(f"The model {fit.problem.model_name}, extended", [f"{UNCHECKED} {NO_ANSWERS}", *tables])
        page = own.describe(fit)
        return Page(page.title, [" ".join([UNCHECKED, *ignoring_added_terms(own)]), *page.blocks, *tables])

    def plot(data: PlotData[Any]) -> list[Panel]:
        return [*(own.plot(data) if has_answers else ()), *variable_plots.panels(data, shown(data.fit))]

    extended = replace(own, describe=describe, plot=plot)
    return extended if has_answers else replace(extended, question=variable_report.QUESTION, rows=FitRecord.rows)
