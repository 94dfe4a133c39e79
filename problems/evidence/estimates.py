"""Record a survey's estimate of some shares, as effective counts that are correlated as the design says.

The shares are broken off a stick, largest first. Each break is a binomial observation with its own effective size, so
the categories need not share one design effect. A linear map of the breaks' logits then gives them their correlation.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from dicezoo.maxent.means import Means, principal_means
from dicezoo.maxent.sets import Sets
from dicezoo.problems.evidence.base import Coords, Evidence, Observed
from dicezoo.reading.labels import Label, numbered
from dicezoo.runtime.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Sticks:
    """These are the breaks of one stick for each group, laid end to end.

    Attributes:
        order: Each group's row lists its categories in the order in which they are broken off.
        hits: This is the effective count of the category at each break.
        trials: This is the effective count of that category and the later ones.
        centre: If the independent breaks have the logits x, the real ones have centre + mixing @ (x − centre).
    """

    order: Indices
    hits: Floats
    trials: Floats
    centre: Floats
    mixing: Floats

    @property
    def misses(self) -> Floats:
        return np.asarray(np.maximum(self.trials - self.hits, 0))

    @cached_property
    def unmixing(self) -> Floats:
        return np.asarray(np.linalg.inv(self.mixing))

    @property
    def labels(self) -> tuple[Label, ...]:
        return numbered(len(self.hits))


@dataclass(frozen=True, eq=False)
class SurveyEstimate(Evidence):
    """This is the estimate for one group."""

    categories: tuple[Label, ...]
    sticks: Sticks
    respondents: float

    @property
    def numbers(self) -> Floats:
        return self.sticks.hits

    def with_numbers(self, numbers: Floats) -> Self:
        return replace(self, sticks=replace(self.sticks, hits=numbers))

    @property
    def coords(self) -> Coords:
        return super().coords | {"stick": self.sticks.labels}

    def variables(self, numbers: Floats) -> Observed:
        return {"effective_counts": (("stick",), numbers)}

    @property
    def description(self) -> str:
        return f"a survey of {self.respondents:,.0f}, worth about {self.sample_size:,.0f}"

    @property
    def sample_size(self) -> float:
        return float(self.sticks.trials[0])

    @property
    def as_counts(self) -> tuple[Floats, Sets] | None:
        if len(self.categories) > 2:
            return None
        return np.append(self.sticks.hits, self.sticks.misses)[self.sticks.order[0]], Sets.none(2)

    def approximation(self, theta: Floats) -> Means:
        """Return one step of Fisher scoring."""
        sticks, places = self.sticks, np.argsort(self.sticks.order[0])
        theta, breaks = theta + 1e-300, np.arange(len(sticks.hits))[:, None]
        own, later = theta[sticks.order[0, :-1]], (places > breaks) @ theta
        logits = sticks.centre + sticks.unmixing @ (np.log(own / later) - sticks.centre)
        slopes = sticks.unmixing @ ((places == breaks) / own[:, None] - (places > breaks) / later[:, None])
        chances = special.expit(logits)
        sd = np.sqrt(sticks.trials * chances * special.expit(-logits)) + 1e-150
        return principal_means(sd[:, None] * slopes, (sticks.hits - sticks.trials * chances) / sd, theta, 1e-3)

    def _pieces(self, breaks: Floats) -> Floats:
        pieces = np.append(breaks, 1) * np.append(1, np.cumprod(1 - breaks))
        return np.asarray(pieces[np.argsort(self.sticks.order[0])])

    @property
    def shares(self) -> Floats:
        """Return the weighted shares."""
        return self._pieces(self.sticks.hits / np.maximum(self.sticks.trials, 1e-300))

    @property
    def first_approximation(self) -> Means:
        return self.approximation(self._pieces(special.expit(self.sticks.centre)))

    def grown(self, times: int) -> Self:
        return replace(self, sticks=replace(self.sticks, hits=times * self.numbers, trials=times * self.sticks.trials))
