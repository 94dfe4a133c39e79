"""The zoo lists the families, and finds the model that fits a problem."""

from typing import Any

from dicezoo.compare.simulators.base import Simulator
from dicezoo.families.base import Entry
from dicezoo.families.counts import entries as counts
from dicezoo.families.ecological import entries as ecological
from dicezoo.families.moments import entries as moments
from dicezoo.families.partial import entries as partial
from dicezoo.families.tables import entries as tables
from dicezoo.families.unseen import entries as unseen
from dicezoo.problems.base import Problem
from dicezoo.runtime.errors import InputError

FAMILIES = (counts.FAMILY, partial.FAMILY, unseen.FAMILY, moments.FAMILY, tables.FAMILY, ecological.FAMILY)

ZOO: dict[str, Entry[Any]] = {name: entry for family in FAMILIES for name, entry in family.models.items()}
PROBLEM_TYPES: dict[str, type[Problem]] = {
    entry.presentation.problem.__name__: entry.presentation.problem for entry in ZOO.values()
}


def entry_for[P: Problem](problem: P) -> Entry[P]:
    if not isinstance(problem, Problem):
        raise InputError(
            f"A {type(problem).__name__} is not a problem. Wrap the data in one of: {', '.join(PROBLEM_TYPES)}."
        )
    return ZOO[problem.model_name]


def simulator_of[P: Problem](problem: P) -> Simulator[P]:
    return entry_for(problem).simulator(problem)


def examples() -> list[tuple[str, Problem]]:
    """The labelled examples of every model. Each belongs to the model that its problem names."""
    return [example for family in FAMILIES for example in family.examples()]


def calibration_designs() -> dict[str, Problem]:
    """The problem to simulate for each model that has a prior: its first example, unless its family has another."""
    first: dict[str, Problem] = {}
    for _, problem in examples():
        first.setdefault(problem.model_name, problem)
    chosen = first | {problem.model_name: problem for family in FAMILIES for problem in family.calibration_designs()}
    return {name: problem for name, problem in chosen.items() if ZOO[name].has_prior}
