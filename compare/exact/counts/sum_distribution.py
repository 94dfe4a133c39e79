"""Compute the distribution of a sum of throws, when the faces carry any numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dicezoo.compare.exact.counts.predictive import first_reaching
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

# These limit (sums so far) × (distinct values): in one throw to bound memory, and over all throws to bound time.
MAX_STEP = 20_000_000
MAX_WORK = 300_000_000
# Sums are merged if they agree to this many digits of the largest, as 0.1 + 0.2 and 0.3 do. Distinct whole numbers are
# never merged.
DIGITS = 12


@dataclass(frozen=True)
class SumDistribution:
    values: Floats
    probabilities: Floats

    def summary(self, tails: tuple[float, float]) -> dict[str, Any]:
        mean, scale = self.probabilities @ self.values, np.abs(self.values).max() or 1.0
        sd = scale * np.sqrt(self.probabilities @ (self.values / scale - mean / scale) ** 2)
        lower, upper = self.values[first_reaching(self.probabilities, tails)]
        return asdict(self) | {"mean": mean, "sd": sd, "lower": lower, "upper": upper}


def sum_of_known(dice: Sequence[tuple[Floats, Floats]]) -> SumDistribution:
    """Return the distribution of the sum of one throw of each die, where a die is given as (values, θ).

    If θ has several rows, they are equally likely alternatives, and the same row applies to all the dice.
    """
    merged = [_merge_faces(values, np.atleast_2d(theta)) for values, theta in dice]
    mass = np.ones((len(merged[0][1]), 1))
    steps = _steps([values for values, _ in merged], copies=len(mass))
    for (_, theta), (sums, landing) in zip(merged, steps, strict=True):
        before, mass = mass, np.zeros((len(mass), len(sums)))
        for face, places in enumerate(landing):
            np.add.at(mass.T, places, theta[:, face] * before.T)
    return SumDistribution(_rounded(sums), mass.mean(axis=0))


def sum_under_dirichlet(values: Floats, parameters: Floats, throws: int) -> SumDistribution:
    """Return the distribution of the sum of several throws of one die with θ ~ Dirichlet(parameters).

    This is wider than the convolution of the mean θ. The recursion keeps last[k, s], the probability that the sum is s
    and the latest throw was face k. As in Pólya's urn, throw m + 1 is a new draw of face k with weight a_k, or repeats
    one of the m earlier throws. Those are exchangeable, so the latest can stand for any of them.
    """
    values, (weights,) = _merge_faces(values, parameters[None])
    mass, last = np.ones(1), np.zeros((len(values), 1))
    for done, (sums, landing) in enumerate(_steps([values] * throws)):
        arriving = (weights[:, None] * mass + done * last) / (weights.sum() + done)
        last = np.zeros((len(values), len(sums)))
        np.add.at(last, (np.arange(len(values))[:, None], landing), arriving)
        mass = last.sum(axis=0)
    return SumDistribution(_rounded(sums), mass)


def _merge_faces(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    distinct, place = np.unique(values, return_inverse=True)
    merged = np.zeros((len(weights), len(distinct)))
    np.add.at(merged.T, place, weights.T)
    return distinct, merged


def _steps(dice: Sequence[Floats], copies: int = 1) -> Iterator[tuple[Floats, NDArray[np.intp]]]:
    """Yield, for each throw, the possible sums and the index among them of each pair (face, earlier sum)."""
    if not np.isfinite(sum(float(np.abs(values).max()) for values in dice)):
        raise InputError("The sum of these values overflows. Give them in a larger unit.")
    sums, work = np.zeros(1), 0
    for done, values in enumerate(dice):
        reached = values[:, None] + sums
        order = np.argsort(reached, axis=None, kind="stable")
        ordered = reached.ravel()[order]
        is_new = np.append(True, np.diff(ordered) > min(np.abs(ordered).max() * 10.0**-DIGITS, 0.5))
        landing = np.empty_like(order)
        landing[order] = np.cumsum(is_new) - 1
        sums = ordered[is_new]
        left = len(dice) - done - 1
        step = len(sums) * max(len(values), len(dice[done + 1]) if left else 0)
        work += step * copies
        if max(step, len(sums) * copies) > MAX_STEP or work + left * step * copies > MAX_WORK:
            raise InputError(
                f"The sum of {len(dice):,} throws takes too many values to list ({len(sums):,} after {done + 1:,}). "
                "Sum fewer throws, or round the values."
            )
        yield sums, landing.reshape(reached.shape)


def _rounded(sums: Floats) -> Floats:
    largest = np.abs(sums).max()
    decimals = DIGITS - int(np.floor(np.log10(largest))) if largest else 0
    return np.array([round(value, max(decimals, 0)) + 0.0 for value in sums.tolist()])
