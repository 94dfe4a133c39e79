"""Hold the prior of a table's free cells, which are independent until the facts tie them together."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dicezoo.maxent.tables.network import Network
from dicezoo.maxent.tables.preconditioner import (
    Preconditioner,
    entropy_preconditioner,
    gamma_preconditioner,
    poisson_preconditioner,
)
from dicezoo.runtime.arrays import Floats

# A count whose rate has this gamma shape is as good as Poisson.
MOST_SHAPE = 1e6


@dataclass(frozen=True)
class CellPrior:
    """An amount has the log density (shape − 1)·ln x − rate·x − pull·(x ln(x/centre) − x).

    A count has ln Γ(x + shape) − ln x! − rate·x, without the first term if its shape is infinite. That is the negative
    binomial or the Poisson distribution. Either kind of cell is flat if its shape is 1 and its rate is 0.
    """

    centre: Floats
    shape: Floats
    rate: Floats
    pull: Floats
    counted: bool = False

    @classmethod
    def flat(cls, centre: Floats, counted: bool = False) -> Self:
        return cls(centre, np.ones_like(centre), np.zeros_like(centre), np.zeros_like(centre), counted)

    @classmethod
    def gamma(cls, centre: Floats, shape: Floats, counted: bool = False) -> Self:
        """Return the prior of amounts that are gamma variables, or of Poisson counts whose rates are."""
        rate = np.where(np.isinf(shape), -np.log(centre), np.log1p(shape / centre)) if counted else shape / centre
        return cls(centre, shape, rate, np.zeros_like(centre), counted)

    @classmethod
    def poisson(cls, centre: Floats) -> Self:
        return cls.gamma(centre, np.full_like(centre, np.inf), counted=True)

    @property
    def is_flat(self) -> bool:
        return bool(np.all(self.shape == 1) and not self.rate.any() and not self.pull.any())

    @property
    def is_poisson(self) -> bool:
        return bool(np.isinf(self.shape).any())

    def as_counts(self) -> "CellPrior":
        """Return counts with the means and variances of these amounts, except that none varies less than Poisson."""
        if self.is_flat:
            return self.flat(self.centre, counted=True)
        return self.gamma(self.centre, 1 / np.maximum(1 / self.shape - 1 / self.centre, 1 / MOST_SHAPE), counted=True)

    def preconditioner(self, network: Network) -> Preconditioner:
        if self.counted and not self.is_flat:
            return poisson_preconditioner(network, self.centre, self.shape)
        if self.pull.any():
            return entropy_preconditioner(network, self.pull, self.centre)
        return gamma_preconditioner(network, self.shape, self.rate)
