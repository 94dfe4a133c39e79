"""Draw whole communities from the posterior, for the questions that need the abundance of every species."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from dicezoo.compare.exact.unseen.abundances import LOG_RATES, RATES, STEP, chance_of_classes
from dicezoo.compare.exact.unseen.richness import FormPosterior, SitePosterior, intensity
from dicezoo.problems.unseen.site_sample import RARE, SiteSample
from dicezoo.runtime.arrays import Floats

# The grid of rates is extended upwards to hold the commonest species.
ALL_RATES = np.exp(LOG_RATES[0] + STEP * np.arange(2 * len(LOG_RATES)))
MOST_DRAWS, FEWEST_DRAWS = 1000, 100
MOST_NUMBERS = 500_000
# A count's likelihood is represented by QUANTILES equally likely rates.
QUANTILES, EM_STEPS = 100, 25


@dataclass(frozen=True)
class Assemblages:
    """These are posterior draws of a site's community, one in each row.

    Attributes:
        seen: This is the number of observed species at each of `ALL_RATES`.
        unseen: This is the number of unobserved species at each of those rates.
        sums: These are the sums of the abundance w, of w ln w and of w² over all species, not rounded to the grid.
    """

    sample: SiteSample
    seen: Floats
    unseen: Floats
    sums: Floats

    @classmethod
    def of(cls, site: SitePosterior, rng: np.random.Generator, most: int = MOST_DRAWS) -> "Assemblages":
        sample = site.sample
        size = int(np.clip(MOST_NUMBERS // max(sample.frequencies[-1], 1), min(FEWEST_DRAWS, most), most))
        rare = site.mixed(size, rng, lambda form, n: _rare_species(form, n, rng))
        seen, unseen = (np.pad(rare[name], ((0, 0), (0, len(LOG_RATES)))) for name in ("seen", "unseen"))
        sums, common = (seen + unseen) @ _terms(_abundance(ALL_RATES, sample)), _common_rates(sample, size, rng)
        nodes = np.clip(np.rint((np.log(common) - LOG_RATES[0]) / STEP), 0, len(ALL_RATES) - 1).astype(int)
        places = (nodes + len(ALL_RATES) * np.arange(size)[:, None]).ravel()
        seen += np.bincount(places, minlength=seen.size).reshape(seen.shape)
        return cls(sample, seen, unseen, sums + _terms(_abundance(common, sample)).sum(axis=1))

    @property
    def shannon(self) -> Floats:
        """Return the Hill number of order 1, which is the exponential of Shannon's entropy."""
        return np.asarray(self.sums[:, 0] * np.exp(-self.sums[:, 1] / self.sums[:, 0]))

    @property
    def simpson(self) -> Floats:
        """Return the Hill number of order 2, which is the inverse of Simpson's index."""
        return np.asarray(self.sums[:, 0] ** 2 / self.sums[:, 2])

    def _found(self, sizes: Floats) -> Floats:
        return np.asarray(-np.expm1(-ALL_RATES[:, None] * sizes / self.sample.size))

    def _missed_share(self, species: Floats, sizes: Floats) -> Floats:
        weights = _abundance(ALL_RATES, self.sample)
        total = (self.seen + self.unseen) @ weights
        return np.asarray((species * weights) @ (1 - self._found(sizes)) / total[:, None])

    def species_in_fresh_sample(self, sizes: Floats) -> Floats:
        return np.asarray((self.seen + self.unseen) @ self._found(sizes))

    def coverage_of_fresh_sample(self, sizes: Floats) -> Floats:
        return 1 - self._missed_share(self.seen + self.unseen, sizes)

    def new_species_after(self, further: Floats) -> Floats:
        return np.asarray(self.unseen @ self._found(further))

    def coverage_after(self, further: Floats) -> Floats:
        return 1 - self._missed_share(self.unseen, further)

    def resampled(self, times: int, rng: np.random.Generator) -> Floats:
        """Simulate the counts in a sample `times` as large as the original, from the first drawn community."""
        found = -np.expm1(-times * ALL_RATES)
        species = rng.binomial((self.seen + self.unseen)[0].astype(np.int64), found)
        rates = times * np.repeat(ALL_RATES, species)
        # Given that a species is found, its first individual appears after this fraction of the sample.
        first = -np.log1p(rng.random(len(rates)) * np.expm1(-rates)) / rates
        if self.sample.units is None:
            return np.asarray(1 + rng.poisson(rates * (1 - first)), float)
        units = times * self.sample.units
        return np.asarray(
            1 + rng.binomial(units - np.ceil(first * units).astype(int), -np.expm1(-rates / units)), float
        )


def _abundance(rates: Floats, sample: SiteSample) -> Floats:
    """Convert rates to abundances. For incidence data, an abundance is the probability of occurring in one unit."""
    return rates if sample.units is None else -np.expm1(-rates / sample.units)


def _terms(abundances: Floats) -> Floats:
    return np.stack([abundances, special.xlogy(abundances, abundances), abundances**2], axis=-1)


def _rare_species(form: FormPosterior, size: int, rng: np.random.Generator) -> dict[str, Floats]:
    sample, found = form.sample, form.abundances(form.nodes(size, rng))
    expected = intensity(sample, found.class_shares(sample), rng)[:, None] * found.species * np.exp(-RATES)
    seen = np.zeros(expected.shape)
    for times in np.flatnonzero(sample.frequencies[:RARE]):
        # The tiny term gives a flat prior to a species that the model cannot explain.
        chances = (found.species + 1e-9) * chance_of_classes(sample.units)[:, times]
        seen += rng.multinomial(int(sample.frequencies[times]), chances / chances.sum(axis=1, keepdims=True))
    return {"seen": seen, "unseen": rng.poisson(np.minimum(expected, 1e18)).astype(float)}


def _common_rates(sample: SiteSample, size: int, rng: np.random.Generator) -> Floats:
    """Draw the rate of each common species from its own count, and from the spread of all the counts.

    The abundance models are not fitted to the common species, so the prior is estimated by smoothed EM. Without it the
    noise in the counts would pass for unevenness, and the Hill numbers would be too low.
    """
    counts, species = np.asarray(sample.times, float)[:, None], np.asarray(sample.species)
    levels = (np.arange(QUANTILES) + 0.5) / QUANTILES
    if sample.units is None:
        rates = special.gammaincinv(counts, levels)
    else:
        present = special.betaincinv(counts, sample.units - counts + 1, levels)
        rates = -sample.units * np.log1p(-np.minimum(present, 1 - 1e-12))
    places = np.clip((np.log(rates) - LOG_RATES[0]) / STEP, 0, len(ALL_RATES) - 1)
    weights = np.full(rates.shape, 1 / QUANTILES)
    for _ in range(EM_STEPS):
        seen = np.bincount(np.rint(places).astype(int).ravel(), (species[:, None] * weights).ravel(), len(ALL_RATES))
        prior = np.convolve(seen / -np.expm1(-ALL_RATES), [0.15, 0.7, 0.15], "same")
        weights = np.interp(places, np.arange(len(prior)), prior)
        weights /= weights.sum(axis=1, keepdims=True)
    common = np.flatnonzero(counts > RARE)
    return np.hstack([np.empty((size, 0)), *(rng.choice(rates[x], (size, species[x]), p=weights[x]) for x in common)])
