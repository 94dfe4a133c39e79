"""Compute the classical statistics of a sample of species, which need no model."""

from typing import Any

import numpy as np
from scipy import special

from dicezoo.problems.unseen.site_sample import SiteSample
from dicezoo.runtime.arrays import Floats


def chao(sample: SiteSample) -> dict[str, Any]:
    """Return Chao's lower bound for the number of species: Chao1 for individuals, and Chao2 for sampling units."""
    once, twice = sample.frequencies[:2]
    more = once**2 / (2 * twice) if twice else once * (once - 1) / 2
    size = "N" if sample.units is None else "T"
    variant = f"{'classic' if twice else 'bias-corrected'}, with the factor ({size}-1)/{size}"
    return {"estimate": sample.seen + more * (1 - 1 / sample.size), "variant": variant}


def _missed(times: Floats, total: float, taken: Floats) -> Floats:
    """Return the chance that none of `times` marked items is among those taken from the total."""
    taken, marked = taken[:, None], np.maximum(times, 1)
    left = np.maximum(total - marked - taken + 1, 1)
    chances = np.exp(special.betaln(np.maximum(total - marked + 1, 1), marked) - special.betaln(left, marked))
    return np.where(times > 0, chances * (taken <= total - times), 1.0)


def rarefied_species(sample: SiteSample, sizes: Floats) -> Floats:
    """Return the expected number of species in a subsample of each size (Hurlbert, 1971)."""
    return np.asarray((1 - _missed(np.array(sample.times, float), sample.size, sizes)) @ sample.species)


def rarefied_coverage(sample: SiteSample, sizes: Floats) -> Floats:
    """Return the expected coverage of a subsample that is smaller than the sample (Chao and Jost, 2012)."""
    times = np.array(sample.times, float)
    return np.asarray(1 - _missed(times - 1, sample.size - 1, sizes) @ (times * sample.species) / sample.total)


def observed_hill_numbers(sample: SiteSample) -> tuple[float, float, float]:
    shares = np.array(sample.times) / sample.total
    return sample.seen, float(np.exp(special.entr(shares) @ sample.species)), float(1 / (shares**2 @ sample.species))
