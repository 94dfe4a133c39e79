"""Define a die whose probabilities are known."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

from dicezoo.problems.alignment import aligned, aligned_weights
from dicezoo.reading.labels import Label, as_faces, numbered, split
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.numbers import finite


@dataclass(frozen=True, init=False)
class Die:
    """Describe a die whose probabilities are known, to throw with `simulate` or to add up with `sum_law`.

    It can stand for any distribution over a finite number of categories.

    Args:
        theta: Give a weight for each face, as a list, an array, a dict or a Series. The weights are scaled to add to
            one. A single number gives a fair die with that many faces. If you leave it out, the die is fair and has one
            face for each of the `values`.
        values: Give the number on each face. Numbers may repeat. By default each face's number is its label.
    """

    theta: tuple[float, ...]
    faces: tuple[Label, ...]
    values: tuple[float, ...] | None

    def __init__(self, theta: Any = None, *, values: Any = None) -> None:
        if theta is None and values is None:
            raise InputError("A die needs `theta` or `values`. Give either or both.")
        if isinstance(theta, Real):
            theta = dict.fromkeys(as_faces(theta), 1.0)  # type: ignore[arg-type]
        labels, given = split(values, "values") if theta is None else split(theta, "theta")
        faces = labels or numbered(len(given))
        weights = aligned_weights([1.0] * len(given) if theta is None else given, faces, "theta")
        total = sum(weights)
        object.__setattr__(self, "theta", tuple(weight / total for weight in weights))
        object.__setattr__(self, "faces", faces)
        object.__setattr__(self, "values", None if values is None else aligned(values, faces, "values", finite))
