"""Record the mean of a sample, or a histogram of the sums of many samples."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from dicezoo.maxent.distribution import nearest
from dicezoo.maxent.means import Means
from dicezoo.maxent.sums import Events, linearised_sums, typical_sum
from dicezoo.problems.evidence.base import Coords, Evidence, Observed
from dicezoo.problems.evidence.means import KnownMeans
from dicezoo.problems.evidence.sum_classes import Throws, ends_of, in_words
from dicezoo.problems.evidence.value_grid import ValueGrid
from dicezoo.reading.labels import Label
from dicezoo.runtime.arrays import Floats, Indices

REST = "other"


@dataclass(frozen=True, eq=False)
class SumsOfValues(Evidence):
    """Each sum adds the values of some observations, whose possible numbers and their weights are `throws`."""

    categories: tuple[Label, ...]
    lattice: ValueGrid
    throws: Throws

    @property
    @abstractmethod
    def events(self) -> Events:
        """Return the data as counts of ranges of sums."""

    @property
    def _sizes_and_prior(self) -> tuple[Indices, Floats]:
        weights = np.array([weight for _, weight in self.throws])
        return np.array([size for size, _ in self.throws]), weights / weights.sum()

    def approximation(self, theta: Floats) -> Means:
        return linearised_sums(self.events, theta)

    @property
    def first_approximation(self) -> Means:
        return typical_sum(self.events)

    @property
    def sample_size(self) -> float:
        return float(self.throws[-1][0] * self.events.records.sum())


@dataclass(frozen=True, eq=False)
class SampleMean(SumsOfValues):
    mean: float
    rounding: float

    @cached_property
    def events(self) -> Events:
        """A mean is one range of sums that was seen once."""
        sizes, prior = self._sizes_and_prior
        ends = (self.mean + self.rounding * np.array([[-0.5], [0.5]])) * sizes.astype(float)
        return Events(self.lattice.steps, np.ones(1), 0 * sizes, sizes, prior, *self.lattice.bounds(ends, sizes))

    @property
    def numbers(self) -> Floats:
        return np.array([self.mean])

    def with_numbers(self, numbers: Floats) -> Self:
        return replace(self, mean=float(numbers[0]))

    def variables(self, numbers: Floats) -> Observed:
        return {"mean": ((), numbers[..., 0])}

    @property
    def description(self) -> str:
        return f"the mean {self.mean:.6g} of {in_words(self.throws)}"

    def grown(self, times: int) -> Self:
        return replace(self, throws=tuple((times * size, weight) for size, weight in self.throws))

    def as_noisy_mean(self) -> KnownMeans:
        """Return the mean with a normal error. The variance is MaxEnt's, at a mean one observation less extreme."""
        values, size = self.lattice.origin + self.lattice.unit * self.lattice.steps, self.throws[0][0]
        mean, zero = np.array([(self.mean * size + values.mean()) / (size + 1)]), np.zeros(1)
        theta = nearest(Means(values[None], mean, zero, zero), np.full(len(values), 1 / len(values))).theta
        variance = theta @ (values - mean) ** 2 / size + max(self.rounding, self.lattice.unit / size) ** 2 / 12
        return KnownMeans(self.categories, Means(values[None], self.numbers, np.sqrt([variance]), zero), ("mean",))


@dataclass(frozen=True, eq=False)
class SumHistogram(SumsOfValues):
    """The sums in each of the `classes` were counted. The sums that they leave out form a last class."""

    classes: tuple[Label, ...]
    counts: Floats

    @cached_property
    def events(self) -> Events:
        ends, rest, steps = np.array([ends_of(label) for label in self.classes]), len(self.classes), self.lattice.steps
        found = []
        for size, chance in zip(*self._sizes_and_prior, strict=True):
            low, high = self.lattice.bounds(ends.T, size)
            found += [(place, size, chance, low[place], high[place]) for place in range(rest)]
            starts = np.append(0, np.floor(np.sort(high)) + 1)
            stops = np.append(np.ceil(np.sort(low)) - 1, size * steps.max())
            found += [(rest, size, chance, *gap) for gap in zip(starts, stops, strict=True) if gap[0] <= gap[1]]
        classes, sizes, prior, low, high = map(np.array, zip(*found, strict=True))
        records = np.append(self.counts, np.zeros(classes.max() + 1 - len(self.counts)))
        return Events(steps, records, classes, sizes, prior, low, high)

    @property
    def numbers(self) -> Floats:
        return self.events.records

    def with_numbers(self, numbers: Floats) -> Self:
        return replace(self, counts=numbers)

    @property
    def coords(self) -> Coords:
        is_complete = len(self.classes) == len(self.numbers)
        return super().coords | {"sum": self.classes if is_complete else (*map(str, self.classes), REST)}

    def variables(self, numbers: Floats) -> Observed:
        return {"sums": (("sum",), numbers)}

    @property
    def description(self) -> str:
        return f"{self.counts.sum():,.0f} sums of {in_words(self.throws)}"

    def grown(self, times: int) -> Self:
        return self.with_numbers(times * self.counts)
