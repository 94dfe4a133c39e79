"""Provide `dz.check`, which applies the check to draws from any model or sampler."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dicezoo.checking import against_density, conditions_in
from dicezoo.compare.check import Check, check_draws
from dicezoo.compare.exact.marginals import Beta, Posterior, Sample
from dicezoo.inference.diagnostics import MIN_ESS
from dicezoo.inference.settings import Settings, checked_seed
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.problems.alignment import positions
from dicezoo.problems.base import Problem
from dicezoo.reading.labels import listed, name_of
from dicezoo.result import Fit
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.sampling import judged
from dicezoo.zoo import entry_for


def check(draws: Any, reference: Any, *, variable: str | None = None, seed: int = 0) -> Check:
    """Test whether posterior draws from any model or sampler agree with a reference distribution.

    Each entry is compared with the reference by its mean, its spread and five quantiles. The dependence between entries
    is compared along several directions, and every draw must keep the reference's linear constraints. The differences
    are measured in Monte Carlo standard errors, and the check also requires 400 effective draws of each entry. Correct
    draws fail it at most about once in a thousand runs.

    Args:
        draws: These are the draws to test. Give a `Fit`, the result of `pm.sample`, a DataArray with the dimensions
            chain and draw, an array of the shape (chain, draw, ...), or a dict of such arrays by variable. An array of
            one chain may omit the first axis.
        reference: This is the distribution that the draws should follow. Give a problem, to use its posterior; a frozen
            `scipy.stats` distribution, either a Dirichlet or a univariate one that describes each entry alone; or an
            array of independent draws of the shape (draw, ...).
        variable: This names the one variable to check. It is compared with the problem's variable of the same name, or
            with the first if there is none. By default all the problem's variables are checked together if the draws
            have them, and otherwise its first, or "theta" if the reference is not a problem. Variables that the model
            integrates out are drawn first.
        seed: This seeds any simulation that the reference needs.

    Returns:
        The result is a `Check`, which is true only if the draws passed, so you can use it in an `assert`.
    """
    draws = draws.idata if isinstance(draws, Fit) else draws
    settings = Settings(checked_seed(seed))
    if isinstance(reference, Problem):
        return _against_problem(draws, reference, variable, settings)
    values = _pick(draws, variable := variable or "theta")
    posterior = _given_reference(reference, variable, np.shape(values)[2:])
    chains = _as_chains(values, posterior.marginals[variable].mean.shape)
    return check_draws({variable: chains}, posterior, settings.rng("dependence"))


def _against_problem(draws: Any, problem: Problem, variable: str | None, settings: Settings) -> Check:
    group = _group(draws, "posterior", draws)
    names, first, entry = set(_variables_in(group)), next(iter(problem.dims)), entry_for(problem)
    if variable in problem.unbounded:
        raise InputError(f"{variable} may be infinite, so it has no moments to compare. Check another variable.")
    # Only the PyMC model of a table has a variable called cells.
    problem = problem.as_modelled if "cells" in names else problem

    def chains(values: Any, name: str) -> Floats:
        shape = tuple(len(problem.coords[dim]) for dim in problem.dims[name])
        return _as_chains(_in_order_of(values, problem, name), shape)

    found = {name: chains(_pick(group, name), name) for name in problem.dims if name in names and name != first}
    if entry.recover and names and first not in names and variable in (None, *problem.dims):
        found |= _recovered(group, problem, found, settings)
        wanted = [variable or first]
    else:
        wanted = [variable if variable in problem.dims else first]
        found[wanted[0]] = chains(_pick(group, variable or first), wanted[0])
    if len(sizes := {x.shape[:2] for x in found.values()}) > 1:
        raise InputError(f"The variables have different numbers of chains and draws: {listed(sizes)}. Give equal ones.")
    if variable is None and found.keys() == problem.dims.keys():
        wanted = [name for name in problem.dims if name not in problem.unbounded]
    if reference := entry.reference(problem, np.random.default_rng(settings.seed)):
        return check_draws(
            {name: found[name] for name in wanted}, reference, settings.rng("dependence"), problem.entry_name
        )
    if entry.redraw and (lacking := [name for name in problem.dims if name not in found]):
        raise InputError(f"At this size the check needs all the variables, and lacks {listed(lacking)}. Give the fit.")
    stats = _group(draws, "sample_stats", ())
    ess = judged(problem, settings, found).ess_min or 0
    return against_density(problem, found | conditions_in(problem, stats), ess, settings.rng("density"))


def _recovered(group: Any, problem: Problem, found: dict[str, Floats], settings: Settings) -> dict[str, Floats]:
    """Draw the variables that the model integrates out, given those that it samples."""
    recover, given = (
        entry_for(problem).recover,
        {str(name): np.asarray(_pick(group, name)) for name in _variables_in(group)},
    )
    assert recover is not None
    try:
        drawn = recover(problem, given | found, settings.rng("recover"))
    except KeyError as error:
        raise InputError(f"The draws have no {error}. Sample dz.model(problem), or name a variable.") from None
    return {name: x for name, x in drawn.items() if name in problem.dims}


def _group(draws: Any, name: str, otherwise: Any) -> Any:
    return draws[name] if name in getattr(draws, "children", ()) else otherwise


def _variables_in(group: Any) -> list[Any]:
    return list(getattr(group, "data_vars", group if isinstance(group, Mapping) else ()))


def _pick(draws: Any, variable: str) -> Any:
    draws = _group(draws, "posterior", draws)
    if isinstance(draws, Mapping):
        if variable not in (names := _variables_in(draws)):
            raise InputError(f"The draws have no {variable!r}. Choose variable from: {listed(names)}.")
        draws = draws[variable]
    if not hasattr(draws, "dims"):
        return draws
    if not {"chain", "draw"} <= set(draws.dims):
        raise InputError(f"The draws have the dimensions {listed(draws.dims)}. They need chain and draw.")
    return draws.transpose("chain", "draw", ...)


def _in_order_of(values: Any, problem: Problem, variable: str) -> Any:
    """Reorder labelled draws to match the problem's labels. PyMC's default coordinates 0, 1, … are not labels."""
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


def _as_chains(values: Any, shape: tuple[int, ...]) -> Floats:
    array = _as_numbers(values, "The draws")
    chains = array[None] if array.ndim == len(shape) + 1 else array
    if chains.ndim < 2 or chains.shape[2:] != shape or chains.shape[1] < 4 or not chains.size:
        wanted = ", ".join(["chain", "draw", *map(str, shape)])
        raise InputError(f"The draws have the shape {array.shape}. Give the shape ({wanted}), with hundreds of draws.")
    return chains


def _given_reference(reference: Any, variable: str, shape: tuple[int, ...]) -> Posterior:
    if type(reference).__name__ == "dirichlet_frozen":
        return _dirichlet_called(variable, np.asarray(reference.alpha, float))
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


def _dirichlet_called(variable: str, alpha: Floats) -> Posterior:
    def draw(shape: tuple[int, ...], rng: np.random.Generator) -> dict[str, Floats]:
        return {variable: dirichlet_draws(np.broadcast_to(alpha, shape + alpha.shape), rng)}

    return Posterior("scipy.stats.dirichlet", {variable: Beta.of_dirichlet(alpha)}, draw)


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
