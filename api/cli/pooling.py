"""Read all the groups of a command as one problem, for --hierarchical."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from dicezoo.arguments.reader import Reader
from dicezoo.families.hierarchical.command import Pooling, groups_in
from dicezoo.problems.base import Problem
from dicezoo.reading.labels import Label
from dicezoo.reading.numerals import text_label
from dicezoo.runtime.errors import InputError

# These commands give evidence about one distribution for each group. `same` has its groups without --by.
COMMANDS = ("counts", "same", "partial", "shares", "moments", "binned", "combine")
# These options ask about one group's own fit.
_QUESTIONS = (
    *("null", "tolerance", "between", "predict", "sum_of", "order", "event", "relation", "kappa_prior", "point"),
    *("percentiles", "above", "below", "top", "rebin"),
)


def refuse_questions(make: Callable[..., Any], own: Mapping[str, Any]) -> None:
    parameters = inspect.signature(make).parameters
    if asked := [name for name in _QUESTIONS if name in own and own[name] != parameters[name].default]:
        raise InputError(f"--{asked[0].replace('_', '-')} is not answered for groups that are pooled. Leave it out.")


def of_same(
    make: Callable[[], Any], reader: Reader, pooling: Pooling, sources: Sequence[str], group: str | None
) -> Problem:
    return pooling.problem(reader, sources, group, lambda: groups_in(make()))


def of_groups(
    make: Callable[[], Any],
    reader: Reader,
    pooling: Pooling,
    sources: Sequence[str],
    by: str | None,
    split: Callable[[], list[str]],
) -> Problem:
    if by is None:
        raise InputError("Pooling needs groups. Name their column with --by.")

    def of_group(name: str) -> Problem:
        reader.turn_to(by, name)
        try:
            problem: Problem = make()
        except InputError as error:
            raise type(error)(f"For {by} {name}: {error}") from None
        return problem

    def read() -> dict[Label, Problem]:
        return {text_label(name): of_group(name) for name in split()}

    return pooling.problem(reader, sources, by, read)
