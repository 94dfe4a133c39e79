"""Summarise any function of a fit's variables."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from dicezoo.fit_record import SUMMARY
from dicezoo.reading.labels import listed
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError


def variables_named(function: Any, known: list[str]) -> list[str]:
    """Return the variables among the function's parameters, and refuse a required parameter that is none."""
    example = f"as in lambda {known[0]}: {known[0]}[..., 0]"
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError(
            f"The function is {function!r}. Give one whose parameters name variables, {example}."
        ) from None
    named = [x.name for x in parameters if x.name in known and x.kind is not x.POSITIONAL_ONLY]
    required = [x.name for x in parameters if x.default is x.empty and x.kind not in (x.VAR_KEYWORD, x.VAR_POSITIONAL)]
    if (strangers := [name for name in required if name not in named]) or not named:
        fault = f"has the parameter {strangers[0]!r}" if strangers else "has no parameters"
        raise InputError(f"The function {fault}. Name each after one of the variables ({listed(known)}), {example}.")
    return named


def derived(function: Callable[..., Any], draws: Mapping[str, Floats], tails: tuple[float, float]) -> dict[str, Any]:
    """Summarise the function's values over draws of the shape (chain, draw, ...)."""
    with np.errstate(all="ignore"):
        values = _values(function, draws)
        if np.isnan(values).any():
            raise InputError(
                f"The function gives NaN for {np.isnan(values).mean():.1%} of the draws. Make it defined for all of "
                "them, for example by avoiding 0/0."
            )
        # Interpolating between draws would make a quantile NaN beside infinite ones.
        lower, upper = np.quantile(values, tails, axis=0, method="inverted_cdf")
        sd = np.where(np.isfinite(values).all(axis=0), values.std(axis=0, ddof=1), np.inf)
    return {key: x.tolist() for key, x in zip(SUMMARY, (values.mean(axis=0), sd, lower, upper), strict=True)}


def _values(function: Callable[..., Any], draws: Mapping[str, Floats]) -> Floats:
    """Return the function's value for each draw, as rows.

    It is called once with all the draws if that agrees with calling it for single ones. A function such as
    `theta / theta.sum()` would otherwise mix the draws silently.
    """
    leading = np.shape(next(iter(draws.values())))[:2]

    def at(place: Any) -> Floats:
        return np.asarray(function(**{name: x[place].copy() for name, x in draws.items()}), float)

    together, alone = _tried(lambda: at(...)), _tried(lambda: np.array([at((0, 0)), at((-1, -1))]))
    if together is not None and together.shape[:2] == leading:
        ends = together[[0, -1], [0, -1]]
        if alone is None or (alone.shape == ends.shape and np.allclose(alone, ends, 1e-9, 0, equal_nan=True)):
            return together.reshape(-1, *together.shape[2:])
    return np.array([at(place) for place in np.ndindex(leading)])


def _tried(compute: Callable[[], Floats]) -> Floats | None:
    try:
        return compute()
    except (IndexError, TypeError, ValueError):
        return None
