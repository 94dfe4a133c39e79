"""Record observations of which some are known only to lie in a set of categories."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dicezoo.maxent.means import Means
from dicezoo.maxent.sets import Sets, linearised, posterior_mode
from dicezoo.problems.evidence.base import Coords, Evidence, Observed
from dicezoo.reading.labels import Label
from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class SetCounts(Evidence):
    """These are the counts of single categories and of sets. The last set holds every category."""

    categories: tuple[Label, ...]
    counts: Floats
    sets: Sets

    @property
    def numbers(self) -> Floats:
        return np.append(self.counts, self.sets.counts)

    def with_numbers(self, numbers: Floats) -> Self:
        counts, of_sets = np.split(numbers, [len(self.categories)])
        return replace(self, counts=counts, sets=replace(self.sets, counts=of_sets))

    @property
    def coords(self) -> Coords:
        members = ([self.categories[place] for place in np.flatnonzero(inside)] for inside in self.sets.members[:-1])
        return {"face": self.categories, "set": (*("|".join(map(str, own)) for own in members), "*")}

    def variables(self, numbers: Floats) -> Observed:
        counts, of_sets = np.split(numbers, [len(self.categories)], axis=-1)
        return {"counts": (("face",), counts), "sets": (("set",), of_sets)}

    @property
    def description(self) -> str:
        return f"{self.numbers.sum():,.0f} observations, some in sets"

    @property
    def informative(self) -> Sets:
        """Return the sets that were observed, without that of all the categories, which says nothing about θ."""
        is_used = np.append(self.sets.counts[:-1] > 0, False)
        return Sets(self.sets.members[is_used], self.sets.counts[is_used])

    @property
    def as_counts(self) -> tuple[Floats, Sets]:
        return self.counts, self.informative

    def approximation(self, theta: Floats) -> Means:
        return linearised(Sets.joined([Sets.of_categories(self.counts), self.informative]), theta)

    @property
    def first_approximation(self) -> Means:
        return self.approximation(posterior_mode(self.counts + 0.5, self.informative))

    @property
    def sample_size(self) -> float:
        return float(self.counts.sum() + self.informative.counts.sum())

    @property
    def degrees_of_freedom(self) -> int:
        classes, counted = self.informative.merged(self.counts > 0)[1], int(np.count_nonzero(self.counts))
        return int(classes.max()) + max(counted - 1, 0)

    def grown(self, times: int) -> Self:
        return self.with_numbers(times * self.numbers)
