"""Provide `dz.bench`, which runs a user's sampler over the zoo's examples and judges its draws."""

import inspect
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from dicezoo.any_sampler import examples as listing
from dicezoo.any_sampler.examples import Example
from dicezoo.any_sampler.target import Target, target
from dicezoo.external_check import check
from dicezoo.inference.diagnostics import MIN_ESS, worst_ess
from dicezoo.inference.settings import checked_seed
from dicezoo.problems.base import Problem
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.numbers import one_of

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("difficulties", "size", "verdict", "max_z", "limit", "ess", "ess_per_gradient", "ess_per_density", "message")


def bench(
    sampler: Callable[[Target, int], Any], examples: Iterable[Example | Problem | str] | None = None, *, seed: int = 0
) -> "pd.DataFrame":
    """Run your sampler on each example, and check its draws against an independent reference.

    Args:
        sampler: This function is called as `sampler(target, seed)` with a `dz.Target`. It returns its draws after
            warm-up, as an array of the shape (chain, draw, target.size).
        examples: Give some of `dz.examples()` or their names, or problems of your own. The default is all the examples,
            whose models take some minutes to compile the first time.
        seed: This is passed to the sampler, and seeds the check.

    Returns:
        The DataFrame has a row for each example. Its `verdict` is "passed"; "failed" if the draws differ from the
        reference; "too few draws" if they are worth fewer than 400; or "error" if the sampler raised one. The `message`
        gives the details. `ess` is the least effective sample size of any coordinate. `ess_per_gradient` and
        `ess_per_density` divide it by the sampler's evaluations of each in this process, warm-up included.
    """
    import pandas as pd

    _require_sampler(sampler)
    seed, chosen = checked_seed(seed), _chosen(examples)
    targets = [target(example.problem) for example in chosen]
    rows = [
        {"difficulties": ", ".join(example.difficulties), "size": own.size}
        | _trial(sampler, own, example.problem, seed)
        for example, own in zip(chosen, targets, strict=True)
    ]
    return pd.DataFrame(rows, pd.Index([example.name for example in chosen], name="example"), list(COLUMNS))


def _require_sampler(sampler: Any) -> None:
    try:
        inspect.signature(sampler).bind(None, 0)
    except TypeError:
        raise InputError(f"The sampler is {sampler!r}. Give a function that takes a target and a seed.") from None


def _chosen(given: Iterable[Example | Problem | str] | None) -> list[Example]:
    if given is None:
        return listing.examples()
    known = {example.name: example for example in listing.examples(discrete=True)}

    def as_example(one: Any, number: int) -> Example:
        if isinstance(one, Example):
            return one
        if isinstance(one, Problem):
            return Example(f"{one.model_name}: problem {number}", one, ())
        return known[one_of(one, list(known), "The example")]

    several = [given] if isinstance(given, Example | Problem | str) else given
    return [as_example(one, number) for number, one in enumerate(several, 1)]


def _trial(sampler: Callable[[Target, int], Any], own: Target, problem: Problem, seed: int) -> dict[str, Any]:
    try:
        points = np.asarray(sampler(own, seed), float)
        if points.ndim not in (2, 3):
            raise InputError(f"The draws have the shape {points.shape}. Return the shape (chain, draw, {own.size}).")
        points = points.reshape(-1, *points.shape[-2:])
        found = check(own.constrain(points, seed=seed), problem, seed=seed)
    except Exception as error:  # One example that defeats the sampler must not lose the results of the others.
        return {"verdict": "error", "message": f"{type(error).__name__}: {error}"}
    ess, message = float(worst_ess(points).min()), found.message
    if found.max_z is None or found.limit is None or found.max_z > found.limit:
        verdict = "failed"
    elif found and ess >= MIN_ESS:
        verdict = "passed"
    else:
        verdict = "too few draws"
    if found and ess < MIN_ESS:
        # Variables that are drawn afterwards can hide a slow chain.
        message = f"The check needs {MIN_ESS} effective draws of every coordinate, and one has {ess:.0f}."
    return {
        "verdict": verdict,
        "max_z": found.max_z,
        "limit": found.limit,
        "ess": ess,
        "ess_per_gradient": ess / (own._calls["gradients"] or np.nan),
        "ess_per_density": ess / (own._calls["densities"] or np.nan),
        "message": message,
    }
