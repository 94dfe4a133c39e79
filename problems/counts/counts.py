"""Record how often each face of one die came up (the paper's Problems 1 and 2)."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dicezoo.problems.base import Problem, accounts_for_input
from dicezoo.problems.counts.orders import rising_order
from dicezoo.problems.inputs import numbers
from dicezoo.problems.inputs.foreign_tables import from_foreign
from dicezoo.problems.inputs.labels import (
    Label,
    aligned,
    aligned_weights,
    as_faces,
    as_shares,
    numbered,
    numbers_on,
    split,
)
from dicezoo.problems.inputs.objects import read_counts, read_numbers, read_throws
from dicezoo.problems.inputs.provenance import already_interpreted
from dicezoo.problems.inputs.tallies import aligned_counts, declared_faces, warn_of_order_of_appearance
from dicezoo.problems.priors import Prior, as_prior, beta_parameters, dirichlet_parameters, require_proper
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

LIKELIHOODS = ("multinomial", "per-face", "binomial-product")


@dataclass(frozen=True, init=False)
class Counts(Problem):
    """How often each face of a die came up, what is assumed, and what is asked.

    Vectors with labels (dicts, Series) are matched to the faces by label, others by position.

    Args:
        counts: Whole numbers, as a list, an array, a dict, a Series, or a table of labels and counts.
        faces: All the faces' labels, or their number. Faces absent from labelled counts were never seen.
        prior: "uniform", "jeffreys", "perks", "haldane", one pseudo-count for all faces, or one a face.
            With the per-face likelihood, also the pair (a, b) of a Beta prior.
        likelihood: "multinomial", "per-face" or "binomial-product".
        null: Weights of the die to test against. The default is the fair die.
        tolerance: Asks for P(every face is within this of the null). The default is 0.01, or 0.1/K if smaller.
        between: (a, b) asks for P(a < θ < b) of each face.
        predict: Asks for the counts in that many more throws.
        values: The number that each face carries. The default is its label.
        sum_of: Asks for the distribution of the sum of that many more throws.
        order: Asks for the evidence for an order of the shares: "increasing", "decreasing", a chain such as "a>b>c",
            or a list of labels from the smallest share to the largest.
    """

    counts: tuple[int, ...]
    faces: tuple[Label, ...]
    prior: Prior
    likelihood: str
    null: tuple[float, ...] | None
    tolerance: float | None
    between: tuple[float, float] | None
    predict: int | None
    values: tuple[float, ...] | None
    sum_of: int | None
    order: tuple[Label, ...] | None

    @accounts_for_input
    def __init__(
        self,
        counts: Any,
        *,
        faces: int | Iterable[Any] | None = None,
        prior: Any = "uniform",
        likelihood: str = "multinomial",
        null: Any = None,
        tolerance: float | None = None,
        between: Iterable[float] | None = None,
        predict: int | None = None,
        values: Any = None,
        sum_of: int | None = None,
        order: Any = None,
    ) -> None:
        faces = None if faces is None else as_faces(faces)
        counts = read_counts(counts, "The counts", faces)
        labels, given = split(counts, "The data")
        names = (labels or numbered(len(given))) if faces is None else faces
        self._freeze(
            counts=aligned_counts(given if labels is None else counts, names, "The data", absent_is_zero=True),
            faces=names,
            likelihood=numbers.one_of(likelihood, LIKELIHOODS, "The likelihood"),
            prior=as_prior(prior, names, pair_allowed=likelihood == "per-face"),
            null=None if null is None else aligned_weights(read_numbers(null, "The null", names), names, "The null"),
            tolerance=None if tolerance is None else numbers.fraction(tolerance, "The tolerance"),
            between=None if between is None else numbers.interval(between, "between"),
            predict=None if predict is None else numbers.whole(predict, "The number of observations to predict"),
            values=None if values is None else aligned(values, names, "values", numbers.finite),
            sum_of=None if sum_of is None else numbers.throws_to_sum(sum_of),
            order=None if order is None else rising_order(order, names),
        )
        if order is not None and (not self.alpha.all() or likelihood != "multinomial"):
            raise InputError("An order needs the multinomial likelihood and a prior above zero, such as uniform.")
        self._require_proper_posterior()
        self._require_summable()

    @classmethod
    @accounts_for_input
    def from_rolls(cls, rolls: Iterable[Any], **options: Any) -> Self:
        """From raw throws. A face that never came up exists only if `faces` names it."""
        counts = read_throws(rolls, "The observations")
        with already_interpreted():
            problem = cls(counts, **options)
        if options.get("faces") is None and declared_faces(from_foreign(rolls)) is None:
            warn_of_order_of_appearance(problem.faces, options)
        return problem

    def _require_proper_posterior(self) -> None:
        require_proper(self.alpha + self.n, self.faces, "never occurred")
        if self.likelihood == "per-face":
            _, b = beta_parameters(self.prior, len(self.faces))
            require_proper(b + (self.n.sum() - self.n), self.faces, "occurred in every observation")

    def _require_summable(self) -> None:
        if self.values is None and self.sum_of is None:
            return
        if self.likelihood == "per-face":
            raise InputError(
                "The per-face likelihood's probabilities do not add to one, so the numbers on the categories have no "
                "distribution. Use the multinomial likelihood."
            )
        if self.values is None:
            numbers_on(self.faces)

    @property
    def n(self) -> Floats:
        return np.array(self.counts, dtype=float)

    @property
    def alpha(self) -> Floats:
        return dirichlet_parameters(self.prior, len(self.faces))

    @property
    def null_shares(self) -> Floats:
        return as_shares(self.null, len(self.faces))

    @property
    def seen_against_null(self) -> list[Label]:
        """The faces that came up although the null rules them out."""
        return [self.faces[place] for place in np.flatnonzero((self.null_shares == 0) & (self.n > 0))]

    @property
    def prior_against_data(self) -> dict[str, tuple[float, float]]:
        weight = self.alpha.sum()
        if self.likelihood == "per-face":
            weight = np.max(np.add(*beta_parameters(self.prior, len(self.faces))))
        return {"the data": (weight, self.n.sum())}

    @property
    def model_name(self) -> str:
        return self.likelihood

    @property
    def coords(self) -> dict[str, tuple[Label, ...]]:
        return {"face": self.faces}

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        return {"theta": ("face",)}

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        return {"counts": (("face",), np.array(self.counts))}
