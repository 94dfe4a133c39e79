"""Read Dirichlet and Beta priors that are given by name or by number."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from dicezoo.problems.alignment import aligned
from dicezoo.reading.labels import Label, listed, split
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.numbers import MAX_COUNT, non_negative

type Prior = str | float | tuple[float, ...]

NAMES = ("uniform", "jeffreys", "perks", "haldane")
SMALLEST = 1e-100


def as_prior(prior: Any, faces: Sequence[Label], pair_allowed: bool = False) -> Prior:
    if isinstance(prior, str):
        if prior.lower() not in NAMES:
            raise InputError(
                f"The prior is {prior!r}. Choose {', '.join(NAMES)}, a number, or one number for each category."
            )
        return prior.lower()
    if isinstance(prior, Real):
        return _pseudo_count(prior, "The prior")
    labels, values = split(prior, "The prior")
    if pair_allowed and labels is None and len(values) == 2:
        return tuple(_pseudo_count(value, "The prior") for value in values)
    return aligned(values if labels is None else prior, faces, "The prior", _pseudo_count)


def _pseudo_count(value: object, what: str) -> float:
    number = non_negative(value, what)
    if number > MAX_COUNT or 0 < number < SMALLEST:
        raise InputError(f"{what} is {value}. Give 0, or a number from {SMALLEST:g} to {MAX_COUNT:.0e}.")
    return number


def dirichlet_parameters(prior: Prior, size: int) -> Floats:
    """Return the Dirichlet parameters α. For the pair (a, b) of a per-face Beta prior, every α is a."""
    if isinstance(prior, str):
        return np.full(size, {"uniform": 1.0, "jeffreys": 0.5, "perks": 1 / size, "haldane": 0.0}[prior])
    if isinstance(prior, tuple):
        return np.array(prior) if len(prior) == size else np.full(size, prior[0])
    return np.full(size, prior)


def beta_parameters(prior: Prior, size: int) -> tuple[Floats, Floats]:
    """Return the parameters (a, b) of the independent Beta priors that go with the per-face likelihood."""
    alpha = dirichlet_parameters(prior, size)
    if isinstance(prior, tuple) and len(prior) != size:
        return alpha, np.full(size, prior[1])
    if isinstance(prior, tuple) or prior == "perks":
        return alpha, sum_of_others(alpha)
    return alpha, alpha


def sum_of_others(values: Floats) -> Floats:
    """Sum all the other entries along the last axis, for each entry. Subtracting from the total would lose digits."""
    edge = np.zeros_like(values[..., :1])
    before = np.concatenate([edge, values[..., :-1].cumsum(axis=-1)], axis=-1)
    after = np.concatenate([values[..., :0:-1].cumsum(axis=-1)[..., ::-1], edge], axis=-1)
    return before + after


def require_proper(parameters: Floats, faces: Sequence[Label], why: str) -> None:
    at_fault = [face for face, parameter in zip(faces, parameters, strict=True) if parameter <= 0]
    if at_fault:
        raise InputError(
            f"The posterior is improper: category {listed(at_fault)} {why}, and the prior adds nothing (as Haldane's). "
            "Use a prior above zero, such as jeffreys or uniform."
        )
