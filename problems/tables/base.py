"""Define the one problem behind `Table` and `Margins`: a prior on the cells, and linear facts about them."""

from abc import abstractmethod
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from typing import Protocol

from dicezoo.maxent.multiway.polytope import Polytope
from dicezoo.maxent.multiway.scaling import Margin
from dicezoo.maxent.tables.concentration import Concentration
from dicezoo.maxent.tables.feasibility import Bounds
from dicezoo.problems.base import Problem
from dicezoo.problems.tables.cell_prior import CellPrior
from dicezoo.problems.tables.layout import Layout
from dicezoo.runtime.arrays import Floats, Mask


class TwoWayTotals(Protocol):
    """These are the row and column totals, the sds of their errors, and the cells that they leave free."""

    @property
    def totals(self) -> Floats: ...

    @property
    def errors(self) -> Floats: ...

    @property
    def noisy(self) -> Mask: ...

    @property
    def layout(self) -> Layout: ...


class TableProblem(Problem):
    """The model, the sampler, the check and the report of a table see only what is declared here."""

    prior: str

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]: ...

    @property
    @abstractmethod
    def is_whole(self) -> bool:
        """Return whether the cells are whole numbers."""

    @property
    @abstractmethod
    def facts(self) -> list[Margin]:
        """Return what is known of the cells and of their sums."""

    @property
    @abstractmethod
    def two_way(self) -> TwoWayTotals | None:
        """Return the facts as row and column totals, if that is all they are. They then form a graph, which is fast."""

    @property
    @abstractmethod
    def polytope(self) -> Polytope:
        """Return the non-negative tables that meet the facts."""

    @property
    @abstractmethod
    def bounds(self) -> Bounds | None:
        """Return the least and the most that each cell can be, or None if the cells may have either sign."""

    @property
    @abstractmethod
    def uncertain_concentration(self) -> Concentration | None:
        """Return the concentration over which the posterior is a mixture, if there is one."""

    @abstractmethod
    def cells_at(self, factor: float) -> CellPrior:
        """Return the prior of the free cells, with an uncertain concentration at `factor` times its median."""

    @property
    def rounding_base(self) -> float:
        """Return the base to which any randomly rounded facts were rounded."""
        return 1.0

    @property
    def slack(self) -> float:
        """Return by how much the facts may contradict each other through round-off."""
        return 0.0

    @property
    def atoms(self) -> frozenset[str]:
        return frozenset(["table"] if self.is_whole else [])

    @property
    def space(self) -> Layout | Polytope:
        """Return what says which cells are free, and makes a table of them."""
        return self.polytope if self.two_way is None else self.two_way.layout

    def explaining_conflicts(self) -> AbstractContextManager[None]:
        """Turn a solver's finding that no table meets the facts into an error that names them."""
        return nullcontext()

    def free_cells(self, table: Floats) -> Floats:
        """Return the value that the PyMC model's variable `cells` has for a table."""
        return table.ravel()[self.space.cells] * self.space.sign

    @cached_property
    def cells(self) -> CellPrior:
        """Return the prior of the free cells, with any estimated concentration at its median."""
        return self.cells_at(1.0)

    @cached_property
    def cell_mixture(self) -> list[tuple[float, CellPrior]]:
        """Return the priors whose posteriors are mixed evenly, each with the factor that scales its concentration.

        The margins do not update the mixture's weights. The prior's centre is already fitted to them, so they would
        favour an ever higher concentration.
        """
        if (uncertain := self.uncertain_concentration) is None:
            return [(1.0, self.cells)]
        return [(factor, self.cells_at(factor)) for factor in uncertain.factors.tolist()]
