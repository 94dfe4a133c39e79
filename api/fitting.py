"""Fit a problem with the exact engine or with MCMC. Every fit passes through this module."""

import platform
import sys
import warnings
from dataclasses import asdict, replace
from functools import cache, partial
from importlib.metadata import version
from math import prod
from typing import TYPE_CHECKING, Any

from dicezoo.checking import HARD_BOUNDS, against_bounds, check_fit
from dicezoo.compare.check import EXTENDED, FALSE_ALARMS, NOT_NEEDED, Check
from dicezoo.compare.exact.marginals import Marginal, Posterior, Sample
from dicezoo.compare.exact.unbounded import Unbounded
from dicezoo.compare.goodness_of_fit import goodness_of_fit
from dicezoo.families import extended
from dicezoo.fit_record import FitRecord, plain, summarise
from dicezoo.inference.datatree import labelled_by, labelled_tree
from dicezoo.inference.diagnostics import Diagnostics
from dicezoo.inference.settings import ENGINES, Settings, checked_settings
from dicezoo.problems.base import Problem
from dicezoo.report.number_formats import rounded
from dicezoo.result import Fit
from dicezoo.runtime.errors import FitWarning, InputError
from dicezoo.runtime.memory import memory_limit
from dicezoo.runtime.numbers import one_of
from dicezoo.sampling import Sampled, sampled
from dicezoo.zoo import entry_for

if TYPE_CHECKING:
    import pymc as pm
    import xarray as xr

LIBRARIES = ("dicezoo", "numpy", "scipy", "xarray", "pymc", "pytensor", "nutpie", "numba", "arviz")
# The draws may hold this many numbers, which take 4 GB.
MOST_NUMBERS = 500_000_000
# While draws are summarised or saved, about this many copies of them exist. A sampler adds statistics to each draw.
COPIES = 3
SAMPLER_STATISTICS = 30


def fit(
    problem: Problem,
    *,
    engine: str = "auto",
    seed: int | None = None,
    draws: int = 1000,
    chains: int = 4,
    prob: float = 0.9,
    progress: bool | None = None,
    sampler: str = "auto",
    model: "pm.Model | None" = None,
) -> Fit:
    """Compute the posterior of a problem, and answer the problem's questions from it.

    By default the posterior is exact where it has a closed form. Otherwise it is sampled by MCMC, and the draws are
    checked against an independent method.

    Args:
        problem: This describes the data and the assumptions, as `Counts` or `Margins` does.
        engine: This chooses how the posterior is computed. "exact" uses the closed form, and raises an error if there
            is none. "mcmc" samples the PyMC model and checks the draws. "auto" is exact where possible.
        seed: The same seed gives the same draws. Without one, a seed is chosen and recorded as `Fit.seed`.
        draws: This is the number of draws in each chain.
        chains: This is the number of chains.
        prob: This is the probability inside each equal-tailed credible interval.
        progress: This says whether to show progress while sampling. By default it is shown only on a terminal.
        sampler: "auto" uses dicezoo's own route, which is the fastest. "pymc" and "numpyro" sample the model through
            `pm.sample`, and imply the engine "mcmc".
        model: This is the result of `dz.model(problem)` with your own terms added, which is then sampled by MCMC. Such
            a fit has diagnostics and the usual answers, but no check.

    Returns:
        The result is a `Fit`, which prints as a summary in sentences and tables.

    Raises:
        InputError: An argument is invalid, or the draws would not fit in memory.

    Warns:
        FitWarning: The diagnostics or the check failed. The fit is still returned, and its `ok` is False.
    """
    settings = checked_settings(seed, draws, chains, prob, sampler)
    result = fitted(problem, engine, settings, on_a_terminal() if progress is None else progress, model)
    if not result.ok:
        warnings.warn(" ".join(_failures(result.diagnostics, result.check)), FitWarning, stacklevel=2)
    return result


def fitted(problem: Problem, engine: str, settings: Settings, progress: bool, model: "pm.Model | None" = None) -> Fit:
    """Fit the problem as `fit` does, but issue no warning if the fit fails."""
    engine = one_of(engine, ENGINES, "The engine")
    problem = problem.for_exact_engine if engine == "exact" and isinstance(problem, Problem) else problem
    exact = entry_for(problem).exact(problem)
    if settings.sampler != "auto" or model is not None:
        if engine == "exact":
            raise InputError(
                "The engine 'exact' samples nothing. Leave it out, or leave out the sampler and the model."
            )
        engine = "mcmc"
    if model is not None:
        if problem.is_settled:
            raise InputError("The data leave this problem nothing to sample. Sample your own terms with pm.sample.")
        return _extended_fit(problem, model, settings, progress)
    if engine == "exact" and not exact:
        raise InputError(
            f"The {problem.model_name} model has no exact posterior for these data. Use the engine 'auto' or 'mcmc'."
        )
    if exact and (engine != "mcmc" or problem.is_settled):
        return _exact_fit(problem, exact, settings)
    return _mcmc_fit(problem, exact, settings, progress)


def on_a_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _exact_fit(problem: Problem, posterior: Posterior, settings: Settings) -> Fit:
    record = _record(problem, "exact", settings, posterior, Diagnostics(), NOT_NEEDED)
    return Fit(_answered(record, posterior), partial(_exact_draws, problem, settings))


def _exact_draws(problem: Problem, settings: Settings) -> "xr.DataTree":
    _require_room(problem, settings)
    exact = entry_for(problem).exact(problem)
    draw = exact.draw if exact else None
    assert draw is not None
    return labelled_tree(problem, draw((settings.chains, settings.draws), settings.rng("exact")))


def _mcmc_fit(problem: Problem, exact: Posterior | None, settings: Settings, progress: bool) -> Fit:
    _require_room(problem, settings, SAMPLER_STATISTICS)
    run = sampled(problem, settings, progress)
    check, posterior = check_fit(problem, run, exact, settings), _posterior(problem, run)
    if exact:
        # The draws cannot show whether the data bound a variable, so the exact marginal is used for it.
        posterior.marginals.update({name: exact.marginals[name] for name in problem.unbounded})
    record = _record(problem, "mcmc", settings, posterior, run.diagnostics, check)
    record = _answered(record, exact or posterior)
    notes = [run.stats.attrs["note"]] if "note" in run.stats.attrs else []
    return Fit(replace(record, warnings=(*record.warnings, *notes)), labelled_tree(problem, run.draws, run.stats))


def _extended_fit(problem: Problem, model: "pm.Model", settings: Settings, progress: bool) -> Fit:
    _require_room(problem, settings, SAMPLER_STATISTICS)
    run = sampled(problem, settings, progress, model)
    posterior, presentation = _posterior(problem, run), entry_for(problem).presentation
    record = _record(problem, "mcmc", settings, posterior, run.diagnostics, EXTENDED)
    if presentation.follows_draws:
        # The family's own warnings and its test of fit are about the model before it was extended.
        answers = extended.without_modes(plain(presentation.answer(problem, posterior, settings).values))
        record = replace(
            record, answers=answers, warnings=(*record.warnings, *extended.ignoring_added_terms(presentation))
        )
    tree = labelled_tree(problem, run.draws, run.stats)
    tree["posterior"] = tree["posterior"].to_dataset().merge(added := labelled_by(model, run.added))
    summaries = {
        str(name): summarise(Sample.of_chains(x.to_numpy()), [x[dim].values.tolist() for dim in x.dims[2:]], settings)
        for name, x in added.items()
    }
    return Fit(replace(record, variables=record.variables | summaries, extended=True), tree)


def _posterior(problem: Problem, run: Sampled) -> Posterior:
    marginals: dict[str, Marginal] = {name: Sample.of_chains(values) for name, values in run.draws.items()}
    return Posterior("MCMC", marginals | {name: Unbounded.of_chains(run.draws[name]) for name in problem.unbounded})


def _record(
    problem: Problem, engine: str, settings: Settings, posterior: Posterior, diagnostics: Diagnostics, check: Check
) -> FitRecord[Any]:
    variables = {
        name: summarise(posterior.marginals[name], [list(problem.coords[dim]) for dim in dims], settings)
        for name, dims in problem.dims.items()
    }
    cautions = (*_failures(diagnostics, check), *problem._input_warnings)
    return FitRecord(
        problem, engine, settings, variables, {}, diagnostics, check, cautions, _versions(), problem._input
    )


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {library: version(library) for library in LIBRARIES}


def _answered(record: FitRecord[Any], best: Posterior) -> FitRecord[Any]:
    """Add the answers and the test of fit to a record. Both use `best`, which is the closed form if there is one."""
    problem, settings, entry = record.problem, record.settings, entry_for(record.problem)
    answers = entry.presentation.answer(problem, best, settings)
    tested = answers.goodness_of_fit or goodness_of_fit(entry.simulator(problem), best, settings.rng("goodness of fit"))
    cautions = list(record.warnings)
    if record.ok and (failed := against_bounds(answers.bounded)) is not None:
        record = replace(record, check=failed)
        cautions.insert(0, failed.message)
    if tested.fits is False:
        cautions.append(f"{tested.message} {entry.presentation.if_misfit}")
    cautions += [*_heavy_prior(problem), *answers.warnings]
    return replace(
        record, answers=plain(answers.values | {"goodness_of_fit": asdict(tested)}), warnings=tuple(cautions)
    )


def _heavy_prior(problem: Problem) -> list[str]:
    heavy = [(what, prior, data) for what, (prior, data) in problem.prior_against_data.items() if 0 < data < prior]
    return [
        f"The prior outweighs {what}: it counts as {rounded(prior)} observations, against {rounded(data)} in the data. "
        "Much of the answer comes from the prior, so choose it with care, or choose a lighter one."
        for what, prior, data in heavy[:1]
    ]


def _failures(diagnostics: Diagnostics, check: Check) -> list[str]:
    if check.passed is not False:
        return diagnostics.faults
    if diagnostics.faults or check.reference == HARD_BOUNDS:
        return [*diagnostics.faults, check.message]
    advice = f"About one right fit in {1 / FALSE_ALARMS:,.0f} fails by chance. Take more draws: a real fault stays."
    return [f"{check.message} {advice}"]


def _require_room(problem: Problem, settings: Settings, extra: int = 0) -> None:
    entries = sum(prod(len(problem.coords[dim]) for dim in dims) for dims in problem.dims.values())
    if settings.chains * settings.draws * entries > MOST_NUMBERS:
        raise InputError(
            f"{settings.chains} chains of {settings.draws:,} draws of {entries:,} entries are more than "
            f"{MOST_NUMBERS:,} numbers. Take fewer draws."
        )
    # A sampler that runs out of memory aborts the process, so the memory is checked beforehand.
    needed = settings.chains * settings.draws * (COPIES * entries + extra) * 8
    if needed > (limit := memory_limit()):
        raise InputError(
            f"{settings.chains} chains of {settings.draws:,} draws need about {needed / 1e9:.1f} GB of memory, and "
            f"this process may use {limit / 1e9:.1f} GB. Take fewer draws or chains."
        )
