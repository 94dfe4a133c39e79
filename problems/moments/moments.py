"""Define the problem of a distribution that is known by one mean or several (the paper's Problems 5 and 6)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dicezoo.maxent.distribution import Solution, nearest
from dicezoo.maxent.geometry import Geometry, geometry_of
from dicezoo.maxent.means import Means
from dicezoo.maxent.ranges import ImpossibleError, allowed, in_full
from dicezoo.problems.alignment import positions
from dicezoo.problems.base import accounts_for_input
from dicezoo.problems.evidence.base import Evidence
from dicezoo.problems.evidence.means import KnownMeans
from dicezoo.problems.moments.valued_faces import Rows, ValuedFaces, bounded_number, rows_of
from dicezoo.reading.labels import Label, as_list, split
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError

FUSIONS = ("likelihood", "dirichlet")


@dataclass(frozen=True, init=False)
class Moments(ValuedFaces):
    """Estimate a distribution over categories from its mean, or from several means.

    Use it when only a summary was published, such as an average rating of 3.89 out of five stars. The fit gives the
    maximum-entropy (MaxEnt) distribution, and a posterior that shows how much the means leave open. If the mean is that
    of only a few observations, use `Sums`.

    Args:
        values: Give the number that each category stands for, as a vector. For several means, give one vector for each,
            as a list or as a DataFrame's columns.
        mean: Give the known mean of each vector of values.
        sd: Give the standard deviation of the distribution, if it is known. It can go only with a single mean.
        sigma: Give the sd of the Gaussian error in the means. It may be one number for all, or one for each mean
            followed by one for `sd`. The default, 0, takes them as exact.
        rounding: In place of `sigma`, and in the same form, give the step to which each was rounded. A mean of 4.3 with
            a step of 0.1 is anything from 4.25 to 4.35.
        weight: This is the strength of the entropy prior, exp(−weight·KL(θ‖reference)). It counts roughly as that many
            observations from the reference, and 0 gives a flat prior.
        reference: Give the weights of the distribution on which the prior is centred. By default they are equal. A
            category with a weight of 0 is ruled out.
        counts: Give the counts of any further observations from the same distribution. They must not be the
            observations behind the means.
        fusion: Choose how the counts are combined with the means. "likelihood" multiplies the posterior by the counts'
            likelihood. "dirichlet" instead takes the prior Dirichlet(weight·MaxEnt), which the counts update exactly.
        faces: Give the labels of the categories. By default they are the labels of `values`, or else the values
            themselves.
    """

    values: Rows
    mean: tuple[float, ...]
    sd: float | None
    sigma: tuple[float, ...]
    rounding: tuple[float, ...]
    fusion: str

    @accounts_for_input
    def __init__(
        self,
        values: Any,
        mean: Any,
        *,
        sd: float | None = None,
        sigma: Any = 0.0,
        rounding: Any = 0.0,
        weight: float = 1.0,
        reference: Any = None,
        counts: Any = None,
        fusion: str = "likelihood",
        faces: int | Iterable[Any] | None = None,
    ) -> None:
        names, rows = rows_of(values)
        if sd is not None and len(rows) > 1:
            raise InputError(f"An sd goes with one mean, and there are {len(rows)}. Give it as a mean of squares.")
        errors = names if sd is None else None, len(rows) + (sd is not None)
        self._freeze(
            values=self._line_up(rows, faces, weight, reference, counts),
            mean=tuple(
                bounded_number(value, "The mean") for value in _each(mean, names, len(rows), "mean", shared=False)
            ),
            sd=None if sd is None else numbers.non_negative(bounded_number(sd, "The sd"), "The sd"),
            sigma=_errors(_each(sigma, *errors, "sigma"), "sigma"),
            rounding=_errors(_each(rounding, *errors, "rounding"), "The rounding"),
            fusion=numbers.one_of(fusion, FUSIONS, "The fusion"),
        )
        self._require_one_kind_of_error()
        self._require_possible()
        self._require_uncounted(~self.possible, "the means leave it no probability", "Give them a sigma")

    def _require_one_kind_of_error(self) -> None:
        for name, sigma, step in zip(self.names, self.sigma, self.rounding, strict=True):
            if sigma and step:
                raise InputError(
                    f"The {name} has both sigma {sigma:g} and rounding {step:g}. Give one: "
                    f"together they are about sigma {math.hypot(sigma, step / math.sqrt(12)):.3g}."
                )
        if self.fusion == "dirichlet" and any(self.sigma):
            raise InputError(
                f"sigma is {max(self.sigma):g}, but the dirichlet fusion has no use for it. "
                "Say how far to trust the means with the weight."
            )
        if self.fusion == "dirichlet" and self.weight == 0:
            raise InputError("The weight is 0, so the dirichlet fusion would ignore the means. Give one above zero.")

    def _require_possible(self) -> None:
        hard = np.flatnonzero(self.means.sigma == 0)
        try:
            nearest(self.means.only(self.means.sigma == 0), self.q)
        except ImpossibleError as error:
            place, low, high = hard[error.place], error.low, error.high
            if self.sd is not None and place == 1:
                asked, given = self.sd, f"with the mean {in_full(self.mean[0])} "
                low, high = math.sqrt(max(low, 0)), math.sqrt(high)
            else:
                asked, given = self.mean[place], "" if error.alone else "given the means before it, "
            raise InputError(
                f"The {self.names[place]} is {in_full(asked)}, but {given}it can {allowed(low, high, asked)}. "
                "Correct it, or allow for its error with sigma or rounding."
            ) from None

    @property
    def names(self) -> list[str]:
        if len(self.mean) == 1:
            return ["mean"] + (["sd"] if self.sd is not None else [])
        return [f"mean {place + 1}" for place in range(len(self.mean))]

    @cached_property
    def means(self) -> Means:
        """Return the constraints on the means. An sd enters as the mean square distance from the given mean."""
        values, mean, sigma, within = (np.array(x) for x in (self.values, self.mean, self.sigma, self.rounding))
        within /= 2
        if self.sd is not None:
            low, high = max(self.sd - within[1], 0) ** 2, (self.sd + within[1]) ** 2
            # The true mean may differ from the given one, which adds to that distance.
            high += within[0] ** 2 * (within[1] > 0)
            values, mean = np.vstack([values, (values - mean) ** 2]), np.append(mean, (low + high) / 2)
            sigma[1], within[1] = sigma[1] * math.hypot(2 * self.sd, math.sqrt(2) * sigma[1]), (high - low) / 2
        # Below this, an error is lost in the round-off of the mean itself.
        least = np.maximum(1e-10 * np.ptp(values, axis=1), 1e-13 * np.abs(values).max(axis=1))
        return Means(values, mean, np.where(sigma > least, sigma, 0), np.where(within > least, within, 0))

    @cached_property
    def maxent(self) -> Solution | None:
        """Return the MaxEnt distribution with noisy means taken as exact, or None if no distribution has them."""
        try:
            return nearest(self.means.without_noise(), self.q)
        except ImpossibleError:
            return None

    @cached_property
    def geometry(self) -> Geometry:
        return geometry_of(self.density(self.means))

    @property
    def alpha(self) -> Floats:
        """Return the parameters of the Dirichlet prior that the "dirichlet" fusion uses."""
        assert self.maxent is not None
        return self.weight * self.maxent.theta

    @property
    def possible(self) -> Mask:
        return self.alpha > 0 if self.fusion == "dirichlet" else self.geometry.faces

    @property
    def fixed(self) -> dict[str, Mask]:
        if self.fusion == "dirichlet":
            return {"theta": ~self.possible | (self.possible.sum() == 1)}
        return {"theta": self.geometry.fixed}

    @property
    def prior_against_data(self) -> dict[str, tuple[float, float]]:
        """A noisy mean counts as the number of observations that would give it that standard error."""
        means = self.means
        if self.fusion == "likelihood" and not means.sigma.all():
            return {"the counts": (self.weight + len(self.faces), self.n.sum())}
        variances = (means.values - (means.values @ self.q)[:, None]) ** 2 @ self.q
        worth = np.max(variances / means.sigma**2) if self.fusion == "likelihood" else 0.0
        return {"the data": (self.weight + len(self.faces) * (self.fusion == "likelihood"), self.n.sum() + worth)}

    @property
    def model_name(self) -> str:
        return "maxent-prior" if self.fusion == "dirichlet" else "moments"

    @property
    def known_means(self) -> KnownMeans:
        return KnownMeans(self.faces, self.means, tuple("variance" if name == "sd" else name for name in self.names))

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        return (*self._counted, self.known_means)

    @property
    def beyond_evidence(self) -> list[str]:
        return ["prior"] if self.fusion == "dirichlet" else super().beyond_evidence

    @property
    def coords(self) -> dict[str, tuple[Label, ...]]:
        return {"face": self.faces} if self.fusion == "dirichlet" else self.known_means.coords

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        return super().observed | ({} if self.fusion == "dirichlet" else self.known_means.variables(self.means.mean))


def _each(given: Any, names: tuple[Label, ...] | None, size: int, what: str, shared: bool = True) -> list[Any]:
    if isinstance(given, Number) or getattr(given, "ndim", 1) == 0 or not isinstance(given, Iterable):
        labels, items = None, [given.item() if hasattr(given, "item") else given]
    else:
        labels, items = split(given, what) if names else (None, as_list(_unlabelled(given), what))
    if labels and names:
        return [items[place] for place in positions(labels, names, what) if place is not None]
    if len(items) != size and not (shared and len(items) == 1):
        raise InputError(f"There are {len(items)} numbers for {what}, and {size} are needed. Give one for each mean.")
    return items * (size // len(items))


def _unlabelled(given: Any) -> Any:
    return list(given.values()) if isinstance(given, dict) else given


def _errors(sizes: list[Any], what: str) -> tuple[float, ...]:
    return tuple(numbers.non_negative(bounded_number(size, what), what) for size in sizes)
