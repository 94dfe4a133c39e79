"""Define what the independent likelihood of every kind of evidence provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from dicezoo.problems.evidence.base import Evidence
from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True)
class Likelihood[E: Evidence](ABC):
    """Each method takes the shares θ along the last axis, with any leading axes."""

    evidence: E

    @property
    @abstractmethod
    def classes(self) -> dict[str, float]:
        """Return how many observations there are in each class of equal ones, by its label. No class is empty."""

    @abstractmethod
    def pointwise(self, theta: Floats) -> Floats:
        """Return the log likelihood of one observation of each class, along the last axis."""

    @abstractmethod
    def simulate(self, theta: Floats, rng: np.random.Generator) -> Floats:
        """Return new values of the evidence's `numbers`, along the last axis."""

    def total(self, theta: Floats) -> Floats:
        """Return the log likelihood of the sequence of observations."""
        return np.asarray(self.pointwise(theta) @ np.array(list(self.classes.values())))

    @property
    def log_orderings(self) -> float:
        """Return the log of the multinomial coefficients, which the PyMC model's density has and `total` does not."""
        return 0.0

    @property
    def cost(self) -> int:
        """Return roughly how many numbers one evaluation handles."""
        return len(self.classes)
