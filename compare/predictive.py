"""Build ArviZ's groups of prior and predictive draws."""

from typing import Any

import numpy as np
import xarray as xr

from dicezoo.compare.pointwise import draws_in
from dicezoo.compare.simulators.base import Simulator, UndefinedError
from dicezoo.inference.datatree import labelled_draws
from dicezoo.inference.settings import Settings
from dicezoo.runtime.input_warnings import warn_input


def predictive_groups(simulator: Simulator[Any], tree: xr.DataTree, settings: Settings) -> dict[str, xr.Dataset]:
    """Return the new groups, and `observed_data` in the form of the predictive ones."""
    problem, rng, groups = simulator.problem, settings.rng("predictive"), {}
    sources = {"posterior": draws_in(tree)}
    try:
        sources["prior"] = simulator.prior((settings.chains, settings.draws), rng)
        groups["prior"] = labelled_draws(problem, sources["prior"], problem.dims)
    except UndefinedError as error:
        warn_input(f"The model has no prior draws. {error}")
    if not problem.observed:
        warn_input("There are no predictive draws, as the model takes its data to be exact.")
        return groups
    dims = {name: dims for name, (dims, _) in problem.observed.items()}
    data = {"observed_data": tree["observed_data"].to_dataset()}
    for name, draws in sources.items():
        data[f"{name}_predictive"] = labelled_draws(problem, simulator.replicate(draws, rng), dims)
    return groups | _for_plots(data)


def _for_plots(groups: dict[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """Give single numbers a dimension and counts an integer type, both of which ArviZ's predictive plots need."""
    for name in set(groups["observed_data"]) & set(groups["posterior_predictive"]):
        are_counts = all(_is_whole(group[name]) for group in groups.values())
        for group in groups.values():
            if are_counts:
                group[name] = group[name].astype(np.int64)
            if set(group[name].dims) <= {"chain", "draw"}:
                group[name] = group[name].expand_dims({f"{name}_dim_0": [0]}, axis=-1)
    return groups


def _is_whole(values: xr.DataArray) -> bool:
    return bool(((values == values.round()) & (abs(values) < 2.0**63)).all())
