"""Use nutpie's private interfaces, to give it a cached density and to read its results quickly.

- The fields of `CompiledPyMCModel` take dicezoo's own C functions. nutpie's take twenty seconds or more to build.
- Those functions follow nutpie's calling convention, which `inference/nuts/callbacks.py` spells out.
- The raw trace's `get_arrow_trace` gives the draws. nutpie's own conversion takes as long as sampling a small model.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import nutpie
import pyarrow
from numpy.typing import NDArray
from nutpie.compile_pymc import CompiledPyMCModel

from dicezoo.runtime.arrays import Floats

# Another release series may call the compiled code differently, which could crash Python instead of raising an error.
TESTED_SERIES = "0.16."


def require_tested_series() -> None:
    if not nutpie.__version__.startswith(TESTED_SERIES):
        raise ImportError(f"it is made for nutpie {TESTED_SERIES}x, and this is {nutpie.__version__}")


def as_model(log_density: Any, copy: Any, table: NDArray[np.int64], data: Sequence[Any], start: Floats) -> Any:
    """Return a model for `nutpie.sample` whose only variable is the whole point. Its chains begin around `start`."""
    size = len(start)
    return CompiledPyMCModel(
        compiled_logp_func=log_density,
        compiled_expand_func=copy,
        initial_point_func=lambda seed: start + np.random.default_rng(seed).uniform(-1, 1, size),
        user_data=table,
        shape_info=(["point"], [slice(0, size)], [(size,)]),
        n_expanded=size,
        _n_dim=size,
        _shapes={"point": (size,)},
        _coords={},
        dims={},
        shared_data=dict(enumerate(data)),
        shared_var_keys={},
        logp_func=None,
        expand_func=None,
    )


def _column(batches: list[Any], name: str, tune: int) -> Any:
    columns = [pyarrow.array(batch.column(name))[tune:] for batch in batches]
    return np.stack([(x.flatten() if hasattr(x, "flatten") else x).to_numpy(zero_copy_only=False) for x in columns])


def points_and_stats(results: Any, tune: int) -> tuple[Floats, dict[str, NDArray[Any]]]:
    """Return the points after tuning, and the sampler statistics that have one number for every draw."""
    draws, stats = results.get_arrow_trace()
    size, found = draws[0].num_rows - tune, {}
    points = _column(draws, "point", tune).reshape(len(draws), size, -1)
    for name in stats[0].column_names:
        first = pyarrow.array(stats[0].column(name))[tune:]
        is_number = pyarrow.types.is_primitive(first.type) and not first.null_count and name not in ("chain", "draw")
        if is_number and not name.startswith("divergence_"):
            found[name] = _column(stats, name, tune)
    return points, found
