"""Describe the three abundance models by the number of species at each rate, on a grid of rates.

A species' rate is its expected count in the whole sample. Each model has two parameters, which are given here as the
standard normal variables `shape` and `level`.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from dicezoo.problems.unseen.site_sample import FLOOR, RARE, SiteSample
from dicezoo.runtime.arrays import Floats

STEP = 0.15
LOG_RATES = -24 + STEP * np.arange(201)
RATES = np.exp(LOG_RATES)
SEEN = -np.expm1(-RATES)


@dataclass(frozen=True)
class Abundances:
    """These are abundance distributions, one in each row.

    Attributes:
        species: This is the number of species at each rate, per species seen. The last rate stands for all higher ones.
            The first stands for all lower ones, with the number of species that preserves their total rate.
        chance_seen: This is the probability that a species is seen. It is 0 if there are infinitely many species.
    """

    species: Floats
    chance_seen: Floats

    @classmethod
    def of(cls, form: str, shape: Floats, level: Floats) -> "Abundances":
        if form == "lognormal":
            return cls._lognormal(3 * level[:, None], np.hypot(0.2, np.exp(0.3 + 0.6 * shape[:, None])))
        if form == "gamma":
            k = 1 / (1 / 25 + np.exp(-1.5 * shape))
            return cls._extended_gamma(k + 1, 1 + 3 * level - np.log(k))
        return cls._extended_gamma(special.ndtr(-shape), 3 + 3 * level)

    @classmethod
    def _lognormal(cls, mu: Floats, sigma: Floats) -> "Abundances":
        species = np.exp(-(((LOG_RATES - mu) / sigma) ** 2) / 2) * (STEP / np.sqrt(2 * np.pi) / sigma)
        species[:, -1:] = special.ndtr((mu - LOG_RATES[-1] + STEP / 2) / sigma)
        seen = np.maximum(species @ SEEN, 1e-200)
        return cls(species / seen[:, None], np.minimum(seen, 1))

    @classmethod
    def _extended_gamma(cls, shape_plus_one: Floats, log_scale: Floats) -> "Abundances":
        """Build gamma abundances, which include Engen's model, whose shape is between -1 and 0."""
        k, depth = shape_plus_one - 1, np.logaddexp(0, log_scale)
        seen = depth * special.exprel(-k * depth)
        constant = np.log(STEP / seen) - special.gammaln(shape_plus_one) - k * log_scale
        species = np.exp(constant[:, None] + k[:, None] * LOG_RATES - np.exp(-log_scale)[:, None] * RATES)
        species[:, 0] /= -np.expm1(-shape_plus_one * STEP)
        species[:, -1] = np.maximum(1 - species[:, :-1] @ SEEN[:-1], 0)
        return cls(species, np.clip(k * seen, 0, 1))

    def class_shares(self, sample: SiteSample) -> Floats:
        """Return the probability of each frequency class for a species that was seen."""
        shares = self.species @ chance_of_classes(sample.units)
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-200)
        return np.asarray((1 - sample.classes * FLOOR) * shares + FLOOR * (np.arange(RARE + 1) < sample.classes))

    def growth(self, further: float) -> Floats:
        """Return the expected new species, per species seen, in a further sample that is `further` times as large."""
        return np.asarray(self.species @ (np.exp(-RATES) * -np.expm1(-further * RATES)))


@lru_cache(maxsize=16)
def chance_of_classes(units: int | None) -> Floats:
    """Return each frequency class's probability at each rate. Individuals fall into any sampling units at random."""
    times, rates = np.arange(1.0, RARE + 1), RATES[:, None]
    if units is None:
        rare = np.exp(times * np.log(rates) - rates - special.gammaln(times + 1))
        return np.column_stack([rare, special.gammainc(RARE + 1, RATES)])
    present = -np.expm1(-rates / units)
    rare = special.binom(units, times) * present**times * np.exp(-rates / units * np.maximum(units - times, 0))
    common = special.betainc(RARE + 1, units - RARE, present) if units > RARE else 0 * present
    return np.hstack([rare * (times <= units), common])
