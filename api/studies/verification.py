"""Run `dicezoo verify`, which samples every example in the zoo and checks it against its reference."""

from collections.abc import Sequence
from typing import Any

from dicezoo.fitting import fitted
from dicezoo.inference.settings import Settings
from dicezoo.problems.base import Problem
from dicezoo.runtime.numbers import one_of
from dicezoo.studies.workers import finished, with_progress
from dicezoo.zoo import entry_for, examples_by_name


def verify(models: Sequence[str], settings: Settings) -> tuple[list[dict[str, Any]], list[str]]:
    """Verify the named models, or all. Return a row for each example, and the models that the sampler cannot run."""
    known = examples_by_name()
    names = [one_of(name, list(known), "The model") for name in models] or list(known)
    # The zoo ends with its slowest models, which should start early. The first task runs alone, so it stays first.
    first, *others = dict.fromkeys(names)
    # One task has all the examples of a model, because they mostly share their compiled code.
    tasks = [(name, (name, settings, not models)) for name in (first, *reversed(others))]
    found = {}
    for name, result in with_progress(finished(_rows, tasks, None, None), len(tasks), "Verifying"):
        if isinstance(result, BaseException):
            raise result
        found[name] = result
    return [row for name in names for row in found[name]], [x for x in names if len(found[x]) < len(known[x])]


def _rows(task: tuple[str, Settings, bool]) -> list[dict[str, Any]]:
    name, settings, may_skip = task
    return [
        {"model": name, "example": example} | _compare(problem, settings)
        for example, problem in examples_by_name()[name]
        if not (may_skip and settings.sampler == "numpyro" and _needs_own_kernels(problem))
    ]


def _needs_own_kernels(problem: Problem) -> bool:
    from dicezoo.inference.nuts.pymc_runs import needs_own_kernels

    return needs_own_kernels(entry_for(problem).build(problem, to_sample=True))


def _compare(problem: Problem, settings: Settings) -> dict[str, Any]:
    result = fitted(problem, "mcmc", settings, False)
    reference = entry_for(problem).reference(problem, settings.rng("reference"))
    variable, dims = next(iter(problem.dims.items()))
    marginal, first, document = reference and reference.marginals[variable], result.summary().iloc[0], result.to_dict()
    return {
        "entry": problem.entry_name(variable, (0,) * len(dims)),
        "mcmc": {"mean": first["mean"], "sd": first["sd"]},
        "reference": {"mean": marginal.mean.flat[0], "sd": marginal.sd.flat[0]} if marginal else None,
        "diagnostics": document["diagnostics"],
        "check": document["check"],
        "warnings": result.warnings,
        "passed": result.ok and result.check.passed is True,
    }
