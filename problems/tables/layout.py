"""Split a table into the cells that the data fix and those that they leave free."""

from dataclasses import dataclass

import numpy as np

from dicezoo.maxent.tables.feasibility import (
    SLACK,
    Bounds,
    Naming,
    bounds_of,
    determined_cells,
    some_table,
    without_forced_zeros,
)
from dicezoo.maxent.tables.network import Network, sums_of
from dicezoo.runtime.arrays import Floats, Indices


@dataclass(frozen=True)
class Layout:
    """A layout splits a table into fixed and free cells.

    `held` has the value of each fixed cell, and zero elsewhere. The network's totals exclude those values.
    """

    held: Floats
    network: Network

    @classmethod
    def of(cls, totals: Floats, sigma: Floats, known: Floats, signs: Floats | None, name: Naming) -> "Layout":
        """Build the layout. `known` is NaN for an unknown cell. If `signs` is None, a cell may have either sign."""
        held = np.nan_to_num(known)
        rest, taken = totals - sums_of(held), sums_of(np.abs(held))
        rest[np.abs(rest) <= SLACK / 100 * taken] = 0
        network = Network(np.where(np.isnan(known), 1.0 if signs is None else signs, 0.0), rest, sigma, taken)
        if signs is not None:
            return cls(held, without_forced_zeros(network, name))
        if not network.free.all():
            some_table(network, name, signed=False)
        return cls(held, network)

    @property
    def cells(self) -> Indices:
        """These are the flat indices of the free cells."""
        return np.flatnonzero(self.network.free)

    @property
    def sign(self) -> Floats:
        return self.network.sign

    def table(self, cells: Floats) -> Floats:
        return self.network.table(cells, self.held)

    def reduced(self) -> "Layout":
        """Return a layout in which the cells that the margins determine are fixed too."""
        if not self.network.free.any():
            return self
        determined, values = determined_cells(self.network)
        return Layout(self.table(np.where(determined, values, 0.0)) + 0.0, self.network.keeping(~determined, values))

    def bounds(self, name: Naming) -> Bounds:
        """Return the bounds of every cell of the table, given that each cell keeps its sign."""
        if not self.network.free.any():
            return Bounds(self.held, self.held, True)
        found = bounds_of(self.network, name)
        ends = self.table(np.array([found.lower, found.upper])) + 0.0
        return Bounds(ends.min(axis=0), ends.max(axis=0), found.sharp)
