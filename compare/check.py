"""Check MCMC draws against a reference.

Each entry is compared by seven statistics: its mean, its spread, and the share of draws below five
of the reference's quantiles. Each is the average of a function of the draws, so each has a Monte
Carlo error from that function's own effective sample size. The reference's error is added.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from dicezoo.compare.exact.marginals import Marginal, Posterior
from dicezoo.inference.diagnostics import MIN_ESS, by_entry, effective_size, worst_ess
from dicezoo.runtime.arrays import Floats

# The chance of failing correct draws, shared out among all the comparisons (Bonferroni).
FALSE_ALARMS = 0.001
LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
# The relative round-off below which numbers count as equal.
ROUND_OFF = 1e-14

type EntryName = Callable[[str, tuple[int, ...]], str]


@dataclass(frozen=True)
class Check:
    """The outcome of checking draws against a reference.

    Attributes:
        passed: True, False, or None if the posterior is exact or the model is the user's own.
        reference: How the reference was reached, or "an independent density" where none was affordable.
        max_z: The largest difference, in units of Monte Carlo error.
        limit: The largest `max_z` that passes. It grows with the number of entries.
        message: The outcome as a sentence.
    """

    passed: bool | None
    reference: str | None
    max_z: float | None
    limit: float | None
    message: str

    def __bool__(self) -> bool:
        """So that `assert dz.check(...)` can fail."""
        return self.passed is True

    def __str__(self) -> str:
        return self.message


EXTENDED = Check(None, None, None, None, "The model was extended, so the zoo's reference no longer applies to it.")
NOT_NEEDED = Check(None, None, None, None, "The posterior is exact, so there is nothing to check.")


@dataclass(frozen=True)
class _Statistic:
    """A function of the draws, with its expectation and sd under the reference."""

    name: str
    function: Callable[[Floats], Floats]
    expected: Floats | float
    sd: Floats | float


def by_position(variable: str, index: tuple[int, ...]) -> str:
    return f"{variable}[{', '.join(map(str, index))}]" if index else variable


def check_draws(draws: Mapping[str, Floats], reference: Posterior, entry_name: EntryName = by_position) -> Check:
    """Each variable's draws have the shape (chain, draw, ...)."""
    comparisons = (2 + len(LEVELS)) * sum(values[0, 0].size for values in draws.values())
    limit = float(-special.ndtri(FALSE_ALARMS / comparisons / 2))
    if not all(np.isfinite(values).all() for values in draws.values()):
        return Check(False, reference.name, np.inf, limit, "The check failed: some draws are NaN or infinite.")
    max_z, where = max(
        (float(z.max()), f"the {statistic} of {entry_name(name, _place_of_largest(z))}")
        for name, values in draws.items()
        for statistic, z in _z_scores(values, reference.marginals[name])
    )
    ess = min(_least_ess(values, reference.marginals[name]) for name, values in draws.items())
    if ess < MIN_ESS:
        finding = f"it needs {MIN_ESS} effective draws of every entry, and one has {ess:.0f}"
    else:
        finding = f"the largest difference, in {where}, is {max_z:.1f} Monte Carlo errors (the limit is {limit:.1f})"
    passed = ess >= MIN_ESS and max_z <= limit
    message = f"The check against {reference.name} {'passed' if passed else 'failed'}: {finding}."
    return Check(passed, reference.name, max_z, limit, message)


def _place_of_largest(values: Floats) -> tuple[int, ...]:
    return tuple(int(index) for index in np.unravel_index(values.argmax(), values.shape))


def _is_fixed(marginal: Marginal) -> NDArray[np.bool]:
    return np.asarray(marginal.sd <= ROUND_OFF * np.abs(marginal.mean))


def _least_ess(draws: Floats, marginal: Marginal) -> float:
    """A stuck chain has a small effective size, and would otherwise pass by its own wide error."""
    # An entry that is nearly all on one value may rightly never move. Its differences still count.
    on_one_value = marginal.quantile(LEVELS[0]) == marginal.quantile(LEVELS[-1])
    moving = by_entry(draws)[..., ~(_is_fixed(marginal) | on_one_value).ravel()]
    return float(worst_ess(moving).min()) if moving.size else np.inf


def _statistics(marginal: Marginal) -> Iterator[_Statistic]:
    mean, sd = marginal.mean, np.where(marginal.sd > 0, marginal.sd, 1)
    yield _Statistic("mean", lambda x: (x - mean) / sd, 0.0, 1.0)
    yield _Statistic("spread", lambda x: ((x - mean) / sd) ** 2, 1.0, np.sqrt(np.maximum(marginal.kurtosis - 1, 0)))
    for level in LEVELS:
        cut = _clear_of_round_off(marginal.quantile(level))
        below = marginal.cdf(cut)
        yield _Statistic(f"{level:.0%} quantile", _indicator(cut), below, np.sqrt(below * (1 - below)))


def _clear_of_round_off(cut: Floats) -> Floats:
    """Under a tiny prior, draws pile up on exactly 0 or 1. A cut just above the pile counts it in any arithmetic."""
    return cut + 100 * ROUND_OFF * np.abs(cut) + 1e-290


def _indicator(cut: Floats) -> Callable[[Floats], Floats]:
    return lambda x: (x <= cut).astype(float)


def _z_scores(draws: Floats, marginal: Marginal) -> Iterator[tuple[str, Floats]]:
    fixed, size = _is_fixed(marginal), draws.shape[0] * draws.shape[1]
    moved = (np.abs(draws - marginal.mean) > 1e-9 * np.maximum(np.abs(marginal.mean), 1)).any(axis=(0, 1))
    yield "fixed value", np.where(fixed & moved, np.inf, 0.0)
    # The average of a skewed statistic has one long tail, in which the draws' own sd is large too. Taking the
    # larger sd keeps false alarms down there; the cap keeps wild draws from excusing themselves.
    most_widening = np.maximum(marginal.kurtosis, 1)
    for statistic in _statistics(marginal):
        values = statistic.function(draws)
        sd = np.clip(values.std(axis=(0, 1)), statistic.sd, statistic.sd * most_widening)
        ess = np.fmin(effective_size(by_entry(values), "mean"), size).reshape(fixed.shape)
        error = np.sqrt(sd**2 / ess + marginal.error_of(statistic.function) ** 2 + size**-2.0)
        yield statistic.name, np.where(fixed, 0.0, np.abs(values.mean(axis=(0, 1)) - statistic.expected) / error)
