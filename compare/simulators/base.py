"""Define what every simulator provides: prior draws, new data, the pointwise likelihood and the evidence."""

import importlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from dicezoo.inference.evidence import Evidence
from dicezoo.inference.precision import double_precision
from dicezoo.inference.settings import Settings
from dicezoo.problems.base import Problem
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

# Each variable has the same leading axes, or none.
type Draws = dict[str, Floats]
# For each feature of the data: how far the real data stray under each draw, and how far simulated data do.
type Discrepancies = dict[str, tuple[Floats, Floats]]
type Shape = tuple[int, ...]
MOST_ATTEMPTS = 100


class UndefinedError(InputError):
    """This model has no such thing. The message says why."""


@dataclass(frozen=True)
class Observations:
    """Observations that could be left out one at a time. Alike ones make a class, and each class has some.

    Attributes:
        labels: Of the classes. Two models of the same data give the same labels.
        weights: The number of observations in each.
        log_likelihood: That of one observation of each class, along a new last axis.
        exact: The log chance of one observation of a class given all the others, where that has a closed form.
    """

    unit: str
    labels: Sequence[str]
    weights: Floats
    log_likelihood: Callable[[Draws], Floats]
    exact: Callable[[int], float] | None = None


@dataclass(frozen=True)
class Simulator[P: Problem](ABC):
    problem: P
    # Whether the data of `simulate` follow the likelihood of `observations` as a whole.
    jointly_calibrated: ClassVar[bool] = True

    def changed(self, **arguments: Any) -> P:
        return self.problem.changed(**arguments)

    @abstractmethod
    def observations(self) -> Observations: ...

    def groups(self) -> Observations:
        raise UndefinedError("The unit is 'group', but the data have no groups. Leave out the unit.")

    def data(self) -> dict[str, float]:
        """What the evidence is of. Models can be compared only if this is equal."""
        observations = self.observations()
        return dict(zip(observations.labels, observations.weights.tolist(), strict=True))

    def synonym(self, label: str) -> str:
        """Another name for the class, for where some model does not know this one."""
        return label

    @abstractmethod
    def evidence(self, settings: Settings) -> Evidence:
        """Throws count as a sequence, without the number of their orders."""

    @abstractmethod
    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws: ...

    @abstractmethod
    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        """New values of the problem's observed variables, for each draw."""

    @abstractmethod
    def redrawn(self, truth: Draws, rng: np.random.Generator) -> P:
        """The problem with new data from one value of its variables. They may be data that it refuses."""

    def require_testable(self) -> None:
        """Raise an `UndefinedError` with the reason, as a clause, if no data are left to test the model with."""
        raise UndefinedError("the model can match any data of this kind")

    def discrepancies(self, draws: Draws, rng: np.random.Generator) -> Discrepancies:
        """Each feature is named so as to complete "the data have ... than the model allows"."""
        raise NotImplementedError

    def simulate(self, rng: np.random.Generator) -> tuple[Draws, P]:
        truth = self.prior((), rng)
        return truth, self.redrawn(truth, rng)

    @property
    def has_chance(self) -> bool:
        """Whether the same truth could have given other data."""
        return bool(self.problem.observed)

    @abstractmethod
    def other_priors(self) -> list[dict[str, Any]]:
        """Each as the arguments to change."""

    @abstractmethod
    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> P:
        """With so many times the data."""

    @property
    def headline(self) -> str:
        """The variable that answers the family's question."""
        return next(iter(self.problem.dims))

    @property
    def cautions(self) -> list[str]:
        """For a comparison."""
        return []


def integral_of(module: str, problem: Problem, settings: Settings) -> Evidence:
    """Of the density of a file of `models/`, as it stands."""
    from dicezoo.inference.nuts.marginal_likelihood import integral

    with double_precision():
        return integral(importlib.import_module(f"dicezoo.models.{module}").build(problem), settings, problem.fixed)


def normal_discrepancies(misses: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """`misses` has the standardised error of each measurement, in one row a draw."""
    return np.sum(misses**2, axis=1), rng.chisquare(misses.shape[1], len(misses))


def normal_observations(
    unit: str, labels: Sequence[str], misses: Callable[[Draws], Floats], sigma: Floats
) -> Observations:
    def log_likelihood(draws: Draws) -> Floats:
        return np.asarray(-((misses(draws) / sigma) ** 2) / 2 - np.log(sigma * np.sqrt(2 * np.pi)))

    return Observations(unit, labels, np.ones(len(labels)), log_likelihood)


def accepted[A, R](simulate: Callable[[A], R], argument: A) -> R:
    """Noise can make a share negative, say. To choose by the data alone leaves every posterior as it is."""
    for _ in range(MOST_ATTEMPTS - 1):
        try:
            return simulate(argument)
        except InputError:
            continue
    return simulate(argument)
