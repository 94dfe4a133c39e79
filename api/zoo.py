"""The zoo lists the families, and finds the model that fits a problem."""

from collections.abc import Iterator, MutableMapping
from functools import cache
from importlib import import_module
from typing import Any, cast

from dicezoo.compare.simulators.base import Simulator
from dicezoo.families import custom
from dicezoo.families.base import Entry, Family
from dicezoo.problems.base import Problem
from dicezoo.problems.custom import CustomProblem
from dicezoo.problems.evidence.custom import CustomEvidence
from dicezoo.problems.stored import installed_examples
from dicezoo.runtime.errors import InputError

FAMILIES = ("counts", "partial", "unseen", "moments", "tables", "ecological", "combined", "surveys", "hierarchical")


@cache
def _family(name: str) -> Family:
    found: Family = import_module(f"dicezoo.families.{name}.entries").FAMILY
    return found


class _Zoo(MutableMapping[str, Entry[Any]]):
    """This maps each model's name to its entry. Families are imported only as needed, which keeps start-up quick."""

    def __init__(self) -> None:
        self._entries: dict[str, Entry[Any]] = {}
        self._families_read = 0

    def _read_until(self, name: str | None) -> dict[str, Entry[Any]]:
        while name not in self._entries and (read := self._families_read) < len(FAMILIES):
            self._entries |= _family(FAMILIES[read]).models
            self._families_read = read + 1
        return self._entries

    def __getitem__(self, name: str) -> Entry[Any]:
        return self._read_until(name)[name]

    def __setitem__(self, name: str, entry: Entry[Any]) -> None:
        self._read_until(None)[name] = entry

    def __delitem__(self, name: str) -> None:
        del self._read_until(None)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._read_until(None))

    def __len__(self) -> int:
        return len(self._read_until(None))


ZOO = _Zoo()


def problem_types() -> dict[str, type[Problem]]:
    return {entry.presentation.problem.__name__: entry.presentation.problem for entry in ZOO.values()}


def entry_for[P: Problem](problem: P) -> Entry[P]:
    if isinstance(problem, CustomEvidence):
        raise InputError(
            f"{type(problem).__name__} is evidence, and needs a prior. Give it as dz.Combined([evidence])."
        )
    if not isinstance(problem, Problem):
        public = ", ".join(name for name, kind in problem_types().items() if kind._is_public)
        raise InputError(
            f"A {type(problem).__name__} is not a problem. Wrap the data in one of: {public}. For a Survey, use a "
            "method such as counts."
        )
    if isinstance(problem, CustomProblem):
        return cast(Entry[P], custom.ENTRY)
    if problem.model_name not in ZOO:
        raise InputError(
            f"dicezoo has no model called {problem.model_name!r}, which this {type(problem).__name__} asks for. To add "
            "a model of your own, subclass dz.CustomProblem or dz.CustomEvidence."
        )
    return ZOO[problem.model_name]


def simulator_of[P: Problem](problem: P) -> Simulator[P]:
    return entry_for(problem).simulator(problem)


def examples() -> list[tuple[str, Problem]]:
    """Return the labelled examples of every model. A problem's `model_name` says which model it is an example of."""
    return [example for name in FAMILIES for example in _family(name).examples()]


def examples_by_name() -> dict[str, list[tuple[str, Problem]]]:
    """Return the examples of each model, and then those of each installed extension under its own name."""
    found: dict[str, list[tuple[str, Problem]]] = {name: [] for name in ZOO}
    for label, problem in examples():
        found.get(problem.model_name, []).append((label, problem))
    for name, make in installed_examples().items():
        if name in ZOO:
            raise InputError(f"The extension {name!r} has the name of one of dicezoo's models. Rename its entry point.")
        found[name] = list(make().items())
    return found


def calibration_designs() -> dict[str, Problem]:
    """Return the problem to simulate for each model with a prior: its first example, unless its family gives one."""
    first = {name: own[0][1] for name, own in examples_by_name().items() if own}
    designs = [problem for name in FAMILIES for problem in _family(name).calibration_designs()]
    chosen = first | {problem.model_name: problem for problem in designs}
    return {name: problem for name, problem in chosen.items() if entry_for(problem).has_prior}
