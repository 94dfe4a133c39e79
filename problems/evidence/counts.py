"""Record how often each category was observed."""

from dataclasses import dataclass, replace
from typing import Self

from dicezoo.maxent.means import Means
from dicezoo.maxent.sets import Sets, linearised
from dicezoo.problems.evidence.base import Coords, Evidence, Observed
from dicezoo.reading.labels import Label
from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class CategoryCounts(Evidence):
    """These are multinomial counts. With `groups`, they have a row for each group."""

    categories: tuple[Label, ...]
    counts: Floats
    groups: tuple[Label, ...] = ()

    @property
    def numbers(self) -> Floats:
        return self.counts

    def with_numbers(self, numbers: Floats) -> Self:
        return replace(self, counts=numbers)

    @property
    def coords(self) -> Coords:
        return {"group": self.groups, "face": self.categories} if self.groups else super().coords

    def variables(self, numbers: Floats) -> Observed:
        return {"counts": (tuple(self.coords), numbers)}

    @property
    def description(self) -> str:
        return f"the counts of {self.counts.sum():,.0f} observations"

    @property
    def as_counts(self) -> tuple[Floats, Sets] | None:
        return self.counts, Sets.none(len(self.categories))

    def approximation(self, theta: Floats) -> Means:
        return linearised(Sets.of_categories(self.counts), theta)

    @property
    def first_approximation(self) -> Means:
        return self.approximation((self.counts + 0.5) / (self.counts + 0.5).sum())

    @property
    def sample_size(self) -> float:
        return float(self.counts.sum())

    def grown(self, times: int) -> Self:
        return self.with_numbers(times * self.counts)


class WeightedCounts(CategoryCounts):
    """These counts need not be whole, because they are shares times a sample size."""

    @property
    def description(self) -> str:
        return f"the shares of {self.counts.sum():,.0f} observations"


@dataclass(frozen=True, eq=False, kw_only=True)
class BracketCounts(WeightedCounts):
    """Each category is the values from `lower` up to but not including `upper`, or one value if those are equal."""

    lower: Floats
    upper: Floats
    are_whole: bool

    @property
    def description(self) -> str:
        return f"{self.counts.sum():,.0f} observations in {len(self.counts)} brackets"


@dataclass(frozen=True, eq=False, kw_only=True)
class BinomialCounts(CategoryCounts):
    """Each count is taken as a separate binomial observation in the same number of `trials`, as in the paper."""

    trials: float

    @property
    def description(self) -> str:
        return f"separate binomial counts in {self.trials:,.0f} trials"

    @property
    def as_counts(self) -> None:
        return None

    def approximation(self, theta: Floats) -> Means:
        hits, misses = Sets.of_categories(self.counts), Sets.of_categories(self.trials - self.counts)
        return linearised(Sets.joined([hits, replace(misses, members=~misses.members)]), theta)

    def grown(self, times: int) -> Self:
        return replace(self, counts=times * self.counts, trials=times * self.trials)
