"""Turn nutpie's raw results into arrays. Its own conversion takes as long as sampling a small model."""

from typing import Any

import numpy as np
import pyarrow
import xarray as xr

from dicezoo.runtime.arrays import Floats


def _column(batches: list[Any], name: str, tune: int) -> Any:
    columns = [pyarrow.array(batch.column(name))[tune:] for batch in batches]
    return np.stack([(x.flatten() if hasattr(x, "flatten") else x).to_numpy(zero_copy_only=False) for x in columns])


def points_and_stats(results: Any, tune: int, thinning: int) -> tuple[Floats, xr.Dataset]:
    """Return the thinned points after tuning, and the sampler statistics that have one number for every draw."""
    draws, stats = results.get_arrow_trace()
    size, found = draws[0].num_rows - tune, {}
    points = _column(draws, "point", tune).reshape(len(draws), size, -1)
    for name in stats[0].column_names:
        first = pyarrow.array(stats[0].column(name))[tune:]
        is_number = pyarrow.types.is_primitive(first.type) and not first.null_count and name not in ("chain", "draw")
        if is_number and not name.startswith("divergence_"):
            found[name] = _column(stats, name, tune)
    kept = {name: values[:, ::thinning] for name, values in found.items()}
    # A kept draw is marked as diverging if any draw in its block diverged, so thinning hides no divergence.
    kept["diverging"] = found["diverging"].reshape(len(draws), -1, thinning).any(axis=-1)
    return points[:, ::thinning], xr.Dataset({name: (("chain", "draw"), values) for name, values in kept.items()})
