"""This module lists the model of a survey's shares for the zoo."""

from typing import Any

from dicezoo.compare.exact.surveys import posterior
from dicezoo.compare.simulators.surveys import SurveySimulator
from dicezoo.families.base import Entry, Family, Presentation
from dicezoo.families.surveys import answers, plots, report
from dicezoo.families.surveys.examples import examples
from dicezoo.problems.surveys.shares import SurveyShares

SHARES = Presentation(
    SurveyShares,
    answers.answer,
    report.describe,
    plots.shares,
    "What does the survey say about its population?",
    rows=answers.rows,
    without_draws="The weighted shares, their standard errors and the test",
)

MODELS: dict[str, Entry[Any]] = {"survey": Entry(SHARES, "surveys", SurveySimulator, posterior, has_prior=False)}

FAMILY = Family(MODELS, examples)
