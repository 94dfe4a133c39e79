"""This module lists the models of many groups for the zoo."""

from typing import Any

from dicezoo.compare.exact.hierarchical import normal
from dicezoo.compare.simulators.hierarchical import NormalPopulationSimulator
from dicezoo.families.base import Entry, Family, Presentation, entry_of_dirichlet_population
from dicezoo.families.hierarchical import answers, plots, report
from dicezoo.families.hierarchical.examples import examples
from dicezoo.problems.hierarchical.hierarchical import Hierarchical

GROUPS = Presentation(
    Hierarchical,
    answers.answer,
    report.describe,
    plots.groups,
    "What is each group like, given the others?",
    rows=answers.rows,
)
NORMAL = Entry(GROUPS, "hierarchical.normal", NormalPopulationSimulator, moves=normal.moves, tune=300)

MODELS: dict[str, Entry[Any]] = {
    "hierarchical": NORMAL,
    "hierarchical-trend": NORMAL,
    "hierarchical-dirichlet": entry_of_dirichlet_population(GROUPS),
}

FAMILY = Family(MODELS, examples)
