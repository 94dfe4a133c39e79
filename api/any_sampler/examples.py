"""Provide `dz.examples`, which lists the zoo's example problems with what makes each hard to sample."""

from dataclasses import dataclass, field

from dicezoo import zoo
from dicezoo.problems.base import Problem

# `Example` says what these mean. Each has the names of examples, or of models to stand for all their examples.
DIFFICULTIES = {
    "thin": {
        "moments: mean 4.5",
        "moments: mean to 0.001",
        "moments: rounded, with sd",
        "combined: exact mean, smooth",
        "margins-gamma: flat",
        "margins-entropy",
        "margins-poisson",
        "margins-gaussian",
        "margins-smooth",
        "table-gamma: three ways",
        "table-gamma: reference",
        "table-poisson",
        "table-amounts",
    },
    "boundary": {
        "multinomial: zeros, Jeffreys",
        "multinomial: 60 kinds, many rare",
        "per-face: zeros, Jeffreys",
        "binomial-product: zeros, Jeffreys",
        "shares-maxent",
        "moments: mean 4.5",
        "moments: mean to 0.001",
        "sums: 20 throws, flat",
        "margins-gamma: flat",
    },
    "funnel": {"table-levels", "ecological", "ecological-covariates", "hierarchical", "hierarchical-trend"},
    "many dimensions": {"multinomial: 60 kinds, many rare", "binned", "hierarchical"},
    "discrete": {"margins-poisson", "table-gamma", "table-poisson"},
}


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
    found = []
    for label, problem in zoo.examples():
        name = f"{problem.model_name}: {label}"
        kinds = tuple(kind for kind, names in DIFFICULTIES.items() if name in names or problem.model_name in names)
        found.append(Example(name, problem, kinds))
    return [example for example in found if discrete or "discrete" not in example.difficulties]
