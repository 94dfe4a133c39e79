"""This module lists the models of many groups for the zoo."""

from typing import Any

from dicezoo.compare.exact.hierarchical import normal
from dicezoo.compare.simulators.hierarchical import NormalPopulationSimulator
from dicezoo.families.base import Entry, Family, Presentation, entry_of_dirichlet_population
from dicezoo.families.hierarchical import answers, plots, report
from dicezoo.families.hierarchical.examples import calibration_designs, examples
from dicezoo.problems.hierarchical.hierarchical import Hierarchical

GROUPS = Presentation(
    Hierarchical,
    answers.answer,
    report.describe,
    plots.groups,
    "What is each group like, given the others?",
    rows=answers.rows,
)
# The posterior is nearly standard normal in the model's coordinates, so short runs of long steps suit it.
EFFORT = {"tune": 200, "target_accept": 0.8, "maxdepth": 4}
NORMAL = Entry(
    GROUPS,
    "hierarchical.normal",
    NormalPopulationSimulator,
    moves=normal.moves,
    effort=EFFORT,
    unkept=("deviations",),
)

MODELS: dict[str, Entry[Any]] = {
    "hierarchical": NORMAL,
    "hierarchical-trend": NORMAL,
    "hierarchical-dirichlet": entry_of_dirichlet_population(GROUPS),
}

FAMILY = Family(MODELS, examples, calibration_designs)
