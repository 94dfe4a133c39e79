"""Hold a model's evidence (its marginal likelihood) with the standard error of that estimate."""

import math
from dataclasses import dataclass, replace

import numpy as np

STRONG = math.log(10)
MODERATE = math.log(3)


@dataclass(frozen=True)
class MarginalLikelihood:
    """The evidence `value` is a log probability, or a log density of `dimension` continuous observations.

    `faults` lists the failed diagnostics of the sampler that produced the estimate.
    """

    value: float
    error: float = 0.0
    method: str = "exact"
    dimension: int = 0
    faults: tuple[str, ...] = ()

    def times(self, log_factor: float, dimension: int = 0) -> "MarginalLikelihood":
        return replace(self, value=self.value + float(log_factor), dimension=self.dimension + dimension)

    def over(self, other: "MarginalLikelihood") -> "MarginalLikelihood":
        method = other.method if self.method == "exact" else self.method
        error, dimension = float(np.hypot(self.error, other.error)), self.dimension - other.dimension
        return MarginalLikelihood(self.value - other.value, error, method, dimension, self.faults + other.faults)
