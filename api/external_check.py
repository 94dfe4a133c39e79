"""Provide `dz.check`, which applies the check to draws from any model or sampler."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dicezoo.compare.check import NO_REFERENCE, Check, EntryName, by_position, check_draws
from dicezoo.compare.exact.marginals import Beta, Marginal, Posterior, Sample
from dicezoo.inference.diagnostics import MIN_ESS
from dicezoo.inference.settings import checked_seed
from dicezoo.problems.base import Problem
from dicezoo.problems.inputs.labels import listed, name_of, positions
from dicezoo.result import Fit
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.zoo import entry_for


def check(draws: Any, reference: Any, *, variable: str | None = None, seed: int = 0) -> Check:
    """Compare draws with a reference, entry by entry, in units of Monte Carlo error.

    Args:
        draws: A fit, what `pm.sample` returns, a DataArray with the dimensions chain and draw, or an array of
            the shape (chain, draw, ...). One chain may leave out the first axis.
        reference: A problem, whose posterior is the reference; a frozen `scipy.stats` distribution of
            each entry, or a Dirichlet; or an array of independent draws, of the shape (draw, ...).
        variable: The variable to take from a DataTree: by default the problem's first, or theta. It is compared
            with the problem's variable of that name or, if there is none, with its first.
        seed: For references that are simulated.

    Returns:
        A `Check`, which is true only if it passed.
    """
    variable = variable or (next(iter(reference.dims)) if isinstance(reference, Problem) else "theta")
    values = _pick(draws.idata if isinstance(draws, Fit) else draws, variable)
    entry_name: EntryName = by_position
    if isinstance(reference, Problem):
        variable = variable if variable in reference.dims else next(iter(reference.dims))
        values, entry_name = _in_order_of(values, reference, variable), reference.entry_name
        posterior = entry_for(reference).reference(reference, np.random.default_rng(checked_seed(seed)))
    else:
        posterior = _given_reference(reference, variable, np.shape(values)[2:])
    if posterior is None:
        return NO_REFERENCE
    return check_draws({variable: _as_chains(values, posterior.marginals[variable])}, posterior, entry_name)


def _pick(draws: Any, variable: str) -> Any:
    if "posterior" in getattr(draws, "children", ()):
        draws = draws["posterior"]
    if hasattr(draws, "data_vars"):
        if variable not in draws.data_vars:
            raise InputError(f"The draws have no {variable!r}. Choose variable from: {listed(draws.data_vars)}.")
        draws = draws[variable]
    if not hasattr(draws, "dims"):
        return draws
    if not {"chain", "draw"} <= set(draws.dims):
        raise InputError(f"The draws have the dimensions {listed(draws.dims)}. They need chain and draw.")
    return draws.transpose("chain", "draw", ...)


def _in_order_of(values: Any, problem: Problem, variable: str) -> Any:
    """Labelled draws are matched by label. PyMC's default coordinates 0, 1, … are not labels."""
    dims = problem.dims[variable]
    if not hasattr(values, "dims") or values.ndim != 2 + len(dims):
        return values
    if set(values.dims[2:]) == set(dims):
        values = values.transpose("chain", "draw", *dims)
    for theirs, ours in zip(values.dims[2:], dims, strict=True):
        labels, wanted = values[theirs].to_numpy().tolist(), problem.coords[ours]
        if labels != list(range(len(labels))) or set(map(name_of, labels)) == set(map(name_of, wanted)):
            values = values.isel({theirs: positions(labels, wanted, f"The draws' dimension {theirs}")})
    return values


def _as_numbers(values: Any, what: str) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{what} cannot be a {type(values).__name__}. See help(dicezoo.check) for the forms."
        ) from None


def _as_chains(values: Any, marginal: Marginal) -> Floats:
    array, shape = _as_numbers(values, "The draws"), marginal.mean.shape
    chains = array[None] if array.ndim == len(shape) + 1 else array
    if chains.ndim < 2 or chains.shape[2:] != shape or chains.shape[1] < 4 or not chains.size:
        wanted = ", ".join(["chain", "draw", *map(str, shape)])
        raise InputError(f"The draws have the shape {array.shape}. Give the shape ({wanted}), with hundreds of draws.")
    return chains


def _given_reference(reference: Any, variable: str, shape: tuple[int, ...]) -> Posterior:
    if type(reference).__name__ == "dirichlet_frozen":
        return Posterior("scipy.stats.dirichlet", {variable: Beta.of_dirichlet(np.asarray(reference.alpha, float))})
    if hasattr(reference, "ppf") and hasattr(reference, "dist"):
        mean, variance, excess = (np.asarray(x, dtype=float) for x in reference.stats(moments="mvk"))
        if not np.isfinite([mean, variance, excess]).all():
            raise InputError("The reference has no finite fourth moment. Check a bounded function of the variable.")
        every_entry = np.zeros(mean.shape or shape)
        marginal = _ScipyMarginal(
            reference, mean + every_entry, np.sqrt(variance) + every_entry, excess + 3 + every_entry
        )
        return Posterior(f"scipy.stats.{reference.dist.name}", {variable: marginal})
    values = _as_numbers(reference, "The reference")
    if values.ndim == 0 or len(values) < MIN_ESS or not np.isfinite(values).all():
        raise InputError(f"The reference has the shape {values.shape}. Give at least {MIN_ESS} finite draws as rows.")
    return Posterior("independent draws", {variable: Sample(values)})


@dataclass(frozen=True)
class _ScipyMarginal:
    distribution: Any
    mean: Floats
    sd: Floats
    kurtosis: Floats

    def quantile(self, level: float) -> Floats:
        return np.asarray(self.distribution.ppf(level))

    def cdf(self, x: Floats | float) -> Floats:
        return np.asarray(self.distribution.cdf(x))

    def error_of(self, statistic: Callable[[Floats], Floats]) -> float:
        return 0.0
