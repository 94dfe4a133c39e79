"""Let a user define a problem of any shape, with its PyMC model and an independent density, in one class."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from dicezoo.problems.base import Problem
from dicezoo.problems.evidence.base import Observed
from dicezoo.problems.evidence.custom import freeze_fields, require_numbers
from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True)
class CustomProblem(Problem):
    """Subclass this to add a model of continuous unknowns. It then works in `fit`, `check` and `calibrate`.

    Make the subclass a frozen dataclass whose further fields are numbers, strings or lists of them, so that a fit can
    be saved. Define the property `dims`, which gives the dimensions of each unknown by its name, and `coords`, which
    gives the labels along each dimension. Write `log_density` apart from `build`, because each fit is checked by
    comparing the two.

    Args:
        data: Give the observed number, or a list of them.
    """

    data: Any

    def __post_init__(self) -> None:
        freeze_fields(self)
        require_numbers(self)

    @abstractmethod
    def build(self) -> None:
        """Add the unknowns and the data's likelihood to the current PyMC model, which already has the `coords`.

        Keep the data in `pm.Data`, so that other data can use the same compiled model.
        """

    @abstractmethod
    def log_density(self, **unknowns: Floats) -> Floats:
        """Return the log of the prior times the likelihood, or −inf outside the support. A constant may be left out.

        Each unknown is an argument, with one row for each point. Return one number for each point.
        """

    @abstractmethod
    def draw_prior(self, rng: np.random.Generator) -> dict[str, Any]:
        """Return one draw of the unknowns from their prior, by name."""

    @abstractmethod
    def simulate(self, rng: np.random.Generator, **unknowns: Floats) -> Any:
        """Return new data, given one value of each unknown."""

    @property
    def model_name(self) -> str:
        return type(self).__name__

    @property
    def coords(self) -> dict[str, tuple[Any, ...]]:
        return {}

    @property
    def observed(self) -> Observed:
        data = np.asarray(self.data)
        return {"data": (tuple(f"data_dim_{axis}" for axis in range(data.ndim)), data)}
