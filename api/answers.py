"""Hold a family's answers, and summarise from draws those that have no closed form."""

from dataclasses import dataclass
from typing import Any

from dicezoo.compare.exact.marginals import Posterior, Sample
from dicezoo.inference.settings import Settings
from dicezoo.runtime.arrays import Floats

# Of an exact posterior: the draws to take, and the most numbers that they may hold.
DRAWS = 20_000
MOST_NUMBERS = 4_000_000
# A noisy mean this many sigmas from the posterior's is at odds with the rest.
AT_ODDS = 3
# So is a histogram whose misfit has a smaller tail probability.
MISFIT = 0.001


def theta_draws(posterior: Posterior, settings: Settings) -> Floats:
    theta = posterior.marginals["theta"]
    if posterior.draw is None:
        assert isinstance(theta, Sample)
        return theta.values
    return posterior.draw((min(DRAWS, 100 + MOST_NUMBERS // theta.mean.size),), settings.rng("answers"))["theta"]


def summary_of(draws: Floats, settings: Settings) -> dict[str, Any]:
    marginal = Sample(draws)
    lower, upper = map(marginal.quantile, settings.tails)
    return {"mean": marginal.mean, "sd": marginal.sd, "lower": lower, "upper": upper}


@dataclass(frozen=True)
class Answers:
    """What a family's `answer` returns. The `values` appear under `answers` in the JSON."""

    values: dict[str, Any]
    warnings: list[str]
