"""Provide `dz.model` and `dz.observe`, which put a problem or its likelihood into the user's own PyMC model."""

from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np

from dicezoo.problems.base import Problem
from dicezoo.problems.combined.matching import intervals_of, owners_by_label, owners_of
from dicezoo.problems.combined.sources import warn_of_unused
from dicezoo.problems.evidence.custom import CustomEvidence
from dicezoo.problems.evidence.terms import Term, prefix_for
from dicezoo.reading.labels import as_labels, listed, numbered
from dicezoo.runtime.arrays import Indices
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input
from dicezoo.zoo import entry_for

if TYPE_CHECKING:
    import pymc as pm


def model(problem: Problem, *, name: str | None = None) -> "pm.Model":
    """Build the PyMC model of a problem, so that you can inspect it, extend it or sample it yourself.

    To fit the model after adding your own terms, call `dz.fit(problem, model=model)`.

    Args:
        problem: This describes the data and the assumptions, as `Counts` or `Margins` does.
        name: Inside a model of your own, this is the prefix of the problem's variables and dimensions, as in
            "north::theta". Without a name they have a prefix only if they would clash with others.

    Returns:
        The result is an ordinary `pm.Model`, which gives its variables under their plain names, as `model["theta"]`.
    """
    build = entry_for(problem).build
    import pymc as pm

    from dicezoo.models.nesting import nested

    _warn_of_single_precision()
    outer = pm.Model.get_context(error_if_none=False)
    if name is None and (outer is None or not (outer.prefix or _clashes(problem, outer))):
        return build(problem)
    with outer or pm.Model() as parent:
        added = nested(_unused_name(name, problem.model_name, parent), build, problem)
    return parent if outer is None else added


def observe(problem: Problem | CustomEvidence, theta: Any, *, name: str | None = None) -> "pm.Model":
    """Add the likelihood of a problem's data to the current PyMC model, given your own variable for the shares.

    No prior is added. A rounded mean gets a Gaussian error with the variance of its rounding, and an exact mean is
    refused, because NUTS cannot sample a likelihood that is zero almost everywhere.

    Args:
        problem: Give the data as a problem about one distribution, such as `Counts`, `Partial` or `Moments`.
        theta: Give the PyMC variable or expression for the shares of the categories. If its last dimension has labels,
            they are matched to the problem's, as in `Combined`. Otherwise its entries must be in the problem's order.
            For `Groups`, it may have a row for each group.
        name: This is the prefix of the variables that are added, as in "poll::counts". The default is the problem's
            type, with a number if that is needed.

    Returns:
        The result is the submodel, which gives its variables under their plain names, as `added["counts"]`.

    Raises:
        InputError: The problem has no likelihood for one distribution, or `theta` does not match its categories.
    """
    terms = _terms_of(problem)
    import pymc as pm
    import pytensor.tensor as pt

    from dicezoo.models.evidence.terms import observe_terms
    from dicezoo.models.nesting import nested

    if (outer := pm.Model.get_context(error_if_none=False)) is None:
        raise InputError("dz.observe adds to a PyMC model. Call it inside `with pm.Model():`.")
    _warn_of_single_precision()
    theta = pt.as_tensor(theta)
    owners = _owners(problem, terms[0], theta, outer)
    # The categories of theta belong to the problem's, which in turn belong to those of each term.
    terms = [replace(term, owners=np.where(owners < 0, owners, term.owners[owners])) for term in terms]
    return nested(_unused_name(name, type(problem).__name__.lower(), outer), observe_terms, terms, theta)


def _terms_of(problem: Any) -> list[Term]:
    if isinstance(problem, CustomEvidence):
        return [Term.of(problem)]
    entry_for(problem)
    terms = [replace(term, evidence=term.evidence.without_limits()) for term in problem.terms]
    warn_of_unused("The problem", problem)
    return terms


def _owners(problem: Any, first: Term, theta: Any, outer: "pm.Model") -> Indices:
    """Return the problem's category that holds each entry of theta."""
    categories = problem.faces if first.source else first.evidence.categories
    dims = outer.named_vars_to_dims.get(theta.name) or [None]
    labels, shape = outer.coords.get(dims[-1]), tuple(theta.shape.eval(mode="FAST_COMPILE").tolist())
    allowed = dict.fromkeys([(), np.shape(first.evidence.numbers)[:-1]])
    if not shape or shape[:-1] not in allowed:
        wanted = " or ".join(str((*leading, len(categories))) for leading in allowed)
        raise InputError(f"theta has the shape {shape}. Give the shape {wanted}, such as one row of a matrix.")
    # Numbers that were given automatically, on either side, are no labels.
    is_labelled = labels is not None and (len(labels) != len(categories) or _are_labels(as_labels(labels), categories))
    if is_labelled and first.source:
        return owners_by_label(categories, as_labels(labels), "The problem", "theta")
    if is_labelled:
        return owners_of(first.evidence, as_labels(labels), intervals_of([first.evidence]), "The problem", "theta")
    if shape[-1] != len(categories):
        raise InputError(
            f"theta has {shape[-1]} entries, and the problem has {len(categories)} categories ({listed(categories)}). "
            "Give one entry for each, or give theta's dimension labels to match them by."
        )
    return np.arange(len(categories))


def _are_labels(labels: tuple[Any, ...], categories: tuple[Any, ...]) -> bool:
    if set(map(str, labels)) == set(map(str, categories)):
        return True
    return labels != tuple(range(len(labels))) and categories != numbered(len(categories))


def _clashes(problem: Problem, outer: "pm.Model") -> bool:
    import pymc as pm

    with pm.Model(model=None) as own:
        entry_for(problem).build(problem)
    taken = outer.root.named_vars.keys() | outer.coords.keys()
    shared = {dim for dim, labels in own.coords.items() if outer.coords.get(dim) == labels}
    return not taken.isdisjoint((own.named_vars.keys() | own.coords.keys()) - shared)


def _unused_name(name: str | None, default: str, outer: "pm.Model") -> str:
    def is_taken(prefix: str) -> bool:
        return any(own.startswith(f"{outer.name_for(prefix)}::") for own in outer.root.named_vars)

    if name is None:
        choices = (default if number == 1 else f"{default}_{number}" for number in count(1))
        return next(choice for choice in choices if not is_taken(choice))
    if not isinstance(name, str) or not name or is_taken(prefix_for(name)):
        raise InputError(f"The name is {name!r}. Give a text that no other part of the model has as its name.")
    return prefix_for(name)


def _warn_of_single_precision() -> None:
    import pytensor

    if pytensor.config.floatX != "float64":
        warn_input(
            f"PyTensor's floatX is {pytensor.config.floatX}, and this model needs float64. dz.fit sees to that. "
            "Before you call pm.sample yourself, set pytensor.config.floatX = 'float64'."
        )
