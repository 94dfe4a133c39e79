"""Provide `dz.examples`, which lists the zoo's example problems with what makes each hard to sample."""

from dataclasses import dataclass, field

from dicezoo import zoo
from dicezoo.problems.base import Problem

# The tests measure each of these on the examples' draws. `Example` says what they mean.
DIFFICULTIES: dict[str, set[str]] = {"discrete": set()}


@dataclass(frozen=True)
class Example:
    """An example is a small problem of the zoo, on which a sampler can be tested.

    Attributes:
        name: This is the model's name and a label, as in "moments: mean 4.5".
        problem: Give this to `dz.target`, `dz.model` or `dz.check`.
        difficulties: These say what makes the posterior hard to sample. It is "thin" if it lies on or near a sheet,
            beyond the rule that shares add to one. It is "boundary" if some entry piles up against zero. It is a
            "funnel" if a learned scale sets the spread of other variables. It has "many dimensions" if its target has
            at least 25. It is "discrete" if its unknowns are whole numbers, and it then has no target.
    """

    name: str
    problem: Problem = field(repr=False)
    difficulties: tuple[str, ...]


def examples(*, discrete: bool = False) -> list[Example]:
    """List the zoo's example problems, which cover every model.

    Args:
        discrete: This says whether to include the tables of whole numbers, which have no `dz.target`.
    """
    named = {f"{problem.model_name}: {label}": problem for label, problem in zoo.examples()}
    return [
        Example(name, problem, tuple(kind for kind, names in DIFFICULTIES.items() if name in names))
        for name, problem in named.items()
        if discrete or name not in DIFFICULTIES["discrete"]
    ]
