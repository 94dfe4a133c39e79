"""Give the multivariate hypergeometric distribution, which Poisson cells of equal rates follow given their margins."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.exact.tables.gaussian import BATCH, in_batches
from dicezoo.problems.tables.margins import Margins
from dicezoo.runtime.arrays import Floats, Indices

# NumPy cannot draw from the distribution if the total is this large.
MOST_TOTAL = 10**9
# This limits the number of values with non-negligible probability, summed over all the cells.
MOST_VALUES = 3e8


@dataclass(frozen=True)
class Hypergeometric:
    """Each cell is `held` plus the overlap of two random subsets, of sizes `rows` and `columns`, of `total` items."""

    held: Floats
    rows: Floats
    columns: Floats
    total: float

    @cached_property
    def mean(self) -> Floats:
        return self.held + self.rows * self.columns / self.total

    @cached_property
    def sd(self) -> Floats:
        spread = self.rows * (1 - self.rows / self.total) * self.columns * (1 - self.columns / self.total)
        return np.asarray(np.sqrt(spread / (self.total - 1)))

    @property
    def reach(self) -> Floats:
        """Return the distance from the mean beyond which the probability is negligible."""
        return np.asarray(np.ceil(8 * self.sd + 12))

    def _each(self, function: Callable[[Floats, Floats, Indices], Floats]) -> Floats:
        """Apply a function, in batches, to the cells' possible values (a row per cell), probabilities and indices."""
        found, reach = np.empty(self.held.size), self.reach.ravel()
        order = np.argsort(reach)
        for cells in np.split(order, np.flatnonzero(np.diff(np.cumsum(reach[order]) // BATCH)) + 1):
            held, rows, columns = (x.ravel()[cells, None] for x in (self.held, self.rows, self.columns))
            least = np.maximum(rows + columns - self.total, 0)
            first = np.maximum(np.floor(rows * columns / self.total) - reach[cells].max(), least)
            x = first + np.arange(2 * reach[cells].max() + 1)
            ratios = (
                np.maximum(rows - x, 0) * np.maximum(columns - x, 0) / (x + 1) / (self.total - rows - columns + x + 1)
            )
            with np.errstate(divide="ignore"):
                logs = np.pad(np.log(ratios[:, :-1]).cumsum(axis=1), [(0, 0), (1, 0)])
            found[cells] = function(held + x, special.softmax(logs, axis=1), cells)
        return found.reshape(self.held.shape)

    @cached_property
    def kurtosis(self) -> Floats:
        fourth = self._each(
            lambda x, p, cells: np.sum(p * np.square((x - self.mean.flat[cells][:, None]) ** 2), axis=1)
        )
        return np.asarray(fourth / np.where(self.sd > 0, self.sd, 1) ** 4)

    def quantile(self, level: float) -> Floats:
        return self._each(lambda x, p, cells: x[:, 0] + np.sum(p.cumsum(axis=1) < level - 1e-12, axis=1))

    def cdf(self, x: Floats | float) -> Floats:
        cuts = np.broadcast_to(x, self.held.shape).ravel()
        return np.minimum(self._each(lambda values, p, cells: np.sum(p * (values <= cuts[cells, None]), axis=1)), 1)

    def error_of(self, statistic: Callable[[Floats], Floats]) -> float:
        return 0.0


def posterior(problem: Margins) -> Posterior | None:
    """Return the posterior if it is hypergeometric, which needs each rate to be a row factor times a column factor."""
    layout, network = problem.layout, problem.layout.network
    block = np.ix_(network.free.any(axis=1), network.free.any(axis=0))
    rows, columns = np.split(network.totals, [len(problem.rows)])
    if not (network.exact.all() and network.free[block].all() and rows.sum() < MOST_TOTAL):
        return None
    logs = np.log(network.table(problem.cells.centre)[block])
    across, down = np.broadcast_arrays(rows[:, None], columns)
    distribution = Hypergeometric(layout.held, across, down, rows.sum())
    if np.abs(logs - logs[:1] - logs[:, :1] + logs[0, 0]).max() > 1e-12 or 2 * distribution.reach.sum() > MOST_VALUES:
        return None

    def tables(size: int, rng: np.random.Generator) -> Floats:
        found, left = np.empty((size, *problem.shape)), np.tile(columns.astype(int), (size, 1))
        for table, urn in zip(found, left, strict=True):
            for row, total in zip(table, rows.astype(int), strict=True):
                row[:] = taken = rng.multivariate_hypergeometric(urn, total)
                urn -= taken
        return found + layout.held

    return Posterior("hypergeometric closed form", {"table": distribution}, in_batches(tables, problem.shape))
