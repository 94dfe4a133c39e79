"""Build ArviZ's `log_likelihood` group, which has an entry for each observation and is computed only when read."""

from functools import cached_property
from math import prod
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from dicezoo.compare.simulators.base import Draws, Simulator, UndefinedError
from dicezoo.runtime.arrays import Floats

# This limits (draws) × (observations) to 1.6 GB.
MOST_NUMBERS = 200_000_000
# ArviZ refuses a log likelihood that is equal in all draws, as a fair die's is, so a variation of this size is added.
RIPPLE = 1e-9


class _Expanded(BackendArray):
    def __init__(self, simulator: Simulator[Any], draws: Draws, classes: Any) -> None:
        self.simulator, self.draws, self.classes = simulator, draws, classes
        self.shape, self.dtype = (*next(iter(draws.values())).shape[:2], len(classes)), np.dtype(float)

    @cached_property
    def _by_class(self) -> Floats:
        logs = self.simulator.observations().log_likelihood(self.draws)
        ripple = np.linspace(-RIPPLE, RIPPLE, prod(logs.shape[:2])).reshape(*logs.shape[:2], 1)
        return np.asarray(logs + ripple * (np.ptp(logs, axis=(0, 1)) < RIPPLE))

    def __getitem__(self, key: Any) -> Any:
        def read(key: Any) -> Any:
            return self._by_class[key[:2]].take(self.classes[key[2]], axis=-1)

        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, read)


def draws_in(tree: xr.DataTree) -> Draws:
    return {str(name): x.to_numpy() for name, x in tree["posterior"].data_vars.items()}


def log_likelihood(simulator: Simulator[Any], tree: xr.DataTree) -> xr.Dataset | None:
    """Return the group, or None if it is undefined or too large.

    The observations are sorted by their labels, so that they line up in every model of the same data.
    """
    try:
        observations = simulator.observations()
    except UndefinedError:
        return None
    posterior, unit = tree["posterior"], observations.unit
    if not 0 < observations.weights.sum() * posterior.sizes["chain"] * posterior.sizes["draw"] <= MOST_NUMBERS:
        return None
    order = np.argsort(observations.labels)
    classes = np.repeat(order, observations.weights[order].astype(int))
    values = indexing.LazilyIndexedArray(_Expanded(simulator, draws_in(tree), classes))
    coords = {name: posterior[name].to_numpy() for name in ("chain", "draw")} | {unit: np.arange(len(classes))}
    found = xr.Dataset({f"{unit}s": xr.Variable(("chain", "draw", unit), values)}, coords, {"unit": unit})
    return found.assign_coords(observed=(unit, np.array(observations.labels, dtype=object)[classes]))
