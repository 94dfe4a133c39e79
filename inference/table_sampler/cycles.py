"""Run a Markov chain on the tables that meet given margins.

The margins are the nodes of a graph, and the cells are its edges. A noisy margin has one more edge, for its error,
which leads to a node called the ground. The missing margins are merged into the ground. Alternately adding and
subtracting t around a cycle preserves every margin.

Each sweep takes a new spanning tree. Every edge outside the tree closes one cycle, for which t is drawn from its
conditional distribution. Every cycle arises from some tree, so structural zeros cannot disconnect the chain's states.
"""

from dataclasses import dataclass, replace

import numpy as np

from dicezoo.inference.table_sampler import kernels
from dicezoo.maxent.tables.feasibility import rounded
from dicezoo.maxent.tables.flows import Arcs
from dicezoo.maxent.tables.gram import Gram
from dicezoo.maxent.tables.network import Network
from dicezoo.maxent.tables.proportional_fitting import scaled_cells
from dicezoo.problems.tables.cell_prior import CellPrior
from dicezoo.runtime.arrays import Floats

LEAST_SWEEPS = 8
# Most gamma cells are redrawn independently in each sweep, so they need fewer sweeps.
LEAST_GAMMA_SWEEPS = 4
# In a large table, a gamma cell is "light" if the margins explain less than this fraction of its variance. Most sweeps
# skip light cells.
LIGHT = 0.004
TUNE = 100
# Small tables can afford more sweeps, so each draw makes about this many moves or more.
LEAST_MOVES = 1000
# If the mean count per cell is below this, most cycles are blocked by a zero, so individual items are exchanged too.
SPARSE = 3


def _is_gamma(powers: Floats, rates: Floats, pulls: Floats, counted: bool) -> bool:
    """Return whether every cell has a proper gamma prior whose density is finite at zero."""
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
        rate = prior.rate - prior.pull * (np.log(prior.centre) + 1)
        is_light = np.zeros(len(rate), bool)
        if len(rate) >= LEAST_MOVES and _is_gamma(prior.shape - 1, rate, prior.pull, prior.counted):
            is_light = preconditioner.variance * Gram(network, preconditioner.variance).resistances() < LIGHT
        normal = 1 / preconditioner.variance, preconditioner.centre
        of_cells = np.column_stack([prior.shape - 1, rate, prior.pull, 0 * rate, *normal, is_light])
        terms = np.vstack([of_cells, np.outer(network.sigma[noisy] ** -2.0, [0, 0, 0, 1, 1, 0, 0])])
        terms[len(rate) :, kernels.CENTRE] = (network.entries @ preconditioner.centre - network.data)[noisy]
        return cls(network, preconditioner.centre, Arcs.of(tails, heads, ground + 1), terms, prior.counted)

    @property
    def updates(self) -> int:
        """This is the number of updates in one sweep."""
        return self.network.signs.size

    @property
    def usual_sweeps(self) -> int:
        powers, rates, pulls = self.terms[: len(self.centre), : kernels.PRECISION].T
        is_gamma = _is_gamma(powers, rates, pulls, self.counted)
        return max(LEAST_GAMMA_SWEEPS if is_gamma else LEAST_SWEEPS, LEAST_MOVES // (len(self.terms) + 10))

    def scattered(self, rng: np.random.Generator) -> Floats:
        """Return a random start about as far from the centre as a posterior draw, so that stuck chains disagree."""
        network, size = self.network, len(self.centre)
        spread = np.minimum(self.terms[:size, kernels.STIFFNESS] ** -0.5 / self.centre, 1)
        sums = np.where(network.noisy, network.entries @ self.centre, network.totals)
        cells = self.centre * np.exp(spread * rng.standard_normal(size))
        network = replace(network, totals=sums, sigma=0 * network.sigma)
        cells = np.maximum(scaled_cells(network, cells), 1e-200)
        # Every draw inherits the start's sums, so one more Newton step makes them accurate to machine precision.
        cells *= np.exp(Gram(network, cells).solve(network.data - network.entries @ cells) @ network.entries)
        return rounded(self.network, cells, rng) if self.counted else cells

    def with_errors(self, cells: Floats) -> Floats:
        """Return the value of every edge: the cells, and then the errors of the noisy margins."""
        network = self.network
        if not network.noisy.any():
            return cells.astype(float)
        return np.append(cells, (network.entries @ cells - network.data)[network.noisy]).astype(float)

    def advanced(self, cells: Floats, sweeps: int, rng: np.random.Generator) -> Floats:
        """Return the cells after the given number of sweeps. The whole update is reversible."""
        x, arcs = self.with_errors(cells), self.arcs
        self._exchange(x, sweeps, rng)
        kernels.advance(x, arcs.first, arcs.order, arcs.heads, self.terms, self.counted, sweeps, rng)
        self._exchange(x, sweeps, rng)
        return x[: len(cells)]

    def _exchange(self, x: Floats, sweeps: int, rng: np.random.Generator) -> None:
        size = len(self.centre)
        # The choice depends on the preconditioner, because basing it on the current table would bias the chain.
        if self.counted and (items := self.centre.sum()) < SPARSE * size:
            cell_at = self.network.table(np.arange(size, dtype=float), -1).astype(np.intp)
            places = np.array(np.nonzero(self.network.free))
            kernels.exchange(x, places, cell_at, self.terms, int(sweeps * (items + 2) / 2), rng)
