"""Define what every simulator provides: prior draws, new data, the pointwise likelihood and the evidence."""

import importlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.precision import double_precision
from dicezoo.inference.settings import Settings
from dicezoo.problems.base import Problem
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

# Each variable has the same leading axes, or none.
type Draws = dict[str, Floats]
# For each feature of the data, this holds the discrepancies of the real and of the simulated data under each draw.
type Discrepancies = dict[str, tuple[Floats, Floats]]
type Shape = tuple[int, ...]
MOST_ATTEMPTS = 100


class UndefinedError(InputError):
    """The requested quantity is not defined for this model. The message says why."""


@dataclass(frozen=True)
class Observations:
    """These are the observations that LOO leaves out one at a time. Identical ones form a class, and none is empty.

    Attributes:
        labels: These name the classes. Two models of the same data give the same labels.
        weights: These are the numbers of observations in the classes.
        log_likelihood: This maps draws to the log likelihood of one observation of each class, along a new last axis.
        exact: This maps a class's index to the log probability of one of its observations given all the others. It is
            None if that has no closed form.
    """

    unit: str
    labels: Sequence[str]
    weights: Floats
    log_likelihood: Callable[[Draws], Floats]
    exact: Callable[[int], float] | None = None


@dataclass(frozen=True)
class Simulator[P: Problem](ABC):
    problem: P
    # This says whether the data from `simulate` have the sum of the pointwise log likelihoods as their joint one.
    jointly_calibrated: ClassVar[bool] = True

    def changed(self, **arguments: Any) -> P:
        return self.problem.changed(**arguments)

    @abstractmethod
    def observations(self) -> Observations: ...

    def groups(self) -> Observations:
        raise UndefinedError("The unit is 'group', but the data have no groups. Leave out the unit.")

    def data(self) -> dict[str, float]:
        """Return the data that the evidence refers to. Models can be compared only if these are equal."""
        observations = self.observations()
        return dict(zip(observations.labels, observations.weights.tolist(), strict=True))

    def synonym(self, label: str) -> str:
        """Return another label for a class, to match it with a model that does not have this label."""
        return label

    @abstractmethod
    def evidence(self, settings: Settings) -> MarginalLikelihood:
        """Return the marginal likelihood. Throws count as a sequence, so it has no multinomial coefficient."""

    @abstractmethod
    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws: ...

    @abstractmethod
    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        """Simulate new values of the problem's observed variables for each draw."""

    @abstractmethod
    def redrawn(self, truth: Draws, rng: np.random.Generator) -> P:
        """Return the problem with new data simulated from `truth`. This raises `InputError` if it refuses the data."""

    def require_testable(self) -> None:
        """Raise an `UndefinedError` with the reason, as a clause, if no data are left to test the model with."""
        raise UndefinedError("the model can match any data of this kind")

    def discrepancies(self, draws: Draws, rng: np.random.Generator) -> Discrepancies:
        """Return each feature's discrepancies. Its name must complete "the data have ... than the model allows"."""
        raise NotImplementedError

    def simulate(self, rng: np.random.Generator) -> tuple[Draws, P]:
        truth = self.prior((), rng)
        return truth, self.redrawn(truth, rng)

    @property
    def has_chance(self) -> bool:
        """Return whether the data are random, so that the same parameters could have given other data."""
        return bool(self.problem.observed)

    @abstractmethod
    def other_priors(self) -> list[dict[str, Any]]:
        """Return the alternative priors for a sensitivity study, each as a dict of the arguments to change."""

    @abstractmethod
    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> P:
        """Return the problem with `times` times as much data."""

    @property
    def headline(self) -> str:
        """Return the name of the variable that answers the family's main question."""
        return next(iter(self.problem.dims))

    @property
    def cautions(self) -> list[str]:
        """Return the warnings that a comparison should give about this model."""
        return []


def integral_of(module: str, problem: Problem, settings: Settings, builder: str = "build") -> MarginalLikelihood:
    """Estimate the integral of the density of a model in `models/`, without correcting its normalising constants."""
    from dicezoo.inference.nuts.marginal_likelihood import integral

    with double_precision():
        build = getattr(importlib.import_module(f"dicezoo.models.{module}"), builder)
        return integral(build(problem), settings, problem.fixed)


def normal_discrepancies(misses: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Return real and simulated χ² discrepancies, from standardised errors that have a row for each draw."""
    return np.sum(misses**2, axis=1), rng.chisquare(misses.shape[1], len(misses))


def normal_observations(
    unit: str, labels: Sequence[str], misses: Callable[[Draws], Floats], sigma: Floats
) -> Observations:
    def log_likelihood(draws: Draws) -> Floats:
        return np.asarray(-((misses(draws) / sigma) ** 2) / 2 - np.log(sigma * np.sqrt(2 * np.pi)))

    return Observations(unit, labels, np.ones(len(labels)), log_likelihood)


def accepted[A, R](simulate: Callable[[A], R], argument: A) -> R:
    """Repeat a simulation until its data are valid, because noise can make a share negative, for example.

    The rejection depends only on the data, so it changes no posterior.
    """
    for _ in range(MOST_ATTEMPTS - 1):
        try:
            return simulate(argument)
        except InputError:
            continue
    return simulate(argument)
