"""Draws in ArviZ's layout, made without importing ArviZ."""

from typing import TYPE_CHECKING

import numpy as np

from dicezoo.problems.base import Floats, Problem

if TYPE_CHECKING:
    import xarray as xr


def labelled_tree(problem: Problem, draws: dict[str, Floats], stats: "xr.Dataset | None" = None) -> "xr.DataTree":
    import xarray as xr

    groups = {"posterior": labelled_draws(problem, draws, problem.dims), "observed_data": xr.Dataset(problem.observed)}
    if stats is not None:
        groups["sample_stats"] = stats[[name for name, x in stats.items() if _is_one_number_a_draw(x)]]
    return xr.DataTree.from_dict({name: _labelled(problem, dataset) for name, dataset in groups.items()})


def labelled_draws(problem: Problem, draws: dict[str, Floats], dims: dict[str, tuple[str, ...]]) -> "xr.Dataset":
    import xarray as xr

    return _labelled(problem, xr.Dataset({name: (("chain", "draw", *dims[name]), x) for name, x in draws.items()}))


def _labelled(problem: Problem, dataset: "xr.Dataset") -> "xr.Dataset":
    labels = {dim: list(problem.coords.get(str(dim), range(size))) for dim, size in dataset.sizes.items()}
    return dataset.assign_coords(labels)


def _is_one_number_a_draw(statistic: "xr.DataArray") -> bool:
    return statistic.dims == ("chain", "draw") and (
        statistic.dtype == bool or np.issubdtype(statistic.dtype, np.number)
    )
