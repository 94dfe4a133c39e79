"""Represent a table as a graph, with one node for each margin and one edge for each free cell."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dicezoo.runtime.arrays import Floats, Indices, Mask


@dataclass(frozen=True)
class Network:
    """This is a table's graph. Margins are ordered as rows and then columns, and free cells in row-major order.

    Attributes:
        signs: For each cell, 0 if it is not free, and otherwise ±1. Its value is this sign times its entry in a vector
            of free cells.
        totals: The sum of the free cells in each margin, or NaN where the margin is missing.
        sigma: The standard deviation of each total's error.
        taken: The size of the cells that were subtracted from each total, which determines its round-off.
    """

    signs: Floats
    totals: Floats
    sigma: Floats
    taken: Floats | float = 0.0

    @cached_property
    def free(self) -> Mask:
        return np.asarray(self.signs != 0)

    @cached_property
    def sign(self) -> Floats:
        return self.signs[self.free]

    @cached_property
    def ends(self) -> tuple[Indices, Indices]:
        """These are the indices of each free cell's row margin and column margin."""
        rows, columns = np.nonzero(self.free)
        return rows, columns + len(self.signs)

    @cached_property
    def given(self) -> Mask:
        return ~np.isnan(self.totals)

    @property
    def exact(self) -> Mask:
        return np.asarray(self.given & (self.sigma == 0))

    @property
    def noisy(self) -> Mask:
        return np.asarray(self.given & (self.sigma > 0))

    @cached_property
    def data(self) -> Floats:
        return np.where(self.given, self.totals, 0.0)

    @property
    def sizes(self) -> Floats:
        return np.abs(self.data) + self.taken

    @cached_property
    def entries(self) -> Any:
        """This sparse matrix maps the free cells to the margins that are given."""
        from scipy import sparse

        margins = np.column_stack(self.ends).ravel()
        weights, starts = np.repeat(self.sign, 2) * self.given[margins], np.arange(0, len(margins) + 1, 2)
        return sparse.csc_array((weights, margins, starts), shape=(len(self.totals), len(self.sign)))

    def table(self, cells: Floats, others: Floats | float = 0.0) -> Floats:
        """Arrange each vector of free cells along the last axis as a table, with `others` in the remaining cells."""
        table = np.empty((*cells.shape[:-1], *self.signs.shape))
        table[...] = others
        table[..., self.free] = cells if np.all(self.sign > 0) else cells * self.sign
        return table

    def keeping(self, cells: Mask, others: Floats | float = 0.0) -> "Network":
        """Return the network in which only the chosen cells stay free, and the rest are fixed at `others`."""
        held = self.table(np.where(cells, 0.0, others))
        signs = self.table(cells.astype(float)) + 0.0
        return Network(signs, self.totals - sums_of(held), self.sigma, self.taken + sums_of(np.abs(held)))

    def directed(self, closed: Mask) -> tuple[Indices, Indices]:
        """Return where each cell's flow starts and ends. Margins that are not `closed` merge into one last node."""
        rows, columns = (np.where(closed[margin], margin, len(closed)) for margin in self.ends)
        return np.where(self.sign > 0, rows, columns), np.where(self.sign > 0, columns, rows)

    @cached_property
    def implied(self) -> Mask:
        """This mask marks the margins that add no information.

        Those are the missing margins, and the largest margin of each connected component whose margins are all exact.
        """
        return self.implied_among(self.sizes)

    def implied_among(self, sizes: Floats) -> Mask:
        parts = components(*self.directed(self.exact), len(self.totals) + 1, "weak")
        order = np.argsort(-sizes, kind="stable")
        found = np.zeros_like(self.given)
        found[order[np.unique(parts[order], return_index=True)[1]]] = True
        return np.asarray(~self.given | (found & self.exact & (parts[:-1] != parts[-1])))


def sums_of(table: Floats) -> Floats:
    """Return the row sums followed by the column sums, for each table along the last two axes."""
    return np.concatenate([table.sum(axis=-1), table.sum(axis=-2)], axis=-1)


def components(tails: Indices, heads: Indices, nodes: int, connection: str) -> Indices:
    from scipy import sparse
    from scipy.sparse import csgraph

    graph = sparse.coo_array((np.ones(len(tails)), (tails, heads)), shape=(nodes, nodes))
    return np.asarray(csgraph.connected_components(graph, connection=connection)[1])
