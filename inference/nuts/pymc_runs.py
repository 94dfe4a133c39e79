"""Sample a model through `pm.sample`, with PyMC's own step methods or with NumPyro's NUTS."""

import warnings
from dataclasses import asdict
from functools import cache, partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr
from pytensor.graph.traversal import ancestors

from dicezoo.inference.nuts.runs import Effort, Run, Runner, thinned_stats
from dicezoo.inference.settings import Settings
from dicezoo.models.distributions.linked_cells import LinkedCells
from dicezoo.models.distributions.numba_op import Kernel
from dicezoo.models.distributions.table_cells import Cells
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError


def needs_own_kernels(model: pm.Model) -> bool:
    """Return whether the model uses one of dicezoo's own step methods or Numba kernels, which JAX cannot run."""
    nodes = (variable.owner for variable in ancestors([*model.free_RVs, model.logp()]) if variable.owner)
    return any(isinstance(node.op, Kernel | Cells | LinkedCells) for node in nodes)


def require_numpyro(model: pm.Model) -> None:
    if find_spec("numpyro") is None:
        raise InputError("The sampler numpyro is not installed. Install it with: pip install numpyro")
    if needs_own_kernels(model):
        raise InputError(
            "The sampler numpyro cannot run this model, which needs dicezoo's own compiled code. "
            "Use the sampler 'auto' or 'pymc'."
        )


def plain_sample(model: pm.Model, draws: int, seeds: np.random.Generator, progress: bool, **options: Any) -> Any:
    """Call `pm.sample` with all the chains in this process, so that a script needs no `__main__` guard."""
    with warnings.catch_warnings():
        # An extreme step may overflow, but it is then rejected. The diagnostics report any real problem.
        warnings.simplefilter("ignore", RuntimeWarning)
        found = pm.sample(
            draws,
            model=model,
            cores=1,
            random_seed=int(seeds.integers(2**31)),
            progressbar=progress,
            quiet=not progress,
            compute_convergence_checks=False,
            **{"nuts_sampler": "pymc"} | options,
        )
    # After Ctrl-C, PyMC returns the draws that it has so far instead of raising.
    if (found["posterior"].sizes["chain"], found["posterior"].sizes["draw"]) != (options["chains"], draws):
        raise KeyboardInterrupt
    return found


def runner(model: pm.Model, settings: Settings, progress: bool) -> Runner:
    return partial(_run, model, settings, progress)


def _run(model: pm.Model, settings: Settings, progress: bool, effort: Effort, seeds: np.random.Generator) -> Run:
    options: dict[str, Any] = {"chains": settings.chains, "tune": effort.tune}
    if any(x in model.continuous_value_vars and not isinstance(rv.owner.op, Cells) for x, rv in _free(model)):
        options["nuts"] = {"target_accept": effort.target_accept}
    if settings.sampler == "numpyro":
        options["nuts_sampler"] = "numpyro"
        options["nuts"] |= {"chain_method": "vectorized", "keep_untransformed": True}
    else:
        options["idata_kwargs"] = {"include_transformed": True}
    found = plain_sample(model, settings.draws * effort.thinning, seeds, progress, **options)
    values = {name: x.to_numpy()[:, :: effort.thinning] for name, x in found["posterior"].data_vars.items()}
    shapes = {x.name: values[x.name].shape[2:] for x in model.value_vars}
    points = np.concatenate([values[name].reshape(settings.chains, settings.draws, -1) for name in shapes], axis=-1)
    compiled, ends = cache(model.compile_logp), np.cumsum([np.prod(shape, dtype=int) for shape in shapes.values()])

    def log_density(rows: Floats) -> Floats:
        parts = (zip(shapes.items(), np.split(row, ends[:-1]), strict=True) for row in rows)
        logs = np.array([compiled()({name: x.reshape(shape) for (name, shape), x in part}) for part in parts])
        return np.where(np.isnan(logs), -np.inf, logs)

    draws = {x.name: values[x.name].astype(float) for x in model.free_RVs + model.deterministics}
    attributes = {name: x for name, x in asdict(effort).items() if name not in ("adaptation", "maxdepth")}
    return Run(draws, _stats(found["sample_stats"], effort.thinning).assign_attrs(attributes), points, log_density)


def _free(model: pm.Model) -> list[tuple[Any, Any]]:
    return [(model.rvs_to_values[variable], variable) for variable in model.free_RVs]


def _stats(stats: Any, thinning: int) -> xr.Dataset:
    found = {name: x.to_numpy() for name, x in stats.data_vars.items() if x.ndim == 2 and x.dtype != object}
    return thinned_stats({"diverging": np.zeros((stats.sizes["chain"], stats.sizes["draw"]), bool)} | found, thinning)
