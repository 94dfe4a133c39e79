"""Define the problem of one data set's counts in known categories (the paper's Problems 1 and 2)."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dicezoo.problems.alignment import (
    aligned,
    aligned_counts,
    aligned_weights,
    as_shares,
    numbers_on,
    warn_of_order_of_appearance,
)
from dicezoo.problems.base import accounts_for_input
from dicezoo.problems.counts.orders import rising_order
from dicezoo.problems.distribution import DistributionProblem
from dicezoo.problems.distribution_priors import DirichletPrior
from dicezoo.problems.evidence.counts import BinomialCounts, CategoryCounts
from dicezoo.problems.priors import Prior, as_prior, beta_parameters, dirichlet_parameters, require_proper
from dicezoo.reading.foreign_tables import from_foreign
from dicezoo.reading.labels import Label, as_faces, numbered, split
from dicezoo.reading.readers.objects import read_counts, read_numbers, read_observations
from dicezoo.reading.vectors import declared_faces
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

LIKELIHOODS = ("multinomial", "per-face", "binomial-product")


@dataclass(frozen=True, init=False)
class Counts(DistributionProblem):
    """Estimate the probability of each category from how often it was observed.

    Use it for the answers to one survey question, the throws of a die, or any other counts in K known categories. The
    fit gives the posterior of the probabilities θ, and tests them against a null hypothesis.

    A prior, null or set of values that has labels (a dict or a Series) is matched to the categories by label. One
    without labels is matched by position.

    Args:
        counts: Give the number of observations in each category, as a list, an array, a dict, a Series, or a table of
            labels and counts.
        faces: Give the labels of all the categories, or their number. A category that labelled counts leave out gets a
            count of zero.
        prior: Choose the Dirichlet prior by name ("uniform", "jeffreys", "perks" or "haldane"), or give one
            pseudo-count for all the categories, or one for each. The per-face likelihood also takes the pair (a, b) of
            a Beta prior.
        likelihood: Keep the default, "multinomial", for real data. The alternatives come from the paper. "per-face"
            treats each count as a separate binomial, so the probabilities need not add to one. "binomial-product"
            multiplies those binomials under one Dirichlet prior, and is overconfident.
        null: Give the weights of the distribution to test against, such as [9, 3, 3, 1]. By default all the categories
            are equally likely.
        tolerance: The fit reports the probability that every category's probability is within this distance of the
            null. The default is 0.01, or 0.1/K if that is smaller.
        between: Give a pair (a, b) to get P(a < θ < b) for each category.
        predict: Give a number of further observations to get a prediction of their counts.
        values: Give the number that each category stands for, such as a score. By default it is the label.
        sum_of: Give a number of further observations to get the distribution of the sum of their values.
        order: Give an order of the probabilities to get its Bayes factor. It may be "increasing", "decreasing", a chain
            such as "a>b>c", or a list of labels from the least likely to the most likely.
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
        """Create the problem from raw observations, by counting them.

        Args:
            rolls: Give the category of each observation, as a list, an array, a Series or a table's column. A category
                that was never observed is included only if `faces` names it or the data declare it, as a pandas
                Categorical does.
            **options: Any other arguments are passed to `Counts`.
        """
        problem = cls(read_observations(rolls, "The observations"), **options)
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
        """Return the categories that were observed although the null gives them no probability."""
        return [self.faces[place] for place in np.flatnonzero((self.null_shares == 0) & (self.n > 0))]

    @property
    def prior_against_data(self) -> dict[str, tuple[float, float]]:
        weight = self.alpha.sum()
        if self.likelihood == "per-face":
            weight = np.max(np.add(*beta_parameters(self.prior, len(self.faces))))
        return {"the data": (weight, self.n.sum())}

    @property
    def distribution_prior(self) -> DirichletPrior:
        return DirichletPrior(self.alpha)

    @property
    def evidence(self) -> tuple[CategoryCounts]:
        if self.likelihood == "multinomial":
            return (CategoryCounts(self.faces, self.n),)
        return (BinomialCounts(self.faces, self.n, trials=self.n.sum()),)

    @property
    def beyond_evidence(self) -> list[str]:
        return [] if self.prior == "uniform" else ["prior"]

    @property
    def geometry(self) -> None:
        return None

    @property
    def model_name(self) -> str:
        return self.likelihood

    @property
    def coords(self) -> dict[str, tuple[Label, ...]]:
        return {"face": self.faces}

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        return {"counts": (("face",), np.array(self.counts))}
