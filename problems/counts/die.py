"""Record a die whose probabilities are known."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

from dicezoo.problems.inputs.labels import Label, aligned, aligned_weights, as_faces, numbered, split
from dicezoo.problems.inputs.numbers import finite
from dicezoo.runtime.errors import InputError


@dataclass(frozen=True, init=False)
class Die:
    """A die to simulate or to add up.

    Args:
        theta: A weight a face (list, array, dict or Series), or the number of faces of a fair die.
            The default is the fair die with `values`.
        values: The number that each face carries, repeated or not. The default is its label.
    """

    theta: tuple[float, ...]
    faces: tuple[Label, ...]
    values: tuple[float, ...] | None

    def __init__(self, theta: Any = None, *, values: Any = None) -> None:
        if theta is None and values is None:
            raise InputError("A die needs theta (--theta) or values (--values). Give either or both.")
        if isinstance(theta, Real):
            theta = dict.fromkeys(as_faces(theta), 1.0)  # type: ignore[arg-type]
        labels, given = split(values, "values") if theta is None else split(theta, "theta")
        faces = labels or numbered(len(given))
        weights = aligned_weights([1.0] * len(given) if theta is None else given, faces, "theta")
        total = sum(weights)
        object.__setattr__(self, "theta", tuple(weight / total for weight in weights))
        object.__setattr__(self, "faces", faces)
        object.__setattr__(self, "values", None if values is None else aligned(values, faces, "values", finite))
