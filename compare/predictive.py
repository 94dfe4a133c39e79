"""Build ArviZ's groups of prior and predictive draws."""

from typing import Any

import xarray as xr

from dicezoo.compare.pointwise import draws_in
from dicezoo.compare.simulators.base import Simulator, UndefinedError
from dicezoo.inference.datatree import labelled_draws
from dicezoo.inference.settings import Settings
from dicezoo.runtime.input_warnings import warn_input


def predictive_groups(simulator: Simulator[Any], tree: xr.DataTree, settings: Settings) -> dict[str, xr.Dataset]:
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
    for name, draws in sources.items():
        groups[f"{name}_predictive"] = labelled_draws(problem, simulator.replicate(draws, rng), dims)
    return groups
