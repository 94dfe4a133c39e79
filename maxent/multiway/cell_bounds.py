"""Find the smallest and the largest value that each cell of a table can take."""

import numpy as np

from dicezoo.maxent.multiway.polytope import InfeasibleError, Polytope
from dicezoo.maxent.tables.feasibility import Bounds
from dicezoo.runtime.arrays import Floats

# The budget counts work rather than time, so that every run gives the same bounds. It amounts to about ten seconds.
MOST_WORK = 2e8
WORK_OF_A_CALL = 6e4
# Integer programs are tried only for tables with at most this many free cells.
MOST_FOR_INTEGER_PROGRAMS = 150
NODES = 2_000
TOLERANCE = 1e-6


def cell_bounds(polytope: Polytope) -> Bounds:
    search = _Search(polytope)
    search.together()
    search.one_by_one()
    lower, upper = search.bounds * [[1], [-1]]
    return Bounds(polytope.table(lower), polytope.table(upper + 0.0), not search.unproved.any())


class _Search:
    """This search tightens `bounds`, whose two rows hold the free cells' lower bounds and negated upper bounds."""

    def __init__(self, polytope: Polytope) -> None:
        self.polytope, (matrix, _) = polytope, polytope.reduced
        self.bounds = np.array([polytope.least[polytope.cells], -polytope.most[polytope.cells]])
        self.reached = np.full(self.bounds.shape, np.inf)
        self.calls = int(MOST_WORK / (WORK_OF_A_CALL + matrix.nnz * matrix.shape[0]))
        self.size, self.tolerance = matrix.shape[1], TOLERANCE * polytope.unit
        # A cell that appears in no equation attains both its limits. An infinite upper limit needs no proof either.
        alone = np.diff(matrix.tocsc().indptr)[: len(polytope.cells)] == 0
        self.reached = np.where(alone | np.isinf(self.bounds), self.bounds, self.reached)

    @property
    def unproved(self) -> np.ndarray:
        return np.asarray(self.reached > self.bounds + self.tolerance)

    def _solved(self, costs: Floats, is_whole: bool = False) -> float | None:
        """Return a lower bound on the minimum of costs·x, and record the cell values that the solution attains."""
        self.calls -= 1
        found = self.polytope.optimum(np.pad(costs, (0, self.size - len(costs))), is_whole, NODES)
        if found.status == 2:
            raise InfeasibleError
        if found.x is not None and (not self.polytope.is_whole or np.allclose(found.x, np.rint(found.x), 0, TOLERANCE)):
            self.reached = np.minimum(self.reached, found.x[: len(costs)] * [[1], [-1]])
        least = found.mip_dual_bound if is_whole else found.fun if found.success else None
        return None if least is None else float(least * self.polytope.unit)

    def together(self) -> None:
        """Push many cells towards their bounds at once, for as long as each program proves several bounds sharp."""
        rng, misses = np.random.default_rng(0), 0
        while self.calls > 20 and misses < 3 and (before := self.unproved.sum()) > 10:
            weights = self.unproved * rng.exponential(size=self.bounds.shape)
            self._solved(weights[0] - weights[1])
            misses += self.unproved.sum() > before - 2

    def one_by_one(self) -> None:
        cells, is_whole = self.bounds.shape[1], self.polytope.is_whole
        if self.unproved.sum() > 1.5 * self.calls:
            return
        for side, cell in np.argwhere(self.unproved):
            costs = np.zeros(cells)
            costs[cell] = 1 - 2 * side
            for by_integers in (False, True)[: 1 + (is_whole and cells <= MOST_FOR_INTEGER_PROGRAMS)]:
                if self.unproved[side, cell] and (least := self._solved(costs, by_integers)) is not None:
                    least = np.ceil(least - TOLERANCE - 1e-12 * abs(least)) if is_whole else least
                    self.bounds[side, cell] = max(self.bounds[side, cell], least) + 0.0
