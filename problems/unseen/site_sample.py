"""Hold one site's counts in the form that the models of species richness use, and name those models' constants."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dicezoo.runtime.arrays import Floats

# These are the abundance models' prior probabilities. Pitman-Yor has infinitely many species, which few communities do.
PRIOR_OF_FORMS = {"gamma": 0.45, "lognormal": 0.45, "pitman-yor": 0.1}
FORMS = tuple(PRIOR_OF_FORMS)
# Species that were seen more often than this are pooled in one class. They say little about unseen species, and they
# would mislead a model that has only two parameters.
RARE = 10
CLASSES = (*map(str, range(1, RARE + 1)), f"{RARE + 1}+")
# No abundance model is exactly true, so the classes' real shares scatter about the model's as a sample of this size
# would.
CONCENTRATION = 1000.0
# Every possible class has at least this probability, so that one odd species cannot rule a model out.
FLOOR = 1e-4


@dataclass(frozen=True)
class SiteSample:
    """At one site, `species[i]` species were each seen `times[i]` times, or in that many `units` if there are any."""

    times: tuple[int, ...]
    species: tuple[int, ...]
    units: int | None

    @classmethod
    def of(cls, counts: Iterable[int], units: int | None) -> "SiteSample":
        times, species = np.unique(np.fromiter(counts, np.int64), return_counts=True)
        return cls(tuple(times.tolist()), tuple(species.tolist()), units)

    @property
    def seen(self) -> int:
        return sum(self.species)

    @cached_property
    def total(self) -> int:
        """Return the number of individuals or, for incidence data, of presences."""
        return sum(times * species for times, species in zip(self.times, self.species, strict=True))

    @property
    def size(self) -> int:
        """Return the number of individuals or, for incidence data, of sampling units."""
        return self.units or self.total

    @cached_property
    def frequencies(self) -> Floats:
        """Return the number of species in each of the `CLASSES`."""
        return np.bincount(np.minimum(self.times, RARE + 1) - 1, self.species, RARE + 1).astype(float)

    @property
    def classes(self) -> int:
        """Return how many of the classes are possible, since no species is found in more units than there are."""
        return min(self.units or RARE + 1, RARE + 1)
