"""These types are how a family describes its problems and models to the zoo."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from dicezoo.answers import Answers
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.exact.moves import Draws, Moves
from dicezoo.compare.simulators.base import Simulator
from dicezoo.fit_record import FitRecord
from dicezoo.inference.precision import double_precision
from dicezoo.inference.settings import Settings
from dicezoo.plots.figures import Panel, PlotData
from dicezoo.problems.base import Problem
from dicezoo.report.page import Page
from dicezoo.runtime.arrays import Floats

if TYPE_CHECKING:
    import pymc as pm


@dataclass(frozen=True)
class Presentation[P: Problem]:
    """How the fits of one type of problem are answered, reported and plotted. `question` heads the HTML report.

    `if_misfit` is the advice that follows a failed test of the model's fit. `rows` gives the lines of a fit's CSV file,
    and of the table of many fits. If `main` names variables, the report on many fits shows only those, under the
    descriptions that it gives.
    """

    problem: type[P]
    answer: Callable[[P, Posterior, Settings], Answers]
    describe: Callable[[FitRecord[P]], Page]
    plot: Callable[[PlotData[P]], list[Panel]]
    question: str
    if_misfit: str = "Its intervals may be too narrow. Try a weaker prior, or a model with more freedom."
    rows: Callable[[FitRecord[P]], list[dict[str, Any]]] = FitRecord.rows
    main: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Entry[P: Problem]:
    """One model of the zoo.

    Attributes:
        module: Its module inside `models/`. It is imported only when needed, because PyMC takes seconds to load.
        simulator: Its generative model, which gives prior draws, new data and the evidence.
        exact: Returns the closed-form posterior, which is then the reference too, or None if the problem has none.
        estimate: Otherwise returns a reference by an independent method, or None where that costs too much.
        moves: Where there is no reference, proposes moves from the draws under an independently written density.
        redraw: For that check, draws the variables that follow from the sampled ones, by independent code.
        recover: Draws the reported variables that the model integrates out.
        log_density: For a table, the independent density that its PyMC density is compared with.
        table_sampler: The package inside `inference/` that samples it, in place of NUTS.
        tune: The number of tuning steps in the first run of NUTS.
        has_prior: Whether it has a prior to simulate from. Without one it cannot be calibrated.
        is_overconfident: Whether it is wrong on purpose, so that calibration must flag it.
    """

    presentation: Presentation[P]
    module: str
    simulator: Callable[[P], Simulator[P]]
    exact: Callable[[P], Posterior | None] = lambda problem: None
    estimate: Callable[[P, np.random.Generator], Posterior | None] | None = None
    moves: Callable[[P, Draws, Draws, np.random.Generator], Moves] | None = None
    redraw: Callable[[P, Draws, np.random.Generator], Draws] | None = None
    recover: Callable[[P, dict[str, Floats], np.random.Generator], dict[str, Floats]] | None = None
    log_density: Callable[[P, Floats], Floats] | None = None
    table_sampler: str | None = None
    tune: int = 1000
    has_prior: bool = True
    is_overconfident: bool = False

    def build(self, problem: P) -> "pm.Model":
        with double_precision():
            if self.table_sampler:
                # Importing the step method registers it with `pm.sample`.
                importlib.import_module(f"dicezoo.inference.{self.table_sampler}.step_method")
            return importlib.import_module(f"dicezoo.models.{self.module}").build(problem)

    def reference(self, problem: P, rng: np.random.Generator) -> Posterior | None:
        return self.exact(problem) or (self.estimate(problem, rng) if self.estimate else None)


@dataclass(frozen=True)
class Family:
    """A group of related models. Its problems are made on demand, because making some of them runs a solver.

    Attributes:
        models: Each model, under the `model_name` of its problems.
        examples: Returns the labelled problems that `dicezoo verify` and the tests sample.
        calibration_designs: Returns the problems that `dicezoo calibrate` simulates in place of a model's first
            example, where that example has no proper prior or is a poor test.
    """

    models: dict[str, Entry[Any]]
    examples: Callable[[], list[tuple[str, Problem]]]
    calibration_designs: Callable[[], list[Problem]] = list
