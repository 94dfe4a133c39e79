"""Define what every kind of evidence provides."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dicezoo.maxent.means import Means
from dicezoo.maxent.sets import Sets
from dicezoo.reading.labels import Label
from dicezoo.runtime.arrays import Floats

# Each observed variable has its dimensions and its values.
type Observed = dict[str, tuple[tuple[str, ...], NDArray[Any]]]
type Coords = dict[str, tuple[Label, ...]]


class Evidence(ABC):
    """Evidence is one observation of the shares θ of some categories.

    This record says what was observed. Its likelihood is written in `models/evidence/`, and again, independently, in
    `compare/evidence/`.
    """

    categories: tuple[Label, ...]

    @property
    @abstractmethod
    def numbers(self) -> Floats:
        """Return the observed numbers as one vector."""

    @abstractmethod
    def with_numbers(self, numbers: Floats) -> Self:
        """Return the same kind of observation with another outcome."""

    @abstractmethod
    def variables(self, numbers: Floats) -> Observed:
        """Divide vectors of numbers, along the last axis, among the model's observed variables."""

    @property
    @abstractmethod
    def description(self) -> str:
        """Say in a few words what was observed, as in "the mean 3.9"."""

    @abstractmethod
    def approximation(self, theta: Floats) -> Means:
        """Return noisy means whose likelihood is much like this one near θ, apart from its `limits`.

        They only guide the samplers. A poor approximation makes sampling slower, but does not change the result.
        """

    @property
    def first_approximation(self) -> Means:
        """Return an approximation to start from, before anything is known of θ."""
        return self.approximation(np.full(len(self.categories), 1 / len(self.categories)))

    @property
    def coords(self) -> Coords:
        return {"face": self.categories}

    @property
    def limits(self) -> Means:
        """Return the exact and the rounded means, outside which the likelihood is zero."""
        return Means.none(len(self.categories))

    @property
    def as_counts(self) -> tuple[Floats, Sets] | None:
        """Return the counts of categories and of sets that have this likelihood, or None if there are no such."""
        return None

    @property
    def sample_size(self) -> float | None:
        """Return the number of observations behind the evidence, or None if that is unknown."""
        return None

    @property
    def degrees_of_freedom(self) -> int:
        """Return at most how many independent features of θ the evidence measures."""
        return min(len(self.numbers), len(self.categories) - 1)

    def grown(self, times: int) -> Self | None:
        """Return the same outcome from `times` times as many observations, or None if that has no meaning."""
        return None

    def without_limits(self) -> Self:
        """Return evidence whose likelihood is positive everywhere, as a sampler in ordinary coordinates needs."""
        return self
