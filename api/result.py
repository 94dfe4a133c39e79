"""Define `Fit`, the result of fitting any problem, and open saved fits."""

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from dicezoo.answers import number_of_draws
from dicezoo.compare.check import Check
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.derived import derived, variables_named
from dicezoo.display import Displayable
from dicezoo.families import extended
from dicezoo.families.base import Presentation
from dicezoo.families.partial.partial_answers import event_answer
from dicezoo.files import saved
from dicezoo.fit_record import FitRecord, plain
from dicezoo.inference.diagnostics import Diagnostics
from dicezoo.plots.figures import Panel, PlotData
from dicezoo.problems.base import Problem
from dicezoo.problems.partial.partial import Partial
from dicezoo.report.html_document import document
from dicezoo.report.input import input_in_words
from dicezoo.report.page import Page
from dicezoo.report.run import FAILED, fit_in_words, recipe, run_in_words, with_run
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.numbers import one_of
from dicezoo.zoo import entry_for, simulator_of

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class Fit(Displayable):
    """A fit holds a problem's posterior, the answers derived from it, and whether they can be trusted.

    Get one from `dz.fit` or `dz.load`, rather than by calling this class. Print it to read the results, use `summary`
    and `answers` for the numbers, and pass `idata` to ArviZ to work with the draws.
    """

    def __init__(self, record: FitRecord[Any], draws: "xr.DataTree | Callable[[], xr.DataTree]") -> None:
        self._record = record
        self._draws = draws
        self._is_complete = False

    @property
    def problem(self) -> Problem:
        """This is the problem that was fitted."""
        problem: Problem = self._record.problem
        return problem

    @property
    def engine(self) -> str:
        """This is the engine that computed the posterior, either "exact" or "mcmc"."""
        return self._record.engine

    @property
    def seed(self) -> int:
        """This is the seed that was used. Pass it to `dz.fit` to reproduce the draws."""
        return self._record.settings.seed

    @property
    def ok(self) -> bool:
        """This is True unless the MCMC diagnostics or the check failed, in which case `warnings` says why."""
        return self._record.ok

    @property
    def answers(self) -> dict[str, Any]:
        """This dict holds the answers to the problem's questions, under the same keys as in the JSON output."""
        answers: dict[str, Any] = plain(self._record.answers)
        return answers

    @property
    def diagnostics(self) -> Diagnostics:
        """These are the MCMC diagnostics `ess_min`, `rhat_max` and `divergences`. Each is None for an exact fit."""
        return self._record.diagnostics

    @property
    def check(self) -> Check:
        """This is the result of checking the MCMC draws against an independent method."""
        return self._record.check

    @property
    def warnings(self) -> list[str]:
        """These sentences explain any failure of the fit, and any other reason to treat its results with caution."""
        return list(self._record.warnings)

    @property
    def idata(self) -> "xr.DataTree":
        """This DataTree holds the draws, for use with ArviZ. An exact fit generates them on first access."""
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
        """Draw from the prior and from the prior and posterior predictive distributions, and return `idata`.

        The draws are added to `idata` as the groups `prior`, `prior_predictive` and `posterior_predictive`. A group
        that the model does not define is left out with a warning. For ArviZ's plots, counts in these groups and in
        `observed_data` become integers, and a single observed number gets a dimension of length 1.
        """
        from dicezoo.compare.predictive import predictive_groups

        self._require_own_model("pm.sample_posterior_predictive(fit.idata, model=model)")
        for name, group in predictive_groups(simulator_of(self.problem), self.idata, self._record.settings).items():
            self.idata[name] = group
        return self.idata

    def summary(self, variable: str | None = None) -> "pd.DataFrame":
        """Summarise the posterior of one variable as a DataFrame, with a row for each of its entries.

        Args:
            variable: This names the variable. The default is the problem's first, such as "theta".

        Returns:
            The columns are `mean`, `sd` and `variance`, and the ends `lower` and `upper` of the credible interval.
        """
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
        """Estimate the probability that an observation falls in a set of categories, for a `Partial` problem.

        Args:
            event: This is the set of categories, as a list or as a string such as "5|6". For a survey it may be a dict
                that maps questions to their answers.

        Returns:
            The dict has the probability's posterior `mean` and `sd`, the ends `lower` and `upper` of its credible
            interval, and its value at the posterior `mode`. Its `bounds` are the smallest and the largest share of the
            observations that could belong to the set.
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

    def derive(self, function: Callable[..., Any]) -> dict[str, Any]:
        """Estimate any function of the variables, such as a net score, a ratio or a sum of cells.

        Args:
            function: Name each of its parameters after a variable, such as `theta` or `table`. It receives their values
                as NumPy arrays, with the entries in the order of `summary`, and returns a number or an array. It is
                quickest if it indexes from the end, as `theta[..., 0]` does, so that it can take all the draws at once.

        Returns:
            The dict has the result's posterior `mean` and `sd`, and the ends `lower` and `upper` of its credible
            interval. They are computed from draws, so they have a small Monte Carlo error even for an exact fit.
        """
        settings, thinned = self._record.settings, self.problem.thinned_dims
        names = variables_named(function, [*self._record.variables, *thinned])
        if self.engine == "exact" and (exact := self._closed_form()) and exact.draw:
            entries = sum(np.size(summary["mean"]) for summary in self._record.variables.values())
            draws = exact.draw((1, number_of_draws(entries)), settings.rng("derived"))
        else:
            group = self.idata["posterior"].to_dataset()
            if not thinned.keys().isdisjoint(names):
                group = group.merge(self.idata["thinned"].to_dataset(), join="inner", compat="override")
            draws = {name: group[name].to_numpy() for name in names}
        return derived(function, {name: draws[name] for name in names}, settings.tails)

    def to_dict(self) -> dict[str, Any]:
        """Return the results as a dict of plain data, as `--json` prints them. NaN and infinities become None."""
        found: dict[str, Any] = plain(self._record.document(), strict=True)
        return found

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save the fit and its draws as one netCDF file, which both `dz.load` and ArviZ can open.

        Args:
            path: The fit is written to this file. If the save fails, an existing file is left intact.
        """
        saved.write(path, self._record, self.idata)

    def _require_own_model(self, instead: str) -> None:
        if self._record.extended:
            raise InputError(f"This fit is of an extended model, whose terms dicezoo does not know. Use {instead}.")

    @property
    def _presentation(self) -> Presentation[Any]:
        own = entry_for(self.problem).presentation
        return extended.presentation(own, bool(self._record.answers)) if self._record.extended else own

    def _page(self, warnings: bool = True) -> Page:
        return with_run(self._presentation.describe(self._record), self._record, warnings)

    def _rows(self) -> list[dict[str, Any]]:
        return self._presentation.rows(self._record)

    def _panels(self) -> list[Panel]:
        from dicezoo.compare.pointwise import draws_in

        return self._presentation.plot(PlotData(self._record, lambda: draws_in(self.idata), self._closed_form))

    def _closed_form(self) -> Posterior | None:
        return None if self._record.extended else entry_for(self.problem).exact(self.problem)

    def _document_with(self, plots: Sequence[tuple[str, bytes]], command: str | None) -> bytes:
        record, presentation = self._record, self._presentation
        versions = ", ".join(f"{name} {version}" for name, version in record.versions.items())
        unsampled = " No sampler ran, so there is nothing to check." if self.engine == "exact" else ""
        run, cautions = (
            [run_in_words(record) + unsampled, *fit_in_words(record), f"With {versions}."],
            ([FAILED] if not self.ok else []) + self.warnings,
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
    """Open a saved fit. No answer is recomputed, and no code in the file is run.

    Args:
        path: This is a file that was written by `Fit.save` or by the command's `--save`.

    Raises:
        InputError: The file cannot be read, is not a saved fit, or needs a later release of dicezoo.
    """
    return Fit(*saved.read(path))
