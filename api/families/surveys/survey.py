"""Define `Survey`, which holds a weighted or clustered sample and makes problems of its answers."""

import os
from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any, Self

import numpy as np

from dicezoo.problems.base import accounts_for_input
from dicezoo.problems.moments.binned import Binned
from dicezoo.problems.surveys import design as designs
from dicezoo.problems.surveys import weighting
from dicezoo.problems.surveys.shares import SurveyShares
from dicezoo.problems.surveys.subgroups import mask_of, rows_with_values
from dicezoo.problems.surveys.tabulation import Tabulation
from dicezoo.problems.tables.raking import effective_size
from dicezoo.reading.labels import Label, listed
from dicezoo.reading.readers.opening import read
from dicezoo.reading.readers.respondents import Columns, Respondents
from dicezoo.reading.readings import logging_readings
from dicezoo.report.design import design_blocks
from dicezoo.report.number_formats import counted
from dicezoo.report.page import Page, as_html, as_text
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import collect_input_warnings, warn_input
from dicezoo.runtime.numbers import one_of


class Survey:
    """A survey holds the respondents of a weighted or clustered sample, and says how they were drawn.

    Its methods `counts`, `groups`, `partial` and `binned` return problems for `dz.fit` or `dz.Combined`, whose
    intervals allow for the design. Print it to see the design and the spread of the weights.

    Args:
        data: Give a DataFrame, the path of a file or the result of `dz.read`, with one row for each respondent.
        weights: Name the column of weights. Their scale does not matter, and a weight of 0 leaves a respondent out.
        strata: Name the column of strata.
        clusters: Name the column of clusters, which are the first units that were sampled. Their labels may be reused
            in other strata.
        fpc: For a finite-population correction, name the column with the number of clusters in each stratum's
            population, or with the fraction of them that was sampled. You may also give one such number.
        lonely_strata: Say how to treat a stratum that has one cluster. "adjust" compares it with the overall mean,
            which is cautious, and "certainty" gives it no variance. By default it is refused.
        replicates: Name the columns of replicate weights, or give a pattern such as "repwt*". They take the place of
            `strata` and `clusters`.
        replicate_method: Say how the replicates were made: "jackknife", "brr", "bootstrap" or "sdr" (successive
            differences).
        fay: Give Fay's factor for "brr", such as 0.5.
        replicate_scale: Give the multiplier of each replicate's squared deviation, as one number or one for each, if it
            is not the method's usual one. A stratified jackknife needs this.
    """

    def __init__(
        self,
        data: Any,
        *,
        weights: str | None = None,
        strata: str | None = None,
        clusters: str | None = None,
        fpc: str | float | None = None,
        lonely_strata: str | None = None,
        replicates: str | Sequence[str] | None = None,
        replicate_method: str | None = None,
        fay: float | None = None,
        replicate_scale: float | Sequence[float] | None = None,
    ) -> None:
        of_clusters = {"strata": strata, "clusters": clusters, "fpc": fpc, "lonely_strata": lonely_strata}
        of_replicates = {"replicate_method": replicate_method, "fay": fay, "replicate_scale": replicate_scale}
        if wrong := [
            name for name, x in (of_replicates if replicates is None else of_clusters).items() if x is not None
        ]:
            fault = (
                "needs `replicates`" if replicates is None else "cannot be used with `replicates`, which allow for it"
            )
            raise InputError(f"`{wrong[0]}` {fault}. Leave it out.")
        named = {"population sizes": fpc if isinstance(fpc, str) else None, "strata": strata, "clusters": clusters}
        self._respondents = Respondents(read(data) if isinstance(data, str | os.PathLike) else data)
        self._roles = {_name(x, role): role for role, x in (named | {"weights": weights}).items() if x is not None}
        if replicates is None:
            lonely = lonely_strata and one_of(lonely_strata, designs.LONELY_STRATA, "`lonely_strata`")
            self._design = designs.clustered_design(self._unlogged(), weights, strata, clusters, fpc, lonely)
        else:
            names = designs.replicate_names(replicates, self._respondents.headings, weights)
            self._roles |= dict.fromkeys(names, "replicate weights")
            how = replicate_method, fay, replicate_scale
            self._design = designs.replicated_design(self._unlogged(), weights, names, *how)
        self._subgroup = np.ones(len(self._design.weights), bool)
        self._conditions: tuple[str, ...] = ()
        self._allowed: dict[str, list[Label]] = {}

    def _unlogged(self) -> Columns:
        """Read the columns in use. Each problem reads them again with its own, and gives the warnings then."""
        with logging_readings([]), collect_input_warnings():
            return self._respondents.read(self._roles)

    def _using(self, names: Sequence[str], role: str) -> Self:
        survey = copy(self)
        survey._roles = {_name(name, role): role for name in names} | self._roles
        return survey

    def _tabulation(self, questions: Sequence[str], by: Sequence[str] = ()) -> Tabulation:
        roles = {_name(name, "question"): "answers" for name in questions}
        roles |= {_name(name, "groups"): "groups" for name in by}
        columns = self._respondents.read(roles | self._roles)
        chosen, subgroup = self._subgroup & (self._design.weights > 0), "; ".join(dict.fromkeys(self._conditions))
        return Tabulation(self._design, columns, chosen, subgroup or None, self._allowed)

    @property
    def weights(self) -> Floats:
        """These are the respondents' weights, after any raking and trimming, in the order of the rows."""
        return self._design.weights.copy()

    def where(self, mask: Any) -> Self:
        """Return the survey of a subgroup. It keeps the whole design, which removing rows from the data would not.

        Args:
            mask: Give True or False for each respondent, as `frame["age"] > 64` does. You may also give a dict of
                columns, each with the value or the list of values to keep, as in {"region": "North"}.
        """
        if isinstance(mask, Mapping):
            survey = self._using(list(mask), "groups")
            chosen, allowed = rows_with_values(survey._unlogged(), mask)
            survey._allowed = self._allowed | allowed
            survey._conditions += tuple(f"{name}: {listed(values)}" for name, values in allowed.items())
        else:
            survey, chosen = copy(self), mask_of(mask, self._respondents)
            survey._conditions += () if chosen.all() else ("a subgroup",)
        survey._subgroup = self._subgroup & chosen
        return survey

    def rake(self, margins: Any, *, bounds: Sequence[float] | None = None) -> Self:
        """Return the survey with weights that meet the population's margins. Its standard errors allow for that.

        With one margin, which may cross several columns, this is post-stratification. The weights keep their total.

        Args:
            margins: Give a dict with the figures of each column, as in {"sex": {"F": 51, "M": 49}}, or a list of tables
                as `Table` takes them. The figures may be counts, shares or percentages.
            bounds: Give the smallest and the largest factor by which a weight may change, such as (0.5, 2).
        """
        self._require_whole("Raking")
        if self._design.margins:
            warn_input("Raking again undoes part of the earlier raking. To meet all the margins, give them together.")
        targets = weighting.targets_in(margins)
        survey = self._using([name for target in targets for name in target.ways], "margins")
        survey._design = weighting.raked(self._design, survey._unlogged(), targets, bounds)
        return survey

    def trim(self, limits: float | Sequence[float]) -> Self:
        """Return the survey with its extreme weights cut back, and the others scaled to keep the total.

        Trimming undoes part of an earlier raking, so the standard errors then take no credit for that.

        Args:
            limits: Give the largest weight as a multiple of the mean, such as 4, or the smallest and the largest.
        """
        self._require_whole("Trimming")
        survey = copy(self)
        survey._design = weighting.trimmed(self._design, limits)
        return survey

    def _require_whole(self, subject: str) -> None:
        if not self._subgroup.all():
            raise InputError(f"{subject} applies to the whole sample. Do it first, and then choose the subgroup.")

    @accounts_for_input
    def counts(
        self, question: str, *, faces: Any = None, prior: Any = None, null: Any = None, values: Any = None
    ) -> SurveyShares:
        """Return the problem of each answer's share in the population. Respondents with an empty cell are left out.

        Args:
            question: Name the column of answers.
            faces: List all the possible answers, to set their order or to add any that nobody gave.
            prior: Choose the Dirichlet prior as for `Counts`. The default is "jeffreys".
            null: Give shares to test against.
            values: Give the number that each answer stands for, to estimate the mean.
        """
        return self._tabulation([question]).counts(question, faces, prior=prior, null=null, values=values)

    @accounts_for_input
    def groups(
        self, question: str, by: str, *, faces: Any = None, prior: Any = None, values: Any = None
    ) -> SurveyShares:
        """Return the problem of each answer's share in each group. The differences allow for shared clusters.

        Args:
            question: Name the column of answers.
            by: Name the column of groups.
            faces: List all the possible answers, to set their order or to add any that nobody gave.
            prior: Choose each group's Dirichlet prior as for `Counts`. The default is "jeffreys".
            values: Give the number that each answer stands for, to estimate each group's mean.
        """
        return self._tabulation([question], [by]).groups(question, by, faces, prior=prior, values=values)

    @accounts_for_input
    def partial(
        self, questions: str | Sequence[str], *, unknown: Any = (), events: Any = None, prior: Any = None
    ) -> SurveyShares:
        """Return the problem of the shares when some answers are "don't know" or vague, with hard bounds on them.

        Args:
            questions: Name the column of answers, or several. Each combination of answers is then a category, and the
                answers to one question help to fill the gaps in another.
            unknown: List any codes that mean "don't know". Blanks and the usual phrases are recognised without this.
            events: Give a dict of named sets of categories, as for `Partial.from_survey`, to get the share of each.
            prior: Choose the Dirichlet prior as for `Counts`. The default is "jeffreys", or a weaker one for a table.
        """
        names = [questions] if isinstance(questions, str) else list(dict.fromkeys(questions))
        return self._tabulation(names).partial(names, unknown, {} if events is None else events, prior)

    @accounts_for_input
    def binned(self, question: str, **options: Any) -> Binned:
        """Return the problem of a distribution, such as that of incomes, from answers that are brackets.

        Args:
            question: Name the column of answers, which are labels such as "10,000 to 14,999".
            **options: Any other arguments are passed to `Binned`, apart from `edges`, `total` and `quantiles`.
        """
        if wrong := [name for name in ("counts", "edges", "total", "quantiles") if options.pop(name, None) is not None]:
            raise InputError(f"The survey gives the brackets and their effective counts. Leave out `{wrong[0]}`.")
        return self._tabulation([question]).binned(question, **options)

    def _page(self) -> Page:
        weights, everyone = self._design.weights[self._subgroup], len(self._subgroup)
        title = f"A survey of {counted(everyone, 'respondent')}"
        title += "" if len(weights) == everyone else f", of whom {len(weights):,} are in the subgroup"
        said = "None of them has a weight above 0."
        if weights.any():
            said = (
                f"The weights run {weighting.spread(weights)}. Kish's effective size is {effective_size(weights):,.0f}."
            )
        return Page(title, [said, *design_blocks(self._design.description, self._design.margins)])

    def __repr__(self) -> str:
        return as_text(self._page())

    def _repr_html_(self) -> str:
        return as_html(self._page())


def _name(given: Any, role: str) -> str:
    if not isinstance(given, str):
        raise InputError(
            f"The {role} must be named as a column, and not given as {type(given).__name__}. Give its name."
        )
    return given
