"""Record the priors on one distribution. Each is written in `models/priors/`, and again in `compare/priors.py`."""

from dataclasses import dataclass

import numpy as np

from dicezoo.maxent.means import Means
from dicezoo.maxent.modes import Density
from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class DirichletPrior:
    alpha: Floats

    @property
    def approximation(self) -> Density:
        return _flat(len(self.alpha), self.alpha - 1)

    @property
    def sample_size(self) -> float:
        return float(self.alpha.sum())


@dataclass(frozen=True, eq=False)
class EntropyPrior:
    """The density is proportional to exp(−weight·KL(θ‖reference))."""

    reference: Floats
    weight: float

    @property
    def approximation(self) -> Density:
        return Density(Means.none(len(self.reference)), self.reference, self.weight, 0 * self.reference)

    @property
    def sample_size(self) -> float:
        return self.weight + len(self.reference)


@dataclass(frozen=True, eq=False)
class SmoothPrior:
    """The shares are the normalised exponentials of a normal vector, whose neighbouring entries are alike."""

    mean: Floats
    covariance: Floats

    @property
    def approximation(self) -> Density:
        return _flat(len(self.mean), 0 * self.mean)

    @property
    def sample_size(self) -> float:
        """This prior says little about any one share, so it is not counted as observations."""
        return 0.0


type DistributionPrior = DirichletPrior | EntropyPrior | SmoothPrior


def _flat(size: int, counts: Floats) -> Density:
    return Density(Means.none(size), np.full(size, 1 / size), 0.0, counts)
