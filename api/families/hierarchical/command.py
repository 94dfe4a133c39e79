"""Turn the options for pooling, and a command's groups, into a `Hierarchical`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Annotated, Any

import numpy as np
from typer import Option

from dicezoo.arguments import parsing
from dicezoo.arguments.reader import Reader
from dicezoo.problems.base import Problem
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.counts.groups import Groups
from dicezoo.problems.hierarchical.hierarchical import Hierarchical
from dicezoo.problems.surveys.shares import SurveyShares
from dicezoo.reading.labels import Label, name_of
from dicezoo.reading.readers.covariates import read_covariates
from dicezoo.reading.readers.respondents import facts_by_group
from dicezoo.reading.readings import logging_readings
from dicezoo.reading.vectors import Labelled
from dicezoo.runtime.errors import InputError

PANEL = "Pooling the groups"


def _switch(flag: str, text: str) -> Any:
    return Option(flag, help=text, rich_help_panel=PANEL)


def _option(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel=PANEL)


@dataclass(frozen=True)
class Pooling:
    hierarchical: Annotated[bool, _switch("--hierarchical", "Let the groups borrow from each other.")] = False
    covariates: Annotated[str | None, _option("A,B|FILE", "Columns that describe the groups, or a file of them.")] = (
        None
    )
    trend: Annotated[bool, _switch("--trend", "Order the groups by date or number, and let neighbours be alike.")] = (
        False
    )
    population: Annotated[str | None, _option("COLUMN|FILE", "The groups' sizes, to estimate the whole.")] = None
    ordered: Annotated[bool, _switch("--ordered", "Let neighbouring categories move together.")] = False

    @property
    def is_asked(self) -> bool:
        """Return whether the groups are to be pooled. Every other option implies that."""
        return any(getattr(self, field.name) for field in fields(self))

    def problem(
        self, reader: Reader, sources: Sequence[str], by: str | None, read: Callable[[], Mapping[Label, Problem]]
    ) -> Hierarchical:
        """Read what is known of the groups, and then their data with `read`. `by` names the column of groups."""
        given = {"covariates": self.covariates, "population": self.population}
        named = {key: text.split(",") for key, text in given.items() if text and not parsing.is_data_file(text)}
        facts = _facts(reader, sources, by, [name for names in named.values() for name in names])
        groups: dict[Label, Problem | None] = dict(read())
        sizes = self._sizes(reader, facts.get(self.population or ""), groups)
        covariates: Any = self.covariates and reader.whole_file(self.covariates) if "covariates" not in named else None
        if columns := {name: facts[name] for name in named.get("covariates", ())}:
            # Their file's reading is on record already.
            with logging_readings([]):
                covariates = read_covariates(columns, tuple(groups), np.ones(len(groups), bool), None)
        first = next(iter(groups.values()))
        values = first.values if isinstance(first, Counts | SurveyShares) else None
        return Hierarchical(
            groups,
            covariates=covariates,
            trend=self.trend,
            population=sizes,
            ordered=self.ordered or None,
            values=values and first and dict(zip(first.coords["face"], values, strict=True)),
        )

    def _sizes(self, reader: Reader, column: Mapping[Label, str] | None, groups: dict[Label, Problem | None]) -> Any:
        """Return the groups' sizes. A group that only a file of sizes has is added to `groups`, without data."""
        if self.population is None:
            return None
        if column is not None:
            known = set(map(name_of, groups))
            return Labelled((x, parsing.number(n, "--population")) for x, n in column.items() if name_of(x) in known)
        if "," in self.population and not parsing.is_data_file(self.population):
            raise InputError(f"--population is {self.population!r}. Name one column, or a file.")
        sizes, known = reader.numbers(self.population, "--population", "group"), set(map(name_of, groups))
        groups |= dict.fromkeys(x for x in (sizes if isinstance(sizes, dict) else ()) if name_of(x) not in known)
        return sizes


def _facts(reader: Reader, sources: Sequence[str], by: str | None, names: list[str]) -> dict[str, dict[Label, str]]:
    """Read the columns that describe the groups, and hide them from the reading of the data."""
    if not names:
        return {}
    reader.set_aside(names)
    if not sources or (data := reader.whole_file(sources[0])) is None:
        raise InputError(f"{names[0]!r} is neither a file nor a column of one. Give the data as a file.")
    data = data.asking(replace(data.request, ignore=frozenset()))
    return facts_by_group(data, by or data.head()[0].name_of(0), names)


def groups_in(problem: Problem) -> dict[Label, Problem]:
    """Return a problem for each of the groups that `dicezoo same` compares."""
    if isinstance(problem, SurveyShares):
        return dict(zip(problem.groups, problem.by_group(), strict=True))
    assert isinstance(problem, Groups)
    return {
        name: Counts(Labelled(zip(problem.faces, counts, strict=True)), prior=problem.prior, values=problem.values)
        for name, counts in zip(problem.groups, problem.counts, strict=True)
    }
