"""Run `dicezoo verify`, which samples every example in the zoo and checks it against its reference."""

from collections.abc import Sequence
from typing import Any

from dicezoo.fitting import fitted, on_a_terminal
from dicezoo.inference.settings import Settings
from dicezoo.problems.base import Problem
from dicezoo.runtime.numbers import one_of
from dicezoo.zoo import entry_for, examples_by_name


def verify(models: Sequence[str], settings: Settings) -> tuple[list[dict[str, Any]], list[str]]:
    """Verify the named models, or all. Return a row for each example, and the models that the sampler cannot run."""
    rows, skipped, known = [], [], examples_by_name()
    for name in [one_of(name, list(known), "The model") for name in models] or known:
        for example, problem in known[name]:
            if not models and settings.sampler == "numpyro" and _needs_own_kernels(problem):
                skipped.append(name)
            else:
                rows.append({"model": name, "example": example} | _compare(problem, settings))
    return rows, list(dict.fromkeys(skipped))


def _needs_own_kernels(problem: Problem) -> bool:
    from dicezoo.inference.nuts.pymc_runs import needs_own_kernels

    return needs_own_kernels(entry_for(problem).build(problem, to_sample=True))


def _compare(problem: Problem, settings: Settings) -> dict[str, Any]:
    result = fitted(problem, "mcmc", settings, on_a_terminal())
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
