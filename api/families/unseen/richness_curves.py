"""Compute a site's rarefaction and extrapolation curves, and compare sites along them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dicezoo.answers import summary_of
from dicezoo.compare.exact.unseen import classical
from dicezoo.compare.exact.unseen.assemblages import Assemblages
from dicezoo.inference.settings import Settings
from dicezoo.problems.unseen.richness import FURTHEST
from dicezoo.runtime.arrays import Floats

POINTS = 20
FINE = 200


@dataclass(frozen=True)
class Curves:
    """The number of species and the sample coverage at one site, as functions of the sample size.

    Up to the observed size, each curve is centred on the classical rarefaction estimate. Beyond it, the curve is
    centred on the posterior mean. The draws around that centre show the uncertainty in the expected result of a new
    sample of each size.
    """

    communities: Assemblages

    @property
    def size(self) -> int:
        return self.communities.sample.size

    def species(self, sizes: Floats) -> Floats:
        found = self.communities
        centre = classical.rarefied_species(found.sample, np.minimum(sizes, self.size))
        centre += found.new_species_after(np.maximum(sizes - self.size, 0)).mean(axis=0)
        draws = found.species_in_fresh_sample(sizes)
        return np.asarray(draws * centre / draws.mean(axis=0))

    def coverage(self, sizes: Floats) -> Floats:
        found = self.communities
        within = classical.rarefied_coverage(found.sample, np.minimum(sizes, self.size - 1))
        centre = np.where(
            sizes < self.size, within, found.coverage_after(np.maximum(sizes - self.size, 0)).mean(axis=0)
        )
        missed = 1 - found.coverage_of_fresh_sample(sizes)
        return np.asarray(np.clip(1 - missed * (1 - centre) / np.maximum(missed.mean(axis=0), 1e-200), 0, 1))

    def summary(self, further: int, settings: Settings) -> dict[str, Any]:
        within, beyond = np.geomspace(1, self.size, POINTS // 2), self.size + np.linspace(0, further, POINTS)
        sizes = np.unique(np.round([*within, *np.linspace(1, self.size, POINTS), *beyond]))
        curves = {"species": self.species(sizes), "coverage": self.coverage(sizes)}
        return {"size": sizes.astype(int)} | {name: summary_of(x, settings) for name, x in curves.items()}

    def effort(self, target: float, settings: Settings) -> dict[str, Any]:
        """Estimate how many more individuals or sampling units would bring the coverage up to `target`.

        The result is infinite for a draw that does not reach the target within `FURTHEST` times the sample size.
        """
        further = np.unique(np.round([0, *np.geomspace(1, FURTHEST * self.size, 5 * FINE)]))
        reached = self.communities.coverage_after(further) >= target
        needed = np.where(reached.any(axis=1), further[reached.argmax(axis=1)], np.inf)
        median, lower, upper = np.quantile(needed, (0.5, *settings.tails), method="inverted_cdf")
        return {"coverage": target, "median": median, "lower": lower, "upper": upper}

    @cached_property
    def _fine(self) -> tuple[Floats, Floats, Floats]:
        sizes = np.unique([*np.round(np.geomspace(1, 8 * self.size, FINE)), self.size, 2 * self.size])
        return sizes, np.maximum.accumulate(self.coverage(sizes), axis=1), self.species(sizes)

    def species_at_coverage(self, target: float) -> Floats:
        return np.array([np.interp(target, *curves) for curves in zip(*self._fine[1:], strict=True)])


def compared(sites: Sequence[Curves], settings: Settings) -> dict[str, Any]:
    """Compare the sites' numbers of species at an equal sample size and at an equal coverage.

    As in the R package iNEXT, no site is extrapolated beyond twice its sample size.
    """
    size = 2 * min(site.size for site in sites)
    coverage = min(site.coverage(np.array([2.0 * site.size])).mean() for site in sites)
    at_size = [summary_of(site.species(np.array([float(size)]))[:, 0], settings) for site in sites]
    at_coverage = [summary_of(site.species_at_coverage(coverage), settings) for site in sites]
    return {
        "equal_size": {"size": size, "species": by_key(at_size)},
        "equal_coverage": {"coverage": coverage, "species": by_key(at_coverage)},
    }


def by_key(each: Sequence[Any]) -> Any:
    """Merge the sites' nested dicts into one with the same keys, whose leaves are lists with one item per site."""
    return {key: by_key([x[key] for x in each]) for key in each[0]} if isinstance(each[0], dict) else list(each)
