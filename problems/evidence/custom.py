"""Let a user define a kind of evidence, with its PyMC likelihood and an independent one, in one class."""

from abc import abstractmethod
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from dicezoo.maxent.curvature import quadratic_approximation
from dicezoo.maxent.means import Means
from dicezoo.problems.evidence.base import Coords, Evidence, Observed
from dicezoo.reading.labels import Label, as_faces, numbered
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError


@dataclass(frozen=True)
class CustomEvidence(Evidence):
    """Subclass this to add a kind of evidence about a distribution. It then works in `Combined` and `observe`.

    Make the subclass a frozen dataclass whose further fields are numbers, strings or lists of them, so that a fit can
    be saved. Write `log_likelihood` apart from `observe`, because each fit is checked by comparing the two.

    Args:
        categories: Give the labels of the categories, in the order in which your methods expect their shares.
        data: Give the observed number, or a list of them.
    """

    categories: tuple[Label, ...]
    data: Any

    def __post_init__(self) -> None:
        freeze_fields(self)
        object.__setattr__(self, "categories", as_faces(self.categories))
        require_numbers(self)

    @abstractmethod
    def observe(self, theta: Any) -> None:
        """Add the data's likelihood to the current PyMC model, given the tensor `theta` of the categories' shares.

        Keep the data in `pm.Data`, so that other data can use the same compiled model.
        """

    @abstractmethod
    def log_likelihood(self, theta: Floats) -> Floats:
        """Return the log likelihood of the data for each row of the array `theta`. A constant may be left out."""

    @abstractmethod
    def simulate(self, theta: Floats, rng: np.random.Generator) -> Any:
        """Return new data for each row of the array `theta`, as an array with as many rows."""

    def arguments(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def numbers(self) -> Floats:
        return np.ravel(self.data).astype(float)

    def with_numbers(self, numbers: Floats) -> Self:
        is_whole = np.asarray(self.data).dtype.kind in "iu" and not np.any(numbers % 1)
        return replace(self, data=numbers.reshape(np.shape(self.data)).astype(int if is_whole else float))

    @property
    def coords(self) -> Coords:
        return super().coords | {"entry": numbered(len(self.numbers))}

    def variables(self, numbers: Floats) -> Observed:
        return {"data": (("entry",), numbers)}

    @property
    def description(self) -> str:
        return f"{type(self).__name__} data"

    def checked_log_likelihood(self, theta: Floats) -> Floats:
        """Call `log_likelihood` for any number of leading axes, and require one number for each θ."""
        rows = theta.reshape(-1, theta.shape[-1])
        found = np.asarray(self.log_likelihood(rows), float)
        if found.shape != (len(rows),):
            raise InputError(
                f"{type(self).__name__}.log_likelihood returned the shape {found.shape} for {len(rows)} rows of theta. "
                "Return one number for each row."
            )
        return found.reshape(theta.shape[:-1])

    def approximation(self, theta: Floats) -> Means:
        return quadratic_approximation(self.checked_log_likelihood, theta)


def freeze_fields(instance: Any) -> None:
    """Turn a dataclass's lists and arrays into tuples, so that it equals the one that a saved fit rebuilds."""
    for field in fields(instance):
        object.__setattr__(instance, field.name, _frozen(getattr(instance, field.name), field.name))


def _frozen(value: Any, name: str) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple | range):
        return tuple(_frozen(item, name) for item in value)
    if not isinstance(value, str | int | float | None):
        raise InputError(f"The field {name} holds a {type(value).__name__}. Give numbers, strings or lists of them.")
    return value


def require_numbers(instance: Any) -> None:
    try:
        is_usable = bool(np.size(instance.data) and np.isfinite(np.asarray(instance.data, float)).all())
    except (TypeError, ValueError):
        is_usable = False
    if not is_usable:
        raise InputError(f"The data of {type(instance).__name__} are {instance.data!r}. Give finite numbers.")
