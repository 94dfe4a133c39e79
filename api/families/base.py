"""Define the types with which a family of models registers itself in the zoo, dicezoo's catalogue of models."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from dicezoo.answers import Answers
from dicezoo.compare.exact import distribution
from dicezoo.compare.exact.hierarchical import dirichlet
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.exact.moves import Draws, Moves
from dicezoo.compare.simulators.base import Simulator
from dicezoo.compare.simulators.hierarchical import DirichletPopulationSimulator
from dicezoo.fit_record import FitRecord
from dicezoo.inference.hierarchical import dirichlet_theta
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
    """The functions and texts that present the fit of one type of problem to the user.

    Attributes:
        problem: The class of problem that this applies to.
        answer: Computes the answers to the problem's questions from the posterior.
        describe: Writes the report on a fit.
        plot: Returns the panels of a fit's plot.
        question: The heading of the HTML report.
        if_misfit: The advice that is given when the model fails its goodness-of-fit test.
        rows: Returns the rows that a fit contributes to its CSV file, and to a table of many fits.
        main: The variables to show in a report on many fits, each with the description to show it under. If this is
            empty, all the variables are shown.
        ranking: Returns further rows for a table of many fits. If they have a `probability_best`, or one is a `gap`
            between two groups, the report on those fits shows only these.
        follows_draws: Whether the answers can be computed from any draws, such as those of an extended model.
        without_draws: The answers that even then come from the data alone, as the subject of a sentence.
    """

    problem: type[P]
    answer: Callable[[P, Posterior, Settings], Answers]
    describe: Callable[[FitRecord[P]], Page]
    plot: Callable[[PlotData[P]], list[Panel]]
    question: str
    if_misfit: str = "Its intervals may be too narrow. Try a weaker prior, or a model with more freedom."
    rows: Callable[[FitRecord[P]], list[dict[str, Any]]] = FitRecord.rows
    main: Mapping[str, str] = field(default_factory=dict)
    ranking: Callable[[FitRecord[P]], list[dict[str, Any]]] = lambda fit: []
    follows_draws: bool = True
    without_draws: str | None = None


@dataclass(frozen=True)
class Entry[P: Problem]:
    """One model in the zoo, with everything that is needed to fit it and to check the fit.

    The sampler's draws are checked against a reference, which is the same posterior computed by another method. If
    there is no reference, they are checked against an independently written density.

    Attributes:
        presentation: How its fits are answered, reported and plotted.
        module: The module inside `models/` that builds its PyMC model. It is imported only when needed, because PyMC
            takes seconds to load.
        simulator: Creates its generative model, which gives prior draws, new data and the marginal likelihood.
        exact: Returns the closed-form posterior, or None if the problem has none. This also serves as the reference.
        estimate: Computes a reference by an independent method when there is no closed form. It returns None if that
            would cost too much.
        moves: Proposes moves away from the draws and scores them with the independent density. This is the check that
            is used when there is no reference.
        redraw: For that check, uses independent code to draw again the variables that follow from the sampled ones.
        recover: Draws the variables that are reported but that the PyMC model integrates out.
        audit: If the sampler does not use the PyMC model's density, returns how far that is from an independent one.
        conditions: The sampler's statistics that each draw is conditional on, which the density check needs too.
        has_table_sampler: Whether `inference/table_sampler/` samples this model in place of NUTS.
        effort: The fields of the sampler's `Effort`, such as `tune`, in which its first run differs from the usual.
        unkept: Large free variables whose draws are not kept, because the reported variables determine them.
        is_summed: Whether its module also has a function `summed`, which builds the model without the variables that
            `recover` draws. That is then the one that is sampled, unless the user has extended the model.
        has_prior: Whether it has a prior to simulate from. Without one it cannot be calibrated.
        is_overconfident: Whether its intervals are deliberately too narrow, so that calibration must flag it.
    """

    presentation: Presentation[P]
    module: str
    simulator: Callable[[P], Simulator[P]]
    exact: Callable[[P], Posterior | None] = lambda problem: None
    estimate: Callable[[P, np.random.Generator], Posterior | None] | None = None
    moves: Callable[[P, Draws, Draws, np.random.Generator], Moves] | None = None
    redraw: Callable[[P, Draws, np.random.Generator], Draws] | None = None
    recover: Callable[[P, dict[str, Floats], np.random.Generator], dict[str, Floats]] | None = None
    audit: Callable[[P, "pm.Model", Draws], float] | None = None
    conditions: tuple[str, ...] = ()
    has_table_sampler: bool = False
    effort: Mapping[str, Any] = field(default_factory=dict)
    unkept: tuple[str, ...] = ()
    is_summed: bool = False
    has_prior: bool = True
    is_overconfident: bool = False

    def build(self, problem: P, to_sample: bool = False) -> "pm.Model":
        with double_precision():
            if self.has_table_sampler:
                # Importing the sampler registers its step methods with `pm.sample`.
                importlib.import_module("dicezoo.inference.table_sampler.sampler")
            module = importlib.import_module(f"dicezoo.models.{self.module}")
            return module.summed(problem) if to_sample and self.is_summed else module.build(problem)

    def reference(self, problem: P, rng: np.random.Generator) -> Posterior | None:
        return self.exact(problem) or (self.estimate(problem, rng) if self.estimate else None)


def entry_of_parts(presentation: Presentation[Any], simulator: Callable[[Any], Simulator[Any]]) -> Entry[Any]:
    """Return the entry of a model that is put together from a prior on one distribution and some evidence."""
    return Entry(
        presentation, "distribution", simulator, distribution.exact, distribution.reference, distribution.moves
    )


def entry_of_dirichlet_population(presentation: Presentation[Any]) -> Entry[Any]:
    return Entry(
        presentation,
        "hierarchical.dirichlet",
        DirichletPopulationSimulator,
        estimate=dirichlet.reference,
        moves=dirichlet.moves,
        redraw=dirichlet.redraw,
        recover=dirichlet_theta,
    )


@dataclass(frozen=True)
class Family:
    """A group of related models, with the example problems that test them.

    The problems are created on demand, because creating some of them runs a solver.

    Attributes:
        models: The entry of each model, keyed by the `model_name` of its problems.
        examples: Returns the labelled problems that `dicezoo verify` and the tests sample.
        calibration_designs: Returns problems for `dicezoo calibrate` to simulate. It normally uses a model's first
            example, so these are needed only where that example has no proper prior or is a poor test.
    """

    models: dict[str, Entry[Any]]
    examples: Callable[[], list[tuple[str, Problem]]]
    calibration_designs: Callable[[], list[Problem]] = list
