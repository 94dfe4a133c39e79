"""Simulate throws of dice whose probabilities are known, and compute the distribution of their sum."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dicezoo.compare.exact.counts.sum_distribution import SumDistribution, sum_of_known
from dicezoo.inference.settings import checked_seed
from dicezoo.problems.alignment import numbers_on
from dicezoo.problems.counts.die import Die
from dicezoo.reading.labels import as_label
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.numbers import throws_to_sum, whole

if TYPE_CHECKING:
    import pandas as pd

MOST_THROWS = 100_000_000


def simulate(die: Die, throws: int, *, seed: int | None = None) -> NDArray[Any]:
    """Throw a known die, and return the value of each throw, or its label if the die has no values.

    Args:
        die: This is the die to throw, such as `dz.Die(6)`.
        throws: This is the number of independent throws.
        seed: The same seed gives the same throws.
    """
    _require_dice(die)
    size = whole(throws, "The number of throws", most=MOST_THROWS)
    shown = die.faces if die.values is None else [as_label(value) for value in die.values]
    return np.random.default_rng(checked_seed(seed)).choice(np.array(shown), size=size, p=die.theta)


def sum_law(*dice: Die, throws: int = 1) -> "pd.Series[float]":
    """Return the probability of each possible sum of known dice.

    Args:
        *dice: These are the dice to add up, which may differ from each other.
        throws: Each die is thrown this many times.
    """
    import pandas as pd

    distribution = distribution_of_sum(dice, throws)
    return pd.Series(
        distribution.probabilities, pd.Index([as_label(x) for x in distribution.values], name="sum"), name="probability"
    )


def distribution_of_sum(dice: tuple[Die, ...], throws: int) -> SumDistribution:
    _require_dice(*dice)
    each = [(np.array(die.values or numbers_on(die.faces)), np.array(die.theta)) for die in dice]
    return sum_of_known(each * throws_to_sum(throws))


def _require_dice(*dice: object) -> None:
    if not dice or not all(isinstance(die, Die) for die in dice):
        given = ", ".join(type(die).__name__ for die in dice) or "nothing"
        raise InputError(f"This takes dice, and was given {given}. Make one with dicezoo.Die(weights).")
