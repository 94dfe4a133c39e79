"""Describe the marginal distribution of each entry of a variable, in closed form or by draws."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import special

from dicezoo.problems.priors import sum_of_others
from dicezoo.runtime.arrays import Floats, Mask

SMALLEST = 1e-300
# A sample of more numbers than this is summarised in blocks, so that it is never copied whole.
BLOCK = 8_000_000


class Marginal(Protocol):
    """A marginal describes the distribution of each entry of a variable. Every result has the variable's shape."""

    @property
    def mean(self) -> Floats: ...

    @property
    def sd(self) -> Floats: ...

    @property
    def kurtosis(self) -> Floats:
        """Return the fourth standardised moment, which is 3 for a normal distribution."""

    def quantile(self, level: float) -> Floats: ...

    def cdf(self, x: Floats | float) -> Floats: ...

    def error_of(self, statistic: Callable[[Floats], Floats]) -> Floats | float:
        """Return the Monte Carlo error of this marginal's estimate of the statistic's expectation, or 0 if exact."""


@dataclass(frozen=True)
class Posterior:
    """A posterior holds each variable's marginal. `name` gives the method, and only an exact one has `draw`.

    Marginals that are plain `Sample`s share their rows and weights, so together they are a joint sample. Some
    posteriors have a `log_density`, up to a constant, which takes rows of draws of all the variables.
    """

    name: str
    marginals: dict[str, Marginal]
    draw: Callable[[tuple[int, ...], np.random.Generator], dict[str, Floats]] | None = None
    log_density: Callable[[Mapping[str, Floats]], Floats] | None = None


@dataclass(frozen=True)
class Beta:
    """Each entry has a Beta distribution. An entry is exactly 0 if its a is 0, and exactly 1 if its b is 0."""

    a: Floats
    b: Floats

    @classmethod
    def of_dirichlet(cls, parameters: Floats) -> "Beta":
        return cls(parameters, sum_of_others(parameters))

    @property
    def mean(self) -> Floats:
        return self.a / (self.a + self.b)

    @property
    def sd(self) -> Floats:
        total = self.a + self.b
        return np.sqrt(self.mean * (self.b / total) / (total + 1))

    @property
    def skewness(self) -> Floats:
        a, b = self._proper
        return np.asarray(2 * (b - a) / (a + b + 2) * np.sqrt((a + b + 1) / a / b))

    @property
    def kurtosis(self) -> Floats:
        a, b = self._proper
        total = a + b
        return 3 + 6 * ((a - b) / a * (a - b) / b * (total + 1) / (total + 2) - 1) / (total + 3)

    @cached_property
    def _certain(self) -> Mask:
        return np.asarray((self.a == 0) | (self.b == 0))

    @cached_property
    def _proper(self) -> tuple[Floats, Floats]:
        return np.where(self._certain, 1.0, self.a), np.where(self._certain, 1.0, self.b)

    def quantile(self, level: float | Floats) -> Floats:
        return np.where(self._certain, self.mean, special.betaincinv(*self._proper, level))

    def cdf(self, x: Floats | float) -> Floats:
        return np.where(self._certain, self.mean <= x, special.betainc(*self._proper, np.clip(x, 0, 1)))

    def error_of(self, statistic: Callable[[Floats], Floats]) -> float:
        return 0.0


@dataclass(frozen=True)
class Known:
    mean: Floats

    @property
    def sd(self) -> Floats:
        return np.zeros_like(self.mean)

    @property
    def kurtosis(self) -> Floats:
        return self.sd

    def quantile(self, level: float) -> Floats:
        return self.mean

    def cdf(self, x: Floats | float) -> Floats:
        return (self.mean <= x).astype(float)

    def error_of(self, statistic: Callable[[Floats], Floats]) -> float:
        return 0.0


@dataclass(frozen=True)
class Sample:
    """A sample has draws along its first axis, with optional importance weights that add to one.

    `error_of` is valid only for independent draws.
    """

    values: Floats
    weights: Floats | None = None

    @classmethod
    def of_chains(cls, draws: Floats) -> "Sample":
        return cls(draws.reshape(-1, *draws.shape[2:]))

    @cached_property
    def _shares(self) -> Floats:
        return np.full(len(self.values), 1 / len(self.values)) if self.weights is None else self.weights

    def _expect(self, values: Floats) -> Floats:
        return np.asarray(np.einsum("i,i...->...", self._shares, values))

    def _in_blocks(self, statistic: Callable[["Sample"], Floats]) -> Floats | None:
        """Compute a statistic for a block of entries at a time, or return None if there is only one block."""
        entries, size = self.values.reshape(len(self.values), -1), max(BLOCK // len(self.values), 1)
        if entries.shape[1] <= size:
            return None
        blocks = (Sample(entries[:, at : at + size], self.weights) for at in range(0, entries.shape[1], size))
        return np.concatenate(list(map(statistic, blocks))).reshape(self.values.shape[1:])

    @cached_property
    def mean(self) -> Floats:
        if (found := self._in_blocks(lambda block: block.mean)) is not None:
            return found
        # Averaging the offsets from one draw lets a constant entry keep its exact value and an sd of zero.
        return np.asarray(self.values[0] + self._expect(self.values - self.values[0]))

    @cached_property
    def sd(self) -> Floats:
        if (found := self._in_blocks(lambda block: block.sd)) is not None:
            return found
        offsets = np.asarray(self.values - self.mean, float)
        return np.sqrt(self._expect(np.square(offsets, out=offsets)) / (1 - np.sum(self._shares**2)))

    @property
    def kurtosis(self) -> Floats:
        return self._expect(np.square(np.square((self.values - self.mean) / np.where(self.sd > 0, self.sd, 1))))

    def quantile(self, level: float) -> Floats:
        if (found := self._in_blocks(lambda block: block.quantile(level))) is not None:
            return found
        if self.weights is None:
            place = level * (len(self.values) - 1)
            below, above = (self._in_order[:, int(end(place))] for end in (np.floor, np.ceil))
            return np.asarray((below + (above - below) * (place % 1)).reshape(self.values.shape[1:]))
        values, below = self._sorted
        places = np.minimum(np.sum(below < level * below[:, -1:], axis=1), below.shape[1] - 1)
        return np.asarray(values[np.arange(len(values)), places].reshape(self.values.shape[1:]))

    @cached_property
    def _in_order(self) -> Floats:
        """Return each entry's sorted draws as a row. For many entries, one sort beats a partition per quantile."""
        values = self.values.reshape(len(self.values), -1).T.copy()
        values.sort(axis=1)
        return values

    @cached_property
    def _sorted(self) -> tuple[Floats, Floats]:
        """Return each entry's sorted draws and their cumulative weights, with a row for each entry."""
        values = np.ascontiguousarray(self.values.reshape(len(self.values), -1).T)
        order = values.argsort(axis=1)
        return np.take_along_axis(values, order, axis=1), self._shares[order].cumsum(axis=1)

    def cdf(self, x: Floats | float) -> Floats:
        return np.clip(self._expect((self.values <= x).astype(float)), 0, 1)

    def error_of(self, statistic: Callable[[Floats], Floats]) -> Floats:
        values = statistic(self.values)
        return np.asarray(np.einsum("i,i...->...", self._shares**2, (values - self._expect(values)) ** 2) ** 0.5)


@dataclass(frozen=True)
class Listed(Sample):
    """This is an exact discrete distribution, which lists every possible value with its probability as the weight."""

    @cached_property
    def sd(self) -> Floats:
        return np.sqrt(self._expect((self.values - self.mean) ** 2))

    def error_of(self, statistic: Callable[[Floats], Floats]) -> Floats:
        return np.zeros_like(self.mean)


def quantile_of(cdf: Callable[[Floats], Floats], level: float, mean: Floats, sd: Floats) -> Floats:
    """Invert a CDF between bounds from Cantelli's inequality, searching on the log scale to find tiny quantiles too."""
    from scipy.optimize.elementwise import find_root

    odds = np.sqrt(level / (1 - level))
    low, high = (np.clip(np.ravel(end), SMALLEST, 1) for end in (mean - sd / odds, mean + sd * odds))

    def excess(logs: Floats, places: Floats) -> Floats:
        x = high.copy()
        x[places.astype(int)] = np.exp(logs)
        return np.asarray(cdf(x.reshape(mean.shape)).ravel()[places.astype(int)] - level)

    places = np.arange(mean.size, dtype=float)
    found = find_root(excess, (np.log(low), np.log(high)), args=(places,), tolerances={"xatol": 1e-13})
    # Without a change of sign, the quantile is an atom at one end.
    end = np.where(excess(np.log(low), places) >= 0, low * (low > SMALLEST), high)
    return np.where(sd > 0, np.where(found.success, np.exp(found.x), end).reshape(mean.shape), mean)
