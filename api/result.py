"""Define `Fit`, the one type of result, and open saved fits."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from dicezoo.compare.check import Check
from dicezoo.display import Displayable
from dicezoo.families import extended
from dicezoo.families.base import Presentation
from dicezoo.families.partial.partial_answers import event_answer
from dicezoo.files import saved
from dicezoo.fit_record import FitRecord, plain
from dicezoo.inference.diagnostics import Diagnostics
from dicezoo.plots.figures import Panel, PlotData
from dicezoo.problems.base import Problem
from dicezoo.problems.inputs.numbers import one_of
from dicezoo.problems.partial.partial import Partial
from dicezoo.report.html_document import document
from dicezoo.report.input import input_in_words
from dicezoo.report.page import Page
from dicezoo.report.run import FAILED, fit_in_words, recipe, run_in_words, with_run
from dicezoo.runtime.errors import InputError
from dicezoo.zoo import entry_for, problem_types, simulator_of

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class Fit(Displayable):
    """A posterior, the answers drawn from it, and whether it can be trusted. Made by `fit` and `load`."""

    def __init__(self, record: FitRecord[Any], draws: "xr.DataTree | Callable[[], xr.DataTree]") -> None:
        self._record = record
        self._draws = draws
        self._is_complete = False

    @property
    def problem(self) -> Problem:
        problem: Problem = self._record.problem
        return problem

    @property
    def engine(self) -> str:
        """The engine that ran: "exact" or "mcmc"."""
        return self._record.engine

    @property
    def seed(self) -> int:
        return self._record.settings.seed

    @property
    def ok(self) -> bool:
        """False if the diagnostics or the check failed."""
        return self._record.ok

    @property
    def answers(self) -> dict[str, Any]:
        """The answers to the problem's questions, under the keys of the JSON output."""
        answers: dict[str, Any] = plain(self._record.answers)
        return answers

    @property
    def diagnostics(self) -> Diagnostics:
        return self._record.diagnostics

    @property
    def check(self) -> Check:
        return self._record.check

    @property
    def warnings(self) -> list[str]:
        return list(self._record.warnings)

    @property
    def idata(self) -> "xr.DataTree":
        """The draws, for ArviZ. An exact fit makes them when they are first asked for."""
        from dicezoo.compare import pointwise

        if callable(self._draws):
            self._draws = self._draws()
        if not (self._is_complete or self._record.extended) and "log_likelihood" not in self._draws.children:
            group = pointwise.log_likelihood(simulator_of(self.problem), self._draws)
            if group is not None:
                self._draws["log_likelihood"] = group
        self._is_complete = True
        return self._draws

    def sample_predictive(self) -> "xr.DataTree":
        """Adds `posterior_predictive`, `prior` and `prior_predictive` to `idata`, where they exist. Returns it."""
        from dicezoo.compare.predictive import predictive_groups

        self._require_own_model("pm.sample_posterior_predictive(fit.idata, model=model)")
        for name, group in predictive_groups(simulator_of(self.problem), self.idata, self._record.settings).items():
            self.idata[name] = group
        return self.idata

    def summary(self, variable: str | None = None) -> "pd.DataFrame":
        """The mean, sd, variance and interval of each entry of a variable (by default the first, such as theta)."""
        import pandas as pd

        names = list(self._record.variables)
        name = names[0] if variable is None else one_of(variable, names, "The variable")
        if name in self.problem.dims:
            levels = [pd.Index(self.problem.coords[dim], name=dim) for dim in self.problem.dims[name]]
        else:
            draws = self.idata["posterior"].dataset[name]
            levels = [draws.indexes[dim] for dim in draws.dims[2:]]
        levels = levels or [pd.Index([name])]
        columns = {key: np.ravel(x) for key, x in self._record.variables[name].items() if key != "labels"}
        return pd.DataFrame(columns, index=levels[0] if len(levels) == 1 else pd.MultiIndex.from_product(levels))

    def probability(self, event: Any) -> dict[str, Any]:
        """Of a set of the faces of a `Partial` problem: its mean, sd, interval, mode, and bounds.

        Args:
            event: Faces, as a list or "5|6"; or for a survey, a dict of questions and their answers.
        """
        problem, record = self.problem, self._record
        if not isinstance(problem, Partial):
            raise InputError(
                f"This is a fit of {type(problem).__name__}. Events need a Partial, which takes counts too."
            )
        theta = self.idata["posterior"]["theta"].to_numpy().reshape(-1, len(problem.faces))
        mean, mode = record.variables["theta"]["mean"], record.answers.get("mode")
        found: dict[str, Any] = plain(event_answer(problem, problem.event(event), theta, mean, mode, record.settings))
        return found

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        found: dict[str, Any] = plain(self._record.document(), strict=True)
        return found

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one netCDF file, which `load` and ArviZ open. If this fails, an existing file stays whole."""
        saved.write(path, self._record, self.idata)

    def _require_own_model(self, instead: str) -> None:
        if self._record.extended:
            raise InputError(f"This fit is of an extended model, whose terms dicezoo does not know. Use {instead}.")

    @property
    def _presentation(self) -> Presentation[Any]:
        own = entry_for(self.problem).presentation
        if self._record.extended:
            return replace(
                own, describe=extended.describe, plot=extended.plot, question=extended.QUESTION, rows=FitRecord.rows
            )
        return own

    def _page(self, warnings: bool = True) -> Page:
        return with_run(self._presentation.describe(self._record), self._record, warnings)

    def _rows(self) -> list[dict[str, Any]]:
        return self._presentation.rows(self._record)

    def _panels(self) -> list[Panel]:
        from dicezoo.compare.pointwise import draws_in

        entry = entry_for(self.problem)
        return self._presentation.plot(
            PlotData(self._record, lambda: draws_in(self.idata), lambda: entry.exact(self.problem))
        )

    def _document_with(self, plots: Sequence[tuple[str, bytes]], command: str | None) -> bytes:
        record, presentation = self._record, self._presentation
        versions = ", ".join(f"{name} {version}" for name, version in record.versions.items())
        unsampled = " No sampler ran, so there is nothing to check." * (self.engine == "exact")
        run, cautions = (
            [run_in_words(record) + unsampled, *fit_in_words(record), f"With {versions}."],
            [FAILED] * (not self.ok) + self.warnings,
        )
        recipes = [command] if command and not command.startswith("dicezoo show") else []
        return document(
            presentation.question,
            presentation.describe(record),
            plots,
            cautions,
            input_in_words(record.input),
            run,
            recipes + recipe(record),
        )


def load(path: str | os.PathLike[str]) -> Fit:
    """Open a fit written by `Fit.save` or `--save`. No answer is recomputed, and nothing in the file is run."""
    return Fit(*saved.read(path, problem_types()))
