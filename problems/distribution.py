"""Define a problem that is put together from a prior on one distribution and some evidence about it."""

from abc import abstractmethod

from dicezoo.maxent.geometry import Geometry
from dicezoo.problems.base import Problem
from dicezoo.problems.distribution_priors import DistributionPrior
from dicezoo.reading.labels import Label


class DistributionProblem(Problem):
    """The unknown is θ, the shares of the categories in `faces`.

    The model, the references and the simulator all follow from `distribution_prior` and `terms`.
    """

    faces: tuple[Label, ...]

    @property
    @abstractmethod
    def distribution_prior(self) -> DistributionPrior: ...

    @property
    @abstractmethod
    def geometry(self) -> Geometry | None:
        """Return the posterior's support and its rough shape, or None if it is shaped like a Dirichlet distribution."""

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        return {"theta": ("face",)}
