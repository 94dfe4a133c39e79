"""Check MCMC draws against a reference.

Each entry is compared by seven statistics: its mean, its spread, and the share of draws below five
of the reference's quantiles. Each is the average of a function of the draws, so each has a Monte
Carlo error from that function's own effective sample size. The reference's error is added.
`dependence.py` compares the entries jointly, and its comparisons share the same false-alarm rate.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from dicezoo.compare.dependence import Dependence, compare_dependence
from dicezoo.compare.exact.marginals import Marginal, Posterior
from dicezoo.inference.diagnostics import MIN_ESS, by_entry, effective_size, worst_ess
from dicezoo.runtime.arrays import Floats

# This is the probability of failing correct draws. It is divided among all the comparisons (Bonferroni).
FALSE_ALARMS = 0.001
LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
# Numbers count as equal if their relative difference is below this.
ROUND_OFF = 1e-14

type EntryName = Callable[[str, tuple[int, ...]], str]


@dataclass(frozen=True)
class Check:
    """A check says whether posterior draws agree with an independently computed reference.

    `dz.check` returns one, and every fit has one as `Fit.check`. It is true only if the draws passed.

    Attributes:
        passed: This is True or False, or None if nothing was checked because the posterior is exact or you extended the
            model.
        reference: This names the method that computed the reference. It is "an independent density" if a reference was
            too costly, and the draws were tested against a density instead.
        max_z: This is the largest difference from the reference, in Monte Carlo standard errors.
        limit: This is the largest `max_z` that passes. It grows with the number of entries that are compared.
        message: This describes the result in words.
    """

    passed: bool | None
    reference: str | None
    max_z: float | None
    limit: float | None
    message: str

    def __bool__(self) -> bool:
        """Return whether the check passed, so that `assert dz.check(...)` can fail."""
        return self.passed is True

    def __str__(self) -> str:
        return self.message


EXTENDED = Check(None, None, None, None, "The model was extended, so dicezoo has no reference to check it against.")
NOT_NEEDED = Check(None, None, None, None, "The posterior is exact, so there is nothing to check.")


@dataclass(frozen=True)
class _Statistic:
    """A statistic is a function of the draws, with its expectation and sd under the reference."""

    name: str
    function: Callable[[Floats], Floats]
    expected: Floats | float
    sd: Floats | float


def by_position(variable: str, index: tuple[int, ...]) -> str:
    return f"{variable}[{', '.join(map(str, index))}]" if index else variable


def check_draws(
    draws: Mapping[str, Floats], reference: Posterior, rng: np.random.Generator, entry_name: EntryName = by_position
) -> Check:
    """Compare each variable's draws, which have the shape (chain, draw, ...), with the reference."""
    are_finite = all(np.isfinite(values).all() for values in draws.values())
    joint = compare_dependence(draws, reference, rng, entry_name) if are_finite else Dependence({})
    comparisons = (2 + len(LEVELS)) * sum(values[0, 0].size for values in draws.values()) + joint.comparisons
    limit = float(-special.ndtri(FALSE_ALARMS / comparisons / 2))
    if not are_finite:
        return Check(False, reference.name, np.inf, limit, "The check failed: some draws are NaN or infinite.")
    max_z, where = max(
        (float(z.max()), f"the {statistic} of {entry_name(name, _place_of_largest(z))}")
        for name, values in draws.items()
        for statistic, z in _z_scores(values, reference.marginals[name])
    )
    # A wrong entry also spoils the projections, and is the more useful one to name.
    is_marginal_wrong = max_z > limit
    if not is_marginal_wrong:
        max_z, where = max([(max_z, where), *((z, name) for name, z in joint.z_scores.items())])
    ess = min(_least_ess(values, reference.marginals[name]) for name, values in draws.items())
    finding = f"the largest difference, in {where}, is {max_z:.1f} Monte Carlo errors (the limit is {limit:.1f})"
    if joint.broken and not is_marginal_wrong:
        max_z = np.inf
        finding = (
            f"a linear constraint of the posterior, such as a fixed sum, is broken in {joint.broken:,} of the draws"
        )
    elif ess < MIN_ESS:
        finding = f"it needs {MIN_ESS} effective draws of every entry, and one has {ess:.0f}"
    elif max_z > limit and not is_marginal_wrong:
        finding += ". Each entry alone looks right, so the fault is in the dependence between them"
    passed = ess >= MIN_ESS and max_z <= limit
    message = f"The check against {reference.name} {'passed' if passed else 'failed'}: {finding}."
    return Check(passed, reference.name, max_z, limit, message)


def _place_of_largest(values: Floats) -> tuple[int, ...]:
    return tuple(int(index) for index in np.unravel_index(values.argmax(), values.shape))


def _is_fixed(marginal: Marginal) -> NDArray[np.bool]:
    return np.asarray(marginal.sd <= ROUND_OFF * np.abs(marginal.mean))


def _least_ess(draws: Floats, marginal: Marginal) -> float:
    """Return the smallest effective sample size, which exposes a stuck chain that would pass by its wide error."""
    # An entry with nearly all its mass on one value may rightly never move. Its differences are still tested.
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
    """Raise a cut slightly, so that it counts the draws that a tiny prior piles on 0 or 1 despite any round-off."""
    return cut + 100 * ROUND_OFF * np.abs(cut) + 1e-290


def _indicator(cut: Floats) -> Callable[[Floats], Floats]:
    return lambda x: (x <= cut).astype(float)


def _z_scores(draws: Floats, marginal: Marginal) -> Iterator[tuple[str, Floats]]:
    fixed, size = _is_fixed(marginal), draws.shape[0] * draws.shape[1]
    moved = (np.abs(draws - marginal.mean) > 1e-9 * np.maximum(np.abs(marginal.mean), 1)).any(axis=(0, 1))
    yield "fixed value", np.where(fixed & moved, np.inf, 0.0)
    # The average of a skewed statistic has one long tail, in which the draws' own sd is large too. Using the larger
    # sd reduces false alarms there. The sd is capped so that wild draws cannot pass by inflating their own error.
    most_widening = np.maximum(marginal.kurtosis, 1)
    for statistic in _statistics(marginal):
        values = statistic.function(draws)
        sd = np.clip(values.std(axis=(0, 1)), statistic.sd, statistic.sd * most_widening)
        ess = np.fmin(effective_size(by_entry(values), "mean"), size).reshape(fixed.shape)
        error = np.sqrt(sd**2 / ess + marginal.error_of(statistic.function) ** 2 + size**-2.0)
        yield statistic.name, np.where(fixed, 0.0, np.abs(values.mean(axis=(0, 1)) - statistic.expected) / error)
