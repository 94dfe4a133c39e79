"""Hold one site's counts in the form that the models of species richness use, and name those models' constants."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dicezoo.runtime.arrays import Floats

# The abundance models and their prior probabilities. The last has infinitely many species, which few communities do.
PRIOR_OF_FORMS = {"gamma": 0.45, "lognormal": 0.45, "pitman-yor": 0.1}
FORMS = tuple(PRIOR_OF_FORMS)
# Species that were seen more often make one class. They say little about unseen species, and they mislead a model
# that has only two parameters.
RARE = 10
CLASSES = (*map(str, range(1, RARE + 1)), f"{RARE + 1}+")
# No abundance model is exactly true. The classes' real shares scatter about its shares like a sample of this size.
CONCENTRATION = 1000.0
# Every possible class has at least this probability, so that one odd species cannot rule a model out.
FLOOR = 1e-4


@dataclass(frozen=True)
class SiteSample:
    """`species[i]` species were each seen `times[i]` times, or in so many of the `units` if there are any."""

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
        """The number of individuals, or of presences."""
        return sum(times * species for times, species in zip(self.times, self.species, strict=True))

    @property
    def size(self) -> int:
        """The number of individuals, or of sampling units."""
        return self.units or self.total

    @cached_property
    def frequencies(self) -> Floats:
        """The number of species in each of the `CLASSES`."""
        return np.bincount(np.minimum(self.times, RARE + 1) - 1, self.species, RARE + 1).astype(float)

    @property
    def classes(self) -> int:
        """How many of the classes are possible."""
        return min(self.units or RARE + 1, RARE + 1)
