"""This is the entry of every problem that a user defines by subclassing `CustomProblem`."""

from dicezoo.answers import Answers
from dicezoo.compare.exact.custom import moves
from dicezoo.compare.simulators.custom import CustomSimulator
from dicezoo.families.base import Entry, Presentation
from dicezoo.plots import variables as variable_plots
from dicezoo.problems.custom import CustomProblem
from dicezoo.report import variables as variable_report

PRESENTATION = Presentation(
    CustomProblem,  # type: ignore[type-abstract]
    lambda problem, posterior, settings: Answers({}, []),
    variable_report.describe,
    variable_plots.plot,
    variable_report.QUESTION,
)
ENTRY = Entry(PRESENTATION, "custom", CustomSimulator, moves=moves)
