"""This module lists the model of combined sources for the zoo."""

from typing import Any

from dicezoo.compare.simulators.combined import CombinedSimulator
from dicezoo.families.base import Entry, Family, Presentation, entry_of_parts
from dicezoo.families.combined import answers, plots, report
from dicezoo.families.combined.examples import examples
from dicezoo.problems.combined.combined import Combined

COMBINED = Presentation(
    Combined,
    answers.answer,
    report.describe,
    plots.combined,
    "What do the sources say together?",
    "Check that the sources have the same population, categories and units, or leave one out.",
    without_draws="What each source adds, and whether the sources agree,",
)

MODELS: dict[str, Entry[Any]] = {"combined": entry_of_parts(COMBINED, CombinedSimulator)}

FAMILY = Family(MODELS, examples)
