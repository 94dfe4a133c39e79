"""Hold the settings of a fit, and derive its random streams from its seed."""

import zlib
from dataclasses import dataclass
from secrets import randbits

import numpy as np

from dicezoo.runtime import numbers

ENGINES = ("auto", "exact", "mcmc")
SAMPLERS = ("auto", "pymc", "numpyro")


@dataclass(frozen=True)
class Settings:
    seed: int
    draws: int = 1000
    chains: int = 4
    prob: float = 0.9
    sampler: str = "auto"

    @property
    def tails(self) -> tuple[float, float]:
        return tails_of(self.prob)

    def rng(self, purpose: str) -> np.random.Generator:
        """Return a separate random stream for each purpose, so that asking one more question changes no draws."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])


def checked_settings(seed: int | None, draws: int, chains: int, prob: float, sampler: str = "auto") -> Settings:
    return Settings(
        seed=checked_seed(seed),
        draws=numbers.whole(draws, "The number of draws", least=10, most=10_000_000),
        chains=numbers.whole(chains, "The number of chains", least=1, most=1_000),
        prob=checked_prob(prob),
        sampler=numbers.one_of(sampler, SAMPLERS, "The sampler"),
    )


def checked_prob(prob: float) -> float:
    return numbers.fraction(prob, "The interval's probability")


def tails_of(prob: float) -> tuple[float, float]:
    """Return the quantile levels of the two ends of an equal-tailed interval."""
    return (1 - prob) / 2, (1 + prob) / 2


def checked_seed(seed: int | None) -> int:
    """Validate the seed, or choose one if none is given, so that every fit can be repeated."""
    return randbits(31) if seed is None else numbers.whole(seed, "The seed", most=2**128)
