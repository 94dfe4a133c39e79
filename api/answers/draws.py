"""Answers that have no closed form come from draws."""

from typing import Any

from dicezoo.compare.exact.marginals import Posterior, Sample
from dicezoo.inference.settings import Settings
from dicezoo.runtime.arrays import Floats

# Of an exact posterior: the draws to take, and the most numbers that they may hold.
DRAWS = 20_000
MOST_NUMBERS = 4_000_000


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
