"""Hold a family's answers, and summarise from draws those that have no closed form."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from dicezoo.compare.exact.marginals import Posterior, Sample
from dicezoo.compare.misfit import GoodnessOfFit
from dicezoo.inference.settings import Settings
from dicezoo.runtime.arrays import Floats

# Answers from an exact posterior use DRAWS draws, or fewer if those would hold more than about MOST_NUMBERS numbers.
DRAWS = 20_000
MOST_NUMBERS = 4_000_000
# A noisy mean conflicts with the other data if it is this many sigmas from the posterior's value.
AT_ODDS = 3
# A histogram conflicts with the model if the tail probability of its misfit is smaller than this.
MISFIT = 0.001


def number_of_draws(entries: int) -> int:
    return min(DRAWS, 100 + MOST_NUMBERS // entries)


def theta_draws(posterior: Posterior, settings: Settings) -> Floats:
    theta = posterior.marginals["theta"]
    if posterior.draw is None:
        assert isinstance(theta, Sample)
        return theta.values
    return posterior.draw((number_of_draws(theta.mean.size),), settings.rng("answers"))["theta"]


def summary_of(draws: Floats, settings: Settings) -> dict[str, Any]:
    marginal = Sample(draws)
    lower, upper = map(marginal.quantile, settings.tails)
    return {"mean": marginal.mean, "sd": marginal.sd, "lower": lower, "upper": upper}


@dataclass(frozen=True)
class Bounded:
    """These are estimates with their hard bounds, which they may miss by `slack` if the bounds are only a sample's."""

    name: str
    mean: ArrayLike
    least: ArrayLike
    most: ArrayLike
    slack: float = 0.0


@dataclass(frozen=True)
class Answers:
    """This is the result of a family's `answer` function. The `values` appear under `answers` in the JSON.

    Attributes:
        goodness_of_fit: A family that tests its own fit gives the result here, in place of the predictive check.
        bounded: The fit fails if any of these estimates is outside its bounds.
    """

    values: dict[str, Any]
    warnings: list[str]
    goodness_of_fit: GoodnessOfFit | None = None
    bounded: Sequence[Bounded] = ()
