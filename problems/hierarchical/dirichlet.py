"""Record the population in which each group's shares are drawn from one Dirichlet distribution."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from dicezoo.problems.evidence.base import Coords
from dicezoo.runtime.arrays import Floats

LOG_KAPPA_SD = 2.0


@dataclass(frozen=True, eq=False)
class DirichletPopulation:
    """Each row of `counts` has shares from Dirichlet(κμ), where μ is Dirichlet(`alpha`) and ln κ is normal."""

    counts: Floats
    alpha: Floats
    log_kappa_prior: tuple[float, float]

    @classmethod
    def of(cls, counts: Floats, alpha: Floats, kappa_prior: tuple[float, float] | None) -> Self:
        """`kappa_prior` has the median of κ and the sd of ln κ."""
        median, sd = kappa_prior or (10.0 * len(alpha), LOG_KAPPA_SD)
        return cls(counts, alpha, (float(np.log(median)), sd))


class HasDirichletPopulation(Protocol):
    """Related `Groups` have such a population, and so may a `Hierarchical`."""

    @property
    def dirichlet_population(self) -> DirichletPopulation: ...

    @property
    def coords(self) -> Coords: ...

    def entry_names(self, variable: str) -> list[str]: ...
