"""Run a Markov chain on the tables that meet given margins.

Margins are the nodes of a graph, and cells its edges. A noisy margin has one more edge, its error, to a node
called the ground, with which the missing margins are merged. Adding t around a cycle keeps every margin. Each
sweep takes a new spanning tree, and draws t from its conditional distribution for the cycle of each edge outside it.
Every cycle belongs to some tree, so structural zeros cannot cut the tables apart.
"""

from dataclasses import dataclass, replace

import numpy as np

from dicezoo.inference.table_sampler import kernels
from dicezoo.maxent.tables.feasibility import rounded
from dicezoo.maxent.tables.flows import Arcs
from dicezoo.maxent.tables.gram import Gram
from dicezoo.maxent.tables.network import Network
from dicezoo.maxent.tables.proportional_fitting import scaled_cells
from dicezoo.problems.tables.priors import CellPrior
from dicezoo.runtime.arrays import Floats

LEAST_SWEEPS = 8
# Gamma cells are mostly drawn afresh in each sweep, so they need fewer.
LEAST_GAMMA_SWEEPS = 4
# In a large table, a gamma cell is light if the margins take up less than this share of its variance.
LIGHT = 0.004
TUNE = 100
# Small tables can afford more: a draw makes at least this many moves.
LEAST_MOVES = 1000
# With fewer items a cell than this, most cycles are blocked by a zero, and items are exchanged as well.
SPARSE = 3


def _is_gamma(powers: Floats, rates: Floats, pulls: Floats, counted: bool) -> bool:
    """Whether every cell has a proper gamma prior with no pole."""
    return bool(not counted and rates.any() and not pulls.any() and powers.min() >= 0)


@dataclass(frozen=True)
class Cycles:
    network: Network
    centre: Floats
    arcs: Arcs
    terms: Floats
    counted: bool

    @classmethod
    def of(cls, network: Network, prior: CellPrior) -> "Cycles":
        preconditioner, noisy, ground = (
            prior.preconditioner(network),
            np.flatnonzero(network.noisy),
            len(network.totals),
        )
        is_row, (tails, heads) = noisy < len(network.signs), network.directed(network.given)
        tails, heads = (
            np.append(tails, np.where(is_row, ground, noisy)),
            np.append(heads, np.where(is_row, noisy, ground)),
        )
        log_centre = np.log(prior.centre)
        rate = -log_centre if prior.counted else prior.rate - prior.pull * (log_centre + 1)
        is_light = np.zeros(len(rate), bool)
        if len(rate) >= LEAST_MOVES and _is_gamma(prior.shape - 1, rate, prior.pull, prior.counted):
            is_light = preconditioner.variance * Gram(network, preconditioner.variance).resistances() < LIGHT
        normal = 1 / preconditioner.variance, preconditioner.centre
        of_cells = np.column_stack([prior.shape - 1, rate, prior.pull, 0 * rate, *normal, is_light])
        terms = np.vstack([of_cells, np.outer(network.sigma[noisy] ** -2.0, [0, 0, 0, 1, 1, 0, 0])])
        terms[len(rate) :, kernels.CENTRE] = (network.entries @ preconditioner.centre - network.data)[noisy]
        return cls(network, preconditioner.centre, Arcs.of(tails, heads, ground + 1), terms, prior.counted)

    @property
    def usual_sweeps(self) -> int:
        powers, rates, pulls = self.terms[: len(self.centre), : kernels.PRECISION].T
        is_gamma = _is_gamma(powers, rates, pulls, self.counted)
        return max(LEAST_GAMMA_SWEEPS if is_gamma else LEAST_SWEEPS, LEAST_MOVES // (len(self.terms) + 10))

    def scattered(self, rng: np.random.Generator) -> Floats:
        """A start about as far from the middle as a draw, so that chains that stick disagree."""
        network, size = self.network, len(self.centre)
        spread = np.minimum(self.terms[:size, kernels.STIFFNESS] ** -0.5 / self.centre, 1)
        sums = np.where(network.noisy, network.entries @ self.centre, network.totals)
        cells = self.centre * np.exp(spread * rng.standard_normal(size))
        network = replace(network, totals=sums, sigma=0 * network.sigma)
        cells = np.maximum(scaled_cells(network, cells), 1e-200)
        # Every draw keeps the start's sums, so one more Newton step takes them to the last digit.
        cells *= np.exp(Gram(network, cells).solve(network.data - network.entries @ cells) @ network.entries)
        return rounded(self.network, cells, rng) if self.counted else cells

    def with_errors(self, cells: Floats) -> Floats:
        """Return the value of every edge: the cells, and then the errors of the noisy margins."""
        network = self.network
        if not network.noisy.any():
            return cells.astype(float)
        return np.append(cells, (network.entries @ cells - network.data)[network.noisy]).astype(float)

    def advanced(self, cells: Floats, sweeps: int, rng: np.random.Generator) -> Floats:
        """The step is reversible."""
        x, arcs = self.with_errors(cells), self.arcs
        self._exchange(x, sweeps, rng)
        kernels.advance(x, arcs.first, arcs.order, arcs.heads, self.terms, self.counted, sweeps, rng)
        self._exchange(x, sweeps, rng)
        return x[: len(cells)]

    def _exchange(self, x: Floats, sweeps: int, rng: np.random.Generator) -> None:
        size = len(self.centre)
        # The preconditioner decides, since a choice made by the current table would bias the chain.
        if self.counted and (items := self.centre.sum()) < SPARSE * size:
            cell_at = self.network.table(np.arange(size, dtype=float), -1).astype(np.intp)
            places = np.array(np.nonzero(self.network.free))
            kernels.exchange(x, places, cell_at, self.terms, int(sweeps * (items + 2) / 2), rng)
