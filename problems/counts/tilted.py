"""Define the problem of counts whose distribution departs from a reference only in a few given ways."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dicezoo.maxent.exponential_family import ExponentialFamily
from dicezoo.problems.alignment import aligned, aligned_counts, aligned_weights, as_shares
from dicezoo.problems.base import Problem, accounts_for_input
from dicezoo.problems.evidence.counts import CategoryCounts
from dicezoo.problems.moments.valued_faces import Rows, carried, rows_of
from dicezoo.reading.labels import Label, as_faces, as_labels, listed, numbered, split
from dicezoo.reading.readers.objects import read_counts, read_numbers
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError

MOST_TILTS = 200


@dataclass(frozen=True, init=False)
class Tilted(Problem):
    """Estimate from counts how far a distribution departs from a reference in a few ways that you specify.

    Use it to test for a particular pattern, such as a trend across ordered categories. The model is the exponential
    family θ ∝ reference·exp(−Σ λ·values), with a normal prior on each multiplier λ. That is the maximum-entropy
    distribution whose means are unknown.

    Args:
        counts: Give the number of observations in each category, in any form that `Counts` takes.
        values: Give one vector for each kind of departure, or tilt, with a number for each category. Several vectors
            may be a list, a dict or a DataFrame's columns. With none, the model is the reference itself.
        reference: Give the weight of each category before any tilt. By default the weights are equal.
        sd: This is the prior sd of each multiplier, for values that are scaled to an sd of 1 under the reference.
        faces: Give the labels of all the categories, or their number, as for `Counts`.
        tilts: Give names for the vectors of values, if they have none.
    """

    counts: tuple[int, ...]
    values: Rows
    faces: tuple[Label, ...]
    reference: tuple[float, ...] | None
    sd: float
    tilts: tuple[Label, ...]

    @accounts_for_input
    def __init__(
        self,
        counts: Any,
        values: Any = (),
        *,
        reference: Any = None,
        sd: float = 1.0,
        faces: int | Iterable[Any] | None = None,
        tilts: Iterable[Any] | None = None,
    ) -> None:
        faces = None if faces is None else as_faces(faces)
        counts = read_counts(counts, "The counts", faces)
        labels, given = split(counts, "The data")
        names = (labels or numbered(len(given))) if faces is None else faces
        own, rows = rows_of(values)
        rows = [] if len(rows) == 1 and isinstance(rows[0], list) and not rows[0] else rows
        self._freeze(
            counts=aligned_counts(given if labels is None else counts, names, "The data", absent_is_zero=True),
            values=tuple(aligned(row, names, "values", carried) for row in rows),
            faces=names,
            reference=None
            if reference is None
            else aligned_weights(read_numbers(reference, "The reference", names), names, "The reference"),
            sd=numbers.positive(sd, "The sd"),
            tilts=(own or numbered(len(rows))) if tilts is None else as_labels(tilts),
        )
        self._require_usable()

    def _require_usable(self) -> None:
        if len(self.tilts) != len(self.values):
            raise InputError(f"tilts has {len(self.tilts)} names for {len(self.values)} vectors. Give one name each.")
        if len(self.values) > MOST_TILTS:
            raise InputError(f"There are {len(self.values):,} vectors of values. Give at most {MOST_TILTS}.")
        if not 1e-9 <= self.sd <= 100:
            raise InputError(
                f"The sd is {self.sd:g}. Give one from 1e-9 to 100; 1 already allows a very uneven distribution."
            )
        if seen := [face for face, wrong in zip(self.faces, (self.q == 0) & (self.n > 0), strict=True) if wrong]:
            raise InputError(f"Category {listed(seen)} occurred, but the reference gives it no weight. Give it some.")
        if flat := [name for name, row in zip(self.tilts, self._rows, strict=True) if not np.ptp(row[self.q > 0])]:
            raise InputError(
                f"The values {listed(flat)} are equal on every category, and tilt nothing. Leave them out."
            )

    @property
    def _rows(self) -> Floats:
        return np.array(self.values, float).reshape(-1, len(self.faces))

    @property
    def n(self) -> Floats:
        return np.array(self.counts, dtype=float)

    @property
    def q(self) -> Floats:
        return as_shares(self.reference, len(self.faces))

    @cached_property
    def family(self) -> ExponentialFamily:
        return ExponentialFamily.of(self._rows, self.q, self.sd)

    @property
    def fixed(self) -> dict[str, Mask]:
        return {"theta": (self.q == 0) | (not self.values)}

    @property
    def prior_against_data(self) -> dict[str, tuple[float, float]]:
        """The prior is worth 1/sd² observations, since each has a Fisher information of 1 for standardised values."""
        return {"the data": (self.sd**-2, self.n.sum())} if self.values else {}

    @property
    def evidence(self) -> tuple[CategoryCounts]:
        return (CategoryCounts(self.faces, self.n),)

    @property
    def beyond_evidence(self) -> list[str]:
        return ["prior"]

    @property
    def model_name(self) -> str:
        return "tilted"

    @property
    def coords(self) -> dict[str, tuple[Label, ...]]:
        return {"face": self.faces} | ({"tilt": self.tilts} if self.values else {})

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        return {"theta": ("face",)} | ({"multipliers": ("tilt",)} if self.values else {})

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        return {"counts": (("face",), np.array(self.counts))}
