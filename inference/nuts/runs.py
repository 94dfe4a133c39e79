"""Define the tuning settings of one run of NUTS, and its result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True)
class Effort:
    """These are the settings of one run. Samplers other than nutpie ignore `adaptation` and `maxdepth`."""

    adaptation: str = "diag"
    tune: int = 1000
    maxdepth: int = 7
    target_accept: float = 0.9
    thinning: int = 1


@dataclass(frozen=True)
class Run:
    """This is the result of one run. Each variable's draws are an unlabelled array of shape (chain, draw, ...).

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


def thinned_stats(stats: Mapping[str, NDArray[Any]], thinning: int) -> xr.Dataset:
    """Thin the sampler's statistics. A kept draw is marked as diverging if any draw in its block diverged."""
    kept = {name: values[:, ::thinning] for name, values in stats.items()}
    kept["diverging"] = stats["diverging"].reshape(len(stats["diverging"]), -1, thinning).any(axis=-1)
    return xr.Dataset({name: (("chain", "draw"), values) for name, values in kept.items()})
