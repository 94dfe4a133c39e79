"""Define the problem of a distribution that is known by its counts in brackets, or by some quantiles."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dicezoo.problems.base import Problem, accounts_for_input
from dicezoo.problems.evidence.counts import BracketCounts
from dicezoo.problems.moments.bracket_prior import BracketPrior, Pieces, estimated_prior
from dicezoo.problems.moments.brackets import Brackets, bracket_name
from dicezoo.problems.stored import frozen
from dicezoo.reading.bracket_limits import Limits, joined
from dicezoo.reading.labels import Label, as_list, listed, numbered
from dicezoo.reading.readers.brackets import BracketData, read_brackets
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

MOST_BRACKETS = 300
# Quantiles that come with no sample size are taken as those of a sample this large.
EXACT_QUANTILES = 1_000_000


@dataclass(frozen=True, init=False)
class Binned(Problem):
    """Estimate a distribution from its counts in brackets, or from a few of its quantiles.

    Use it for incomes, ages or firm sizes that are published in ranges, often with an open range at the top. The fit
    estimates the median, the mean, the Gini index, percentiles, and the share above or below any value.

    Args:
        counts: Give a dict or a Series of counts, with labels such as "10,000 to 14,999" or "65+". You may also give a
            table that has such labels or has columns of lower and upper limits, or a list that goes with `edges`.
        edges: For a list of counts, give the edges of the brackets, or a pair of limits for each bracket. None stands
            for an open end.
        total: Give the sample size if the counts are percentages or weighted estimates.
        mean: Give the mean of the same data, if it is known. It is the best guide to an open top bracket.
        quantiles: Give any known quantiles, such as {0.5: 31_000}. Two or more may take the place of the counts, and
            are then taken as exact unless you give `total`.
        minimum: Give the lower limit of an open bottom bracket. The default is 0 if no edge is negative.
        maximum: Give the upper limit of an open top bracket, if it has one.
        whole_numbers: Say whether the values are whole numbers, so that "1-4" holds only 1, 2, 3 and 4. By default this
            is inferred from the labels.
        percentiles: List the percentiles to report, each between 0 and 100.
        above: The fit reports the share of the observations above each of these values.
        below: The fit reports the share of the observations below each of these values.
        top: The fit reports the share of the sum that each of these top fractions holds. For incomes, 0.1 asks for the
            share of all income that goes to the top tenth.
        rebin: Give the edges of other brackets to get an estimate of the counts in them.
        prior: Give a dict, such as {"tail_excess": 10}, to replace any of the prior's parameters. By default they are
            estimated from the counts, and a fit lists them in `answers["prior"]`.
        design: You need not give this. `Survey.binned` uses it to record the figures of the survey's design.
    """

    counts: tuple[float, ...] | None
    edges: tuple[tuple[float | None, float | None], ...] | None
    total: float | None
    mean: float | None
    quantiles: tuple[tuple[float, float], ...]
    minimum: float | None
    maximum: float | None
    whole_numbers: bool
    percentiles: tuple[float, ...]
    above: tuple[float, ...]
    below: tuple[float, ...]
    top: tuple[float, ...]
    rebin: tuple[float, ...]
    prior: tuple[tuple[str, float], ...]
    design: tuple[tuple[str, Any], ...] | None

    @accounts_for_input
    def __init__(
        self,
        counts: Any = None,
        *,
        edges: Sequence[Any] | None = None,
        total: float | None = None,
        mean: float | None = None,
        quantiles: Any = None,
        minimum: float | None = None,
        maximum: float | None = None,
        whole_numbers: bool | None = None,
        percentiles: Sequence[float] | float = (10, 25, 75, 90),
        above: Sequence[float] | float = (),
        below: Sequence[float] | float = (),
        top: Sequence[float] | float = (0.1,),
        rebin: Sequence[float] = (),
        prior: Any = None,
        design: Any = None,
    ) -> None:
        data = BracketData() if counts is None else read_brackets(counts) if edges is None else _listed(counts, edges)
        order = sorted(range(len(data.limits)), key=data.limits.__getitem__)
        limits, labels = [data.limits[at] for at in order], [data.labels[at] for at in order]
        if backwards := [label for label, (low, high) in zip(labels, limits, strict=True) if not low <= high]:
            raise InputError(f"The bracket {backwards[0]!r} ends below its start. Write the lower limit first.")
        are_whole = data.are_whole() if whole_numbers is None else bool(whole_numbers)
        limits = joined(limits, labels, are_whole)
        known = {0.5: data.stated["median"]} if "median" in data.stated else {}
        self._freeze(
            counts=None if counts is None else tuple(data.counts[at] for at in order),
            edges=None
            if counts is None
            else tuple(tuple(x if math.isfinite(x) else None for x in own) for own in limits),
            total=_sample_size(data, total),
            mean=_optional(data.stated.get("mean") if mean is None else mean, "The mean"),
            quantiles=_quantiles(known | dict(() if quantiles is None else quantiles)),
            minimum=_optional(minimum, "The minimum"),
            maximum=_optional(maximum, "The maximum"),
            whole_numbers=are_whole,
            percentiles=_several(percentiles, "A percentile", 100),
            above=_several(above, "A value"),
            below=_several(below, "A value"),
            top=_several(top, "A top fraction", 1),
            rebin=tuple(sorted(set(_several(rebin, "An edge")))),
            prior=_prior(dict(prior or ())),
            design=None if design is None else frozen(list(dict(design).items())),
        )
        self._require_enough()
        if self.mean is not None and self.mean_miss > self.brackets.survey_error(self.brackets.spread):
            low, high = self.brackets.mean_bounds
            raise InputError(
                f"The mean is {self.mean:,.10g}, but these brackets allow only a mean of "
                f"{bracket_name(float(f'{low:.6g}'), float(f'{high:.6g}'))}. "
                "Check that it has the same units and describes the same group, or leave it out."
            )

    def _require_enough(self) -> None:
        if self.counts is None and len(self.quantiles) < 2:
            raise InputError("There are no brackets. Give their counts, or at least two quantiles.")
        if self.counts is not None and not sum(self.counts):
            raise InputError("The brackets hold no observations. Give a count above zero.")
        if not 2 <= (size := len(self.brackets.counts)) <= MOST_BRACKETS:
            raise InputError(
                f"There are {size:,} brackets. Give 2 to {MOST_BRACKETS}, or use `dz.Moments` for a mean alone."
            )
        if np.all(self.brackets.lower == self.brackets.upper):
            raise InputError("Each bracket is a single value, so nothing is hidden. Use `dz.Counts` with `values`.")
        if not len(np.unique(self.brackets.middles)) > 1:
            raise InputError("Two open brackets say nothing about the scale. Give a minimum or a maximum.")

    @cached_property
    def _split(self) -> tuple[Brackets, list[float]]:
        edges = self.edges or ((None, None),)
        lower = np.array([-np.inf if low is None else low for low, _ in edges])
        upper = np.array([np.inf if high is None else high for _, high in edges])
        values = [*upper, *(value for _, value in self.quantiles)]
        if self.minimum is not None or (lower[0] == -np.inf and min(values) > 0):
            lower[0] = self.minimum or 0
        upper[-1] = upper[-1] if self.maximum is None else self.maximum
        if lower[0] > min(values) or upper[-1] < max([lower[-1], *values[len(upper) :]]):
            raise InputError(
                f"The data must lie from {lower[0]:,.10g} to {upper[-1]:,.10g}, and a bracket or a quantile does not. "
                "Correct it, or the minimum or maximum."
            )
        counts = np.array(self.counts or [EXACT_QUANTILES], float)
        return Brackets(lower, upper, counts * (self.total / counts.sum() if self.total else 1)).split_at(
            self.quantiles, self.whole_numbers
        )

    @property
    def brackets(self) -> Brackets:
        return self._split[0]

    @property
    def missed_quantiles(self) -> list[float]:
        return self._split[1]

    @property
    def mean_miss(self) -> float:
        """Return how far the given mean lies outside the range that the brackets allow."""
        low, high = self.brackets.mean_bounds
        return 0.0 if self.mean is None else max(low - self.mean, self.mean - high, 0)

    @cached_property
    def mean_error(self) -> float:
        """Return the sd of the published mean, given the counts and the density inside each bracket."""
        brackets, mean = self.brackets, self.mean or 0.0
        variances = np.bincount(self.pieces.bracket, self.pieces.right - self.pieces.left) ** 2 / 12
        variances[-1] += brackets.is_open * 2 * self.assumed.tail_excess**2
        step = (
            0
            if self.has_fixed_prior
            else max(
                (
                    10.0**x
                    for x in range(-6, 12)
                    if abs(mean / 10.0**x - round(mean / 10.0**x)) < 1e-6 and 10.0**x < abs(mean) / 25
                ),
                default=0,
            )
        )
        odd = (brackets.shares @ brackets.middles - mean) / 2 if self.mean_miss and not self.has_fixed_prior else 0
        return math.sqrt(
            brackets.shares @ variances / brackets.counts.sum() + step**2 / 12 + (0.002 * brackets.spread) ** 2 + odd**2
        )

    @cached_property
    def assumed(self) -> BracketPrior:
        return replace(estimated_prior(self.brackets, self.whole_numbers), **dict(self.prior))

    @cached_property
    def pieces(self) -> Pieces:
        return Pieces.of(self.brackets, self.whole_numbers, self.assumed)

    @property
    def has_fixed_prior(self) -> bool:
        return len(self.prior) == len(fields(BracketPrior))

    @property
    def evidence(self) -> tuple[BracketCounts]:
        brackets, are_whole = self.brackets, self.whole_numbers
        lower, upper = brackets.lower, brackets.upper + are_whole
        return (BracketCounts(brackets.labels, brackets.counts, lower=lower, upper=upper, are_whole=are_whole),)

    @property
    def beyond_evidence(self) -> list[str]:
        given = {"prior": bool(self.prior), "mean": self.mean is not None}
        return [name for name, is_given in given.items() if is_given]

    @property
    def model_name(self) -> str:
        return "binned"

    @property
    def coords(self) -> dict[str, tuple[Label, ...]]:
        return {
            "bracket": self.brackets.labels,
            "piece": numbered(len(self.pieces.left)),
            "parameter": ("mean excess", "shape"),
        }

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        return {"theta": ("bracket",), "pieces": ("piece",), "tail": ("parameter",), "mean": ()}

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        found: dict[str, tuple[tuple[str, ...], Floats]] = {"counts": (("bracket",), self.brackets.counts)}
        return found if self.mean is None else found | {"published_mean": ((), np.array(self.mean))}


def _listed(counts: Any, edges: Sequence[Any]) -> BracketData:
    values, given = [numbers.non_negative(x, "A count") for x in as_list(counts, "The counts")], list(edges)
    pairs = given if all(isinstance(x, list | tuple) for x in given) else list(pairwise(given))
    if len(pairs) != len(values):
        raise InputError(f"There are {len(values)} counts and {len(given)} edges. Give one edge more than counts.")
    limits: list[Limits] = [
        (-math.inf if low is None else float(low), math.inf if high is None else float(high)) for low, high in pairs
    ]
    return BracketData([bracket_name(*own) for own in limits], limits, values)


def _sample_size(data: BracketData, total: float | None) -> float | None:
    if total is not None:
        return numbers.positive(total, "The sample size")
    summed, stated = sum(data.counts) + data.stated.get("no answer", 0), data.stated.get("total")
    if data.are_shares():
        if stated is not None and stated > 102:
            return stated * sum(data.counts) / summed
        raise InputError(
            f"The figures are percentages or shares ({listed((f'{x:g}' for x in data.counts), 3)}). Give the size of "
            "the sample, as `total`."
        )
    if stated is not None and abs(stated - summed) > 0.01 * stated:
        warn_input(
            f"The brackets add to {summed:,.10g}, and their total is given as {stated:,.10g}. Check that none is "
            "missing."
        )
    return None


def _optional(value: Any, what: str) -> float | None:
    return None if value is None else numbers.finite(value, what)


def _several(values: Any, what: str, limit: float | None = None) -> tuple[float, ...]:
    found = tuple(numbers.finite(x, what) for x in ([values] if isinstance(values, Real) else values))
    if wrong := [x for x in found if limit and not 0 < x < limit]:
        raise InputError(f"{what} is {wrong[0]:g}. Give a number between 0 and {limit}.")
    return found


def _quantiles(given: Mapping[Any, Any]) -> tuple[tuple[float, float], ...]:
    found = sorted(
        (_several(level, "A quantile's level", 1)[0], numbers.finite(x, "A quantile")) for level, x in given.items()
    )
    for (first, low), (second, high) in pairwise(found):
        if low >= high:
            raise InputError(
                f"The {first:g} quantile is {low:,.10g} and the {second:g} quantile is {high:,.10g}. Give values that "
                "rise."
            )
    return tuple(found)


def _prior(given: dict[str, float]) -> tuple[tuple[str, float], ...]:
    names, signed = [x.name for x in fields(BracketPrior)], ("bottom", "origin", "tail_shape")
    for name, value in given.items():
        (numbers.finite if name in signed else numbers.positive)(value, numbers.one_of(name, names, "The prior's key"))
    if given.get("tail_shape", 0) >= 1:
        raise InputError(f"tail_shape is {given['tail_shape']:g}, which makes the mean infinite. Give one below 1.")
    return tuple((name, float(value)) for name, value in given.items())
