"""Hold what `Moments` and `Sums` share: categories with numeric values, the entropy prior and any counts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dicezoo.maxent.means import Means
from dicezoo.maxent.modes import Density
from dicezoo.problems.alignment import aligned, aligned_counts, aligned_weights, as_shares
from dicezoo.problems.distribution import DistributionProblem
from dicezoo.problems.distribution_priors import DirichletPrior, EntropyPrior
from dicezoo.problems.evidence.counts import CategoryCounts
from dicezoo.reading.foreign_tables import from_foreign
from dicezoo.reading.labels import Label, as_faces, as_labels, listed, name_of, numbered, split, without_row_numbers
from dicezoo.reading.readers.objects import read_counts, read_numbers
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError

type Rows = tuple[tuple[float, ...], ...]

MOST_WEIGHT = 1e12
# The square of a value must be finite.
LARGEST_VALUE = 1e100


@dataclass(frozen=True, init=False)
class ValuedFaces(DistributionProblem):
    faces: tuple[Label, ...]
    weight: float
    reference: tuple[float, ...] | None
    counts: tuple[int, ...] | None

    def _line_up(self, rows: Sequence[Any], faces: Any, weight: Any, reference: Any, counts: Any) -> Rows:
        """Set the shared fields, and return each vector of values in the order of the categories."""
        faces = None if faces is None else as_faces(faces)
        named = faces or split(rows[0], "values")[0]
        counts, reference = read_counts(counts, "The counts", named), read_numbers(reference, "The reference", named)
        reference, counts, *rows = map(without_row_numbers, (reference, counts, *rows))
        names = _faces_of(rows, counts, reference) if faces is None else faces
        if len(names) < 2:
            raise InputError(
                f"There is {listed(names) or 'no category'} and no other category. Give two values or more."
            )
        if numbers.non_negative(weight, "The weight") > MOST_WEIGHT:
            raise InputError(f"The weight is {weight:g}. Give at most {MOST_WEIGHT:g}; the limit is MaxEnt (`point`).")
        if split(rows[0], "values") == (None, list(names)):
            # The values are also the labels, so their order is the one that the user has in mind.
            reference, *rows = (_named(vector, names) for vector in (reference, *rows))
        self._freeze(
            faces=names,
            weight=float(weight),
            reference=None if reference is None else aligned_weights(reference, names, "The reference"),
            counts=None if counts is None else aligned_counts(counts, names, "The counts", absent_is_zero=True),
        )
        self._require_uncounted(self.q == 0, "the reference gives it no weight", "Give it some")
        return tuple(aligned(row, names, "values", carried) for row in rows)

    def _require_uncounted(self, ruled_out: Mask, reason: str, remedy: str) -> None:
        if seen := [face for face, wrong in zip(self.faces, ruled_out & (self.n > 0), strict=True) if wrong]:
            raise InputError(
                f"Category {listed(seen)} occurred in the counts, but {reason}. {remedy}, or correct them."
            )

    @property
    def n(self) -> Floats:
        return np.zeros(len(self.faces)) if self.counts is None else np.array(self.counts, dtype=float)

    @property
    def q(self) -> Floats:
        return as_shares(self.reference, len(self.faces))

    def density(self, means: Means) -> Density:
        return Density(means, self.q, self.weight, self.n)

    @property
    def distribution_prior(self) -> DirichletPrior | EntropyPrior:
        return EntropyPrior(self.q, self.weight)

    @property
    def _counted(self) -> tuple[CategoryCounts, ...]:
        return () if self.counts is None else (CategoryCounts(self.faces, self.n),)

    @property
    def beyond_evidence(self) -> list[str]:
        return [] if self.weight == 1 and self.reference is None else ["prior"]

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        return {} if self.counts is None else {"counts": (("face",), np.array(self.counts))}


def rows_of(values: Any) -> tuple[tuple[Label, ...] | None, list[Any]]:
    """Split `values` into vectors. Return their names, or None if they have none, and the vectors."""
    values = without_row_numbers(from_foreign(values))
    if hasattr(values, "columns"):
        values = dict(values.items())
    names, items = (None, list(values)) if getattr(values, "ndim", 1) == 2 else split(values, "values")
    if items and all(isinstance(item, Iterable) and not isinstance(item, str) for item in items):
        return names, items
    return None, [items if names is None else dict(zip(names, items, strict=True))]


def bounded_number(value: object, what: str) -> float:
    number = numbers.finite(value, what)
    if abs(number) > LARGEST_VALUE:
        raise InputError(f"{what} is {number:g}. Give at most {LARGEST_VALUE:g}, in a larger unit.")
    return number


def carried(value: object, what: str) -> float:
    """Convert a category's value to a number. True and False count as 1 and 0, so a share can be given as a mean."""
    return float(value) if isinstance(value, bool | np.bool) else bounded_number(value, what)


def _named(vector: Any, faces: Sequence[Label]) -> Any:
    labels, values = (None, []) if vector is None else split(vector, "A vector")
    return dict(zip(faces, values, strict=True)) if labels is None and len(values) == len(faces) else vector


def _faces_of(rows: Sequence[Any], counts: Any, reference: Any) -> tuple[Label, ...]:
    """Return the labels of the categories.

    They are the labels of the values, if there are any. Otherwise they are the first vector's values themselves, unless
    the counts or the reference have other labels.
    """
    parts = [split(row, "values") for row in rows]
    if labelled := [labels for labels, _ in parts if labels is not None]:
        return labelled[0]
    first = [carried(value, "A value") for value in parts[0][1]]
    own = as_labels(first) if len(set(first)) == len(first) else numbered(len(first))
    for other, what in ((counts, "The counts"), (reference, "The reference")):
        labels = None if other is None else split(other, what)[0]
        if labels is not None and len(labels) == len(own) and set(map(name_of, labels)) != set(map(name_of, own)):
            return labels
    return own
