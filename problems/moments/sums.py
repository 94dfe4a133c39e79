"""Define the problem of a distribution that is known by the mean of N observations, or by a histogram of sums."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dicezoo.maxent.distribution import Solution, nearest
from dicezoo.maxent.geometry import Geometry, settled_geometry
from dicezoo.maxent.means import Means
from dicezoo.maxent.ranges import in_full
from dicezoo.maxent.sums import Events
from dicezoo.problems.base import accounts_for_input
from dicezoo.problems.evidence.base import Evidence
from dicezoo.problems.evidence.sum_classes import Histogram, Throws, as_histogram, as_throws, ends_of, in_words
from dicezoo.problems.evidence.sums import SampleMean, SumHistogram
from dicezoo.problems.evidence.terms import Term
from dicezoo.problems.evidence.value_grid import ValueGrid
from dicezoo.problems.moments.valued_faces import ValuedFaces, bounded_number
from dicezoo.reading.labels import Label
from dicezoo.reading.readers.objects import read_counts
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Mask
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

# These limit a histogram's largest sum, in steps, and its number of classes times the number of choices of N.
MOST_SUM = 20_000
MOST_EVENTS = 20_000


@dataclass(frozen=True, init=False)
class Sums(ValuedFaces):
    """Estimate a distribution over categories from the mean of a sample, or from a histogram of sums.

    Use it for an average of a few ratings, which may be far from the distribution's own mean. Unlike `Moments`, it uses
    the exact probability of the sample's sum.

    Args:
        values: Give the number that each category stands for. The numbers must lie on a grid of at most 1,000 equal
            steps.
        mean: Give the mean of the observations.
        throws: Give the number of observations behind the mean, or in each sum. If it is unknown, give a range or a
            list of equally likely numbers, or a dict of their weights. Each sum in a histogram then has its own unknown
            number.
        rounding: Give the step to which the mean was rounded. By default, a mean that a known number of observations
            can produce is exact, and any other is taken as rounded to its last digit. Give the mean as a Decimal to
            keep its trailing zeros.
        histogram: In place of the mean, give how often each sum occurred. A sum or a range of sums is written as 7,
            "3-5", "10+" or "<=2".
        weight: This is the strength of the entropy prior, as in `Moments`.
        reference: Give the weights of the distribution on which the prior is centred, as in `Moments`.
        counts: Give the counts of any further observations from the same distribution.
        faces: Give the labels of the categories. By default they are the labels of `values`, or else the values
            themselves.
    """

    values: tuple[float, ...]
    mean: float | None
    throws: Throws
    rounding: float | None
    histogram: Histogram | None

    @accounts_for_input
    def __init__(
        self,
        values: Any,
        mean: Any = None,
        *,
        throws: Any,
        rounding: float | None = None,
        histogram: Any = None,
        weight: float = 1.0,
        reference: Any = None,
        counts: Any = None,
        faces: int | Iterable[Any] | None = None,
    ) -> None:
        if (mean is None) == (histogram is None):
            raise InputError("Give either a mean or a histogram, and not both.")
        if histogram is not None and rounding is not None:
            raise InputError(f"The rounding is {rounding}, but a histogram has no mean. Write its classes as 3-5.")
        self._freeze(
            values=self._line_up([values], faces, weight, reference, counts)[0],
            mean=None if mean is None else bounded_number(mean, "The mean"),
            throws=as_throws(throws),
            histogram=None if histogram is None else as_histogram(read_counts(histogram, "The histogram")),
            rounding=None
            if rounding is None
            else numbers.non_negative(bounded_number(rounding, "rounding"), "The rounding"),
        )
        if self.mean is None:
            self._require_possible_classes()
            return
        if rounding is None:
            self._freeze(rounding=self._rounding_of(mean))
        self._require_possible_mean()

    def _rounding_of(self, mean: Any) -> float:
        written = Decimal(str(mean if isinstance(mean, Decimal | Integral) else float(mean)))
        step, (throws, _) = 10.0 ** min(int(written.as_tuple().exponent), 0), self.throws[0]
        if len(self.throws) > 1 or not self._can_give(0):
            return step
        if throws * step >= 2 * self.lattice.unit and len(self._sums_near(step / 2, throws)) > 1:
            warn_input(
                f"The mean {written} was taken as exact: {throws:,} observations that add to "
                f"{throws * float(mean):.12g}. "
                f"If it was rounded, give the rounding ({step:g}); if not, a rounding of 0 silences this."
            )
        return 0.0

    def _sums_near(self, within: float, throws: int) -> NDArray[np.intp]:
        assert self.mean is not None
        low, high = self.lattice.bounds(np.outer([self.mean - within, self.mean + within], throws), np.array(throws))
        return self.lattice.reachable(low.item(), high.item(), throws)

    def _can_give(self, within: float) -> bool:
        return any(len(self._sums_near(within, throws)) for throws, _ in self.throws)

    def _require_possible_mean(self) -> None:
        assert self.mean is not None
        assert self.rounding is not None
        if self._can_give(self.rounding / 2):
            return
        values, throws = np.array(self.values)[self.q > 0], self.throws[0][0]
        start = f"The mean is {in_full(self.mean)}, but"
        if not values.min() <= self.mean <= values.max():
            raise InputError(f"{start} it can only be from {values.min():g} to {values.max():g}. Correct it.")
        allowing = f", even if it was rounded to {self.rounding:g}" if self.rounding > 0 else ""
        hint = f" Their means are multiples of {self.lattice.unit / throws:.4g} apart." if len(self.throws) == 1 else ""
        raise InputError(
            f"{start} {self.throws_in_words} cannot give that{allowing}.{hint} Correct the mean or the number of "
            "observations, or give a coarser rounding."
        )

    def _require_possible_classes(self) -> None:
        assert self.histogram is not None
        largest, events = self.throws[-1][0] * self.lattice.steps.max(), len(self.histogram) * len(self.throws)
        if largest > MOST_SUM or events > MOST_EVENTS:
            raise InputError(
                f"The histogram has sums of up to {largest:,} steps, and {events:,} pairs of a class and a number of "
                f"observations. Give at most {MOST_SUM:,} and {MOST_EVENTS:,}, or give the mean of all the "
                "observations."
            )
        possible = np.bincount(self.events.classes, self._reachable(self.events)) > 0
        for (label, count), can_be in zip(self.histogram, possible, strict=False):
            if count and not can_be:
                raise InputError(
                    f"The sum {label} is in the histogram, but {self.throws_in_words} cannot give it. "
                    "Correct the class, the values or the number of observations."
                )

    def _reachable(self, events: Events) -> Mask:
        bounds = zip(events.low, events.high, events.throws, strict=True)
        return np.array([len(self.lattice.reachable(*bound)) > 0 for bound in bounds], dtype=bool)

    @property
    def throws_in_words(self) -> str:
        return in_words(self.throws)

    @cached_property
    def lattice(self) -> ValueGrid:
        return ValueGrid.of(np.array(self.values), self.q > 0)

    def _sums_on(self, lattice: ValueGrid) -> SampleMean | SumHistogram:
        if self.histogram is None:
            assert self.mean is not None
            return SampleMean(self.faces, lattice, self.throws, self.mean, self.rounding or 0.0)
        classes, counts = zip(*self.histogram, strict=True)
        return SumHistogram(self.faces, lattice, self.throws, classes, np.array(counts, float))

    @cached_property
    def sums(self) -> SampleMean | SumHistogram:
        """Return the sums as evidence about the categories that the prior allows."""
        return self._sums_on(self.lattice)

    @property
    def events(self) -> Events:
        return self.sums.events

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        return (*self._counted, self._sums_on(ValueGrid.of(np.array(self.values), np.ones(len(self.faces), bool))))

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple(map(Term.of, (*self._counted, self.sums)))

    @cached_property
    def maxent(self) -> Solution | None:
        """Return the MaxEnt distribution with the observed mean, or None if ranges of sums or an unknown N hide it."""
        mean = self.mean if self.histogram is None else self._mean_of(self.histogram)
        if mean is None:
            return None
        values = np.array(self.values)
        inside = np.clip([mean], values[self.q > 0].min(), values[self.q > 0].max())
        return nearest(Means(values[None], inside, np.zeros(1), np.zeros(1)), self.q)

    def _mean_of(self, histogram: Histogram) -> float | None:
        seen = [(*ends_of(label), count) for label, count in histogram if count]
        if len(self.throws) > 1 or any(low < high for low, high, _ in seen):
            return None
        return math.fsum(low * count for low, _, count in seen) / sum(n for *_, n in seen) / self.throws[0][0]

    @cached_property
    def geometry(self) -> Geometry:
        return settled_geometry(self.density(Means.none(len(self.faces))), Term.of(self.sums).approximation)

    @property
    def fixed(self) -> dict[str, Mask]:
        return {"theta": self.q == 0}

    @property
    def prior_against_data(self) -> dict[str, tuple[float, float]]:
        thrown = self.throws[-1][0] * self.events.records.sum() + self.n.sum()
        return {"the data": (self.weight + len(self.faces), thrown)}

    @property
    def model_name(self) -> str:
        return "sums"

    @property
    def coords(self) -> dict[str, tuple[Label, ...]]:
        return self.sums.coords

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        if self.histogram is None:
            return super().observed | {"mean": ((), np.array(self.mean))}
        return super().observed | {"sums": (("sum",), self.events.records.astype(np.int64))}
