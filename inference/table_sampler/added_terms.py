"""Sample a table whose model has terms that a user added, such as a survey of some cells.

The cells that those terms do not involve are updated by the compiled sweeps. Each cycle through an involved cell is
updated by slice sampling under the full density, so the chain still mixes when a term is far more informative than the
margins.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from dicezoo.inference.table_sampler import kernels
from dicezoo.inference.table_sampler.cycles import Cycles
from dicezoo.maxent.tables.flows import Arcs
from dicezoo.runtime.arrays import Floats, Indices, Mask

type LogDensity = Callable[[Floats], float]

# The spanning tree avoids the involved cells, so that few cycles pass through them.
AVOIDANCE = 1e12
# Each draw makes at least this many slice-sampling moves.
LEAST_MOVES = 6


@dataclass(frozen=True)
class WithAddedTerms:
    """This sampler splits the graph's edges into those that the added terms involve and the rest.

    `involved` has one entry for each edge. `others` holds the arcs of the edges that are not involved.
    """

    cycles: Cycles
    involved: Mask
    others: Arcs
    tree_terms: Floats

    @classmethod
    def of(cls, cycles: Cycles, added: LogDensity, cells: Floats) -> "WithAddedTerms":
        """Find the involved cells by testing which ones change the terms. A missed cell only slows the chain."""
        involved, here, arcs = np.zeros(len(cycles.terms), bool), added(cells), cycles.arcs
        for cell in range(len(cells)):
            trial = cells.astype(float)
            for value in (
                (trial[cell] // 2, 2 * trial[cell] + 1) if cycles.counted else trial[cell] * np.array([0.1, 10])
            ):
                trial[cell] = value
                involved[cell] |= added(trial) != here
        tree_terms = cycles.terms.copy()
        tree_terms[involved, kernels.STIFFNESS] *= AVOIDANCE
        others = Arcs.of(arcs.heads[1::2][~involved], arcs.heads[::2][~involved], len(arcs.first) - 1)
        return cls(cycles, involved, others, tree_terms)

    def advanced(self, cells: Floats, added: LogDensity, sweeps: int, rng: np.random.Generator) -> tuple[Floats, bool]:
        """Return the new cells, and whether the compiled sweeps passed their Metropolis test."""
        cycles, others, size = self.cycles, self.others, len(cells)
        x, here, accepted = cycles.with_errors(cells), added(cells), True
        if not self.involved.all():
            moved, part, terms = x.copy(), x[~self.involved], cycles.terms[~self.involved]
            kernels.advance(part, others.first, others.order, others.heads, terms, cycles.counted, sweeps, rng)
            moved[~self.involved] = part
            there = added(moved[:size])
            accepted = bool(there - here > -rng.exponential())
            x, here = (moved, there) if accepted else (x, here)
        moves = 0
        for _ in range(LEAST_MOVES):
            for arcs in self._involved_cycles(rng):
                x, here = self._slice(x, arcs, here, lambda y: added(y[:size]), rng)
                moves += 1
            if moves >= LEAST_MOVES:
                break
        return x[:size], accepted

    def _involved_cycles(self, rng: np.random.Generator) -> Iterator[Indices]:
        arcs, is_wild = self.cycles.arcs, rng.random() < 0.1
        tree, cycle = np.empty((2, len(arcs.first) - 1), np.intp), np.empty(len(arcs.first), np.intp)
        kernels.grow_tree(arcs.first, arcs.order, arcs.heads, self.tree_terms, is_wild, rng, tree)
        in_tree = np.zeros_like(self.involved)
        in_tree[tree[0][tree[0] >= 0] >> 1] = True
        for edge in np.flatnonzero(~in_tree & (self.involved | self.involved[in_tree].any())).tolist():
            found = cycle[: kernels.close_cycle(edge, arcs.heads, tree, cycle)]
            if self.involved[found >> 1].any():
                yield found

    def _slice(
        self, x: Floats, arcs: Indices, here: float, added: LogDensity, rng: np.random.Generator
    ) -> tuple[Floats, float]:
        """Slice-sample along one cycle by shrinkage (Neal, 2003). `here` is the value of the added terms at `x`."""
        edges, directions, counted = arcs >> 1, 1 - 2 * (arcs & 1), self.cycles.counted
        terms, old, level = self.cycles.terms[edges], x[edges], -rng.exponential()
        window = kernels.WINDOW / np.sqrt(terms[:, kernels.STIFFNESS].sum()) + 3 * counted
        origin = rng.random() - 0.5 if counted else 0.0
        low = origin - window * rng.random()
        high, trial = low + window, x.copy()
        for _ in range(200):
            point = low + (high - low) * rng.random()
            if (step := round(point) if counted else point) == 0:
                break
            trial[edges] = new = old + directions * step
            gain = kernels.total_gain(new, old, terms, counted)
            if gain > -np.inf and gain + (there := added(trial)) - here > level:
                return trial, there
            low, high = (point, high) if point < origin else (low, point)
        return x, here
