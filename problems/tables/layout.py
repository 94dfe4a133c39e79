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
from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True)
class Layout:
    """`held` has the value of each cell that is not free, and zero elsewhere. The network's totals leave it out."""

    held: Floats
    network: Network

    @classmethod
    def of(cls, totals: Floats, sigma: Floats, known: Floats, signs: Floats | None, name: Naming) -> "Layout":
        """`known` is NaN where it is not. With no `signs`, a cell may have either."""
        held = np.nan_to_num(known)
        rest, taken = totals - sums_of(held), sums_of(np.abs(held))
        rest[np.abs(rest) <= SLACK / 100 * taken] = 0
        network = Network(np.where(np.isnan(known), 1.0 if signs is None else signs, 0.0), rest, sigma, taken)
        if signs is not None:
            return cls(held, without_forced_zeros(network, name))
        if not network.free.all():
            some_table(network, name, signed=False)
        return cls(held, network)

    def table(self, cells: Floats) -> Floats:
        return self.network.table(cells, self.held)

    def reduced(self) -> "Layout":
        """Holding, too, each cell that the margins determine."""
        if not self.network.free.any():
            return self
        determined, values = determined_cells(self.network)
        return Layout(self.table(np.where(determined, values, 0.0)) + 0.0, self.network.keeping(~determined, values))

    def bounds(self, name: Naming) -> Bounds:
        """Of the whole table, whose cells keep their signs."""
        if not self.network.free.any():
            return Bounds(self.held, self.held, True)
        found = bounds_of(self.network, name)
        ends = self.table(np.array([found.lower, found.upper])) + 0.0
        return Bounds(ends.min(axis=0), ends.max(axis=0), found.sharp)
