"""Describe how hard a run of NUTS tries, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True)
class Effort:
    """`adaptation` and `maxdepth` are nutpie's settings. The other samplers keep their own defaults for those."""

    adaptation: str = "diag"
    tune: int = 1000
    maxdepth: int = 7
    target_accept: float = 0.9
    thinning: int = 1


@dataclass(frozen=True)
class Run:
    """Each variable's draws have the shape (chain, draw, ...). Labels are left to the caller.

    `points` are the draws in the sampler's coordinates, and `log_density` takes rows of such points.
    """

    draws: dict[str, Floats]
    stats: xr.Dataset
    points: Floats
    log_density: Callable[[Floats], Floats]

    @property
    def divergences(self) -> int:
        return int(self.stats["diverging"].sum())


type Runner = Callable[[Effort, np.random.Generator], Run]
