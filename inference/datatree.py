"""Arrange draws in ArviZ's layout without importing ArviZ."""

from typing import TYPE_CHECKING

from dicezoo.problems.base import Problem
from dicezoo.runtime.arrays import Floats

if TYPE_CHECKING:
    import pymc as pm
    import xarray as xr


def labelled_tree(problem: Problem, draws: dict[str, Floats], stats: "xr.Dataset | None" = None) -> "xr.DataTree":
    import xarray as xr

    dims = problem.dims | problem.auxiliary_dims
    groups = {
        "posterior": labelled_draws(problem, {name: x for name, x in draws.items() if name in dims}, dims),
        "observed_data": xr.Dataset(problem.observed),
    }
    if thinned := {name: x for name, x in draws.items() if name in problem.thinned_dims}:
        groups["thinned"] = labelled_draws(problem, thinned, problem.thinned_dims)
    if stats is not None:
        groups["sample_stats"] = stats
    groups = {name: _labelled(problem, dataset) for name, dataset in groups.items()}
    if thinned:
        step = -(-groups["posterior"].sizes["draw"] // groups["thinned"].sizes["draw"])
        groups["thinned"]["draw"] = step * groups["thinned"]["draw"]
    return xr.DataTree.from_dict(groups)


def labelled_draws(problem: Problem, draws: dict[str, Floats], dims: dict[str, tuple[str, ...]]) -> "xr.Dataset":
    import xarray as xr

    return _labelled(problem, xr.Dataset({name: (("chain", "draw", *dims[name]), x) for name, x in draws.items()}))


def labelled_by(model: "pm.Model", draws: dict[str, Floats]) -> "xr.Dataset":
    """Label draws by a model's own dimensions, or else by numbered ones as ArviZ does."""
    import xarray as xr

    def dims(name: str) -> list[str]:
        given = model.named_vars_to_dims.get(name) or [None] * (draws[name].ndim - 2)
        return ["chain", "draw", *(dim or f"{name}_dim_{axis}" for axis, dim in enumerate(given))]

    found = xr.Dataset({name: (dims(name), x) for name, x in draws.items()})
    return found.assign_coords({dim: list(model.coords.get(dim) or range(size)) for dim, size in found.sizes.items()})


def _labelled(problem: Problem, dataset: "xr.Dataset") -> "xr.Dataset":
    labels = {dim: list(problem.coords.get(str(dim), range(size))) for dim, size in dataset.sizes.items()}
    return dataset.assign_coords(labels)
