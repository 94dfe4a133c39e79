"""Choose the model of a published table, and derive its prior and the inputs of its sampler."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dicezoo.maxent.multiway.cell_bounds import cell_bounds
from dicezoo.maxent.multiway.lattice import Lattice
from dicezoo.maxent.multiway.levels import Levels
from dicezoo.maxent.tables.concentration import Concentration
from dicezoo.maxent.tables.feasibility import Bounds
from dicezoo.problems.tables.cell_prior import CellPrior
from dicezoo.problems.tables.crosstab import concentration_from, updated
from dicezoo.problems.tables.lattice_guide import LatticeGuide
from dicezoo.problems.tables.levels import SeparateCells, can_be_summed, usual_log_scale
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.published import MOST_FOR_POSTERIOR
from dicezoo.problems.tables.table_data import TableData
from dicezoo.problems.tables.two_way import as_margins
from dicezoo.runtime.arrays import Floats, Indices, Mask
from dicezoo.runtime.errors import InputError

# This limits the number of free variables times the number of sums, which the sampler's set-up holds in memory.
MOST_ENTRIES = 500_000_000


@dataclass(frozen=True, init=False)
class ModelledTable(TableData):
    @property
    def varied_ways(self) -> list[str]:
        """Return the ways whose levels have factors of their own. In a table of one way, the levels are the cells."""
        found = [way for way, labels in self.ways if len(labels) > 1]
        return found if len(found) > 1 else []

    @cached_property
    def learns_levels(self) -> bool:
        """Return whether the levels' factors are sampled, which they are if the hidden cells can be summed out."""
        if self.prior != "learned" or self.crosstab or not (self.counts and self.varied_ways):
            return False
        if prod(self.shape) > MOST_FOR_POSTERIOR:
            return False
        is_hidden = ~self.published_cells.ravel()[self._stated.cells]
        return bool(self.per or is_hidden.any()) and can_be_summed(self._stated)

    @property
    def for_exact_engine(self) -> Self:
        """Learned levels have no closed form, so the exact engine takes the gamma prior, and says so."""
        if not self.learns_levels:
            return self
        with_gamma = self.changed(prior="gamma")
        caution = (
            "The exact engine cannot learn how the rows and columns vary, so it took them as known. Its intervals "
            "may be too narrow. Leave the engine out."
        )
        with_gamma._freeze(_input_warnings=(*with_gamma._input_warnings, caution))
        return with_gamma

    def levels_of(self, cells: Indices) -> Levels:
        return Levels.of(self.shape, [list(self.coords).index(way) for way in self.varied_ways], cells)

    @cached_property
    def separate_cells(self) -> SeparateCells:
        cells, stated = np.flatnonzero(self.seed), self._stated
        exposures, least, most = self.seed.ravel()[cells], stated.least[cells], stated.most[cells]
        usual = usual_log_scale(exposures, least, most)
        return SeparateCells(
            cells, self.levels_of(cells), exposures, least, most, stated.peak[cells], self.rounding or 1.0, usual
        )

    def with_prior_of(self, other: Self) -> Self:
        """Centre the prior of the scale where another problem has it. Calibration needs one prior for all its data."""
        log_scale = other.separate_cells.log_scale
        self._freeze(learns_levels=True, separate_cells=replace(self.separate_cells, log_scale=log_scale))
        return self

    @property
    def model_name(self) -> str:
        if self.learns_levels:
            return "table-levels"
        return "table-amounts" if not self.counts else "table-poisson" if self.prior == "poisson" else "table-gamma"

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        found = {"table": tuple(self.coords)}
        if self.learns_levels:
            found |= {"log_scale": (), "cell_scatter": ()}
            for way in self.varied_ways:
                found |= {f"{way}_effect": (way,), f"{way}_spread": ()}
        return found

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        if not self.learns_levels:
            return {}
        data = self.separate_cells
        return {"published": (("published_cell",), data.least[data.is_exact].astype(np.int64))}

    @property
    def fixed(self) -> dict[str, Mask]:
        if self.learns_levels:
            return {"table": ~self._stated.free[: prod(self.shape)].reshape(self.shape)}
        if self.two_way is not None:
            return self.two_way.fixed
        moved = np.zeros(np.count_nonzero(self.polytope.free))
        moved[self.lattice.basis.indices] = 1
        is_tied = self.polytope.table(moved) == self.polytope.table(0 * moved)
        return {"table": is_tied | (self.bounds.upper - self.bounds.lower <= 1e-6 * self.polytope.unit)}

    @cached_property
    def two_way(self) -> Margins | None:
        return None if prod(self.shape) > MOST_FOR_POSTERIOR or self.learns_levels else as_margins(self)

    @cached_property
    def bounds(self) -> Bounds:
        if self.two_way is not None:
            return self.two_way.signed_layout.bounds(self.two_way.name)
        with self.explaining_conflicts():
            return cell_bounds(self.polytope)

    @property
    def prior_from(self) -> Margins | None:
        """Return the same facts as a `Margins`, if the default prior is the one that was chosen for those."""
        if self.prior != "learned" or self.crosstab or self.per or self.two_way is None or self.two_way.log_linear:
            return None
        return self.two_way

    @cached_property
    def strength(self) -> tuple[Concentration, str]:
        """Return the concentration of the gamma prior, and where it came from."""
        if self.concentration is not None:
            return Concentration(self.concentration, least=0), "given"
        if self.crosstab:
            return concentration_from(np.reshape(self.crosstab, self.shape), self.centre), "sample"
        if self.prior_from is None:
            return self.log_linear.strength
        estimated = self.prior_from.estimated_concentration
        return (estimated, "reference") if estimated else (Concentration(1.0), "default")

    @property
    def uncertain_concentration(self) -> Concentration | None:
        return None if self.prior_from is None else self.prior_from.uncertain_concentration

    @property
    def as_modelled(self) -> Self:
        if self.prior_from is None:
            return self
        at_median = self.changed()
        at_median._freeze(two_way=self.prior_from.as_modelled)
        return at_median

    @cached_property
    def _rates(self) -> tuple[Floats, Floats]:
        """Return the mean and the gamma shape of each cell's rate, as flat arrays."""
        if self.prior == "poisson":
            return self.centre.ravel(), np.full(self.centre.size, np.inf)
        means, shapes = self.centre.ravel(), self.log_linear.shapes(*self.strength).ravel()
        return updated(means, shapes, np.array(self.crosstab)) if self.crosstab else (means, shapes)

    @property
    def informed_centre(self) -> Floats:
        return self._rates[0].reshape(self.shape) if self.crosstab else self.centre

    def cells_at(self, factor: float) -> CellPrior:
        if self.prior_from is None:
            means, shapes = (x[self.space.cells] for x in self._rates)
            return CellPrior.gamma(means, shapes, self.counts)
        amounts = self.prior_from.cells_at(factor)
        return amounts.as_counts() if self.counts else amounts

    @cached_property
    def guide(self) -> LatticeGuide:
        return LatticeGuide(self.polytope, self.rounding_base, self.inner_table, self._nearest[0])

    @cached_property
    def lattice(self) -> Lattice:
        if (entries := prod(self.polytope.reduced[0].shape)) > MOST_ENTRIES:
            raise InputError(
                f"The unknown cells times the sums that they are in make {entries:,}, and a posterior takes "
                f"{MOST_ENTRIES:,}. Ask for `point('entropy')`, or fit the table in parts with `dz.fit_many`."
            )
        with self.explaining_conflicts():
            return Lattice.of(self.polytope, self.guide.variances(self.cells))
