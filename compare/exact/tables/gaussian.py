"""Give the closed forms for Gaussian cells, given their margins."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from dicezoo.compare.exact.marginals import Known, Posterior
from dicezoo.maxent.tables.gram import Gram
from dicezoo.problems.tables.margins import Margins
from dicezoo.runtime.arrays import Floats

# Draws are generated in batches of this many numbers.
BATCH = 1_000_000


@dataclass(frozen=True)
class Normal:
    """Each entry has a normal distribution, and is known exactly if its sd is 0."""

    mean: Floats
    sd: Floats

    @property
    def kurtosis(self) -> Floats:
        return np.full_like(self.mean, 3)

    def quantile(self, level: float) -> Floats:
        return np.asarray(self.mean + self.sd * special.ndtri(level))

    def cdf(self, x: Floats | float) -> Floats:
        return np.where(self.sd > 0, special.ndtr((x - self.mean) / np.where(self.sd > 0, self.sd, 1)), self.mean <= x)

    def error_of(self, statistic: Callable[[Floats], Floats]) -> float:
        return 0.0


def in_batches(
    tables: Callable[[int, np.random.Generator], Floats], table_shape: tuple[int, ...]
) -> Callable[[tuple[int, ...], np.random.Generator], dict[str, Floats]]:
    """Build a posterior's `draw` function from a function that draws a given number of tables."""

    def draw(shape: tuple[int, ...], rng: np.random.Generator) -> dict[str, Floats]:
        found = np.empty((int(np.prod(shape)), *table_shape))
        for batch in np.array_split(found, min(len(found), 1 + found.size // BATCH)):
            batch[:] = tables(len(batch), rng)
        return {"table": found.reshape(*shape, *table_shape)}

    return draw


def only_table(table: Floats) -> Posterior:
    return Posterior("the only solution", {"table": Known(table)}, in_batches(lambda size, rng: table, table.shape))


def determined(problem: Margins) -> Posterior | None:
    """Return the posterior if the margins allow only one table, and otherwise None."""
    return None if problem.layout.network.free.any() else only_table(problem.layout.held)


def independent(problem: Margins) -> Posterior:
    """Return the posterior of independent cells. A draw is a prior draw, shifted by the same regression as the mean."""
    layout, network = problem.layout, problem.layout.network
    if found := determined(problem):
        return found
    variance = problem.each_cell(problem.sd, 1)[network.free] ** 2
    gram, centre = Gram(network, variance), 0 * variance if problem.means is None else problem.means[network.free]

    def shift(misses: Floats) -> Floats:
        return np.asarray(variance * (gram.solve(misses) @ network.entries))

    pulls = np.zeros(len(network.totals))
    # Iterative refinement restores the precision that is lost when the variances are very unequal.
    for _ in range(3):
        step = gram.solve(network.data - network.entries @ centre - network.sigma**2 * pulls)
        centre, pulls = centre + variance * (step @ network.entries), pulls + step

    def tables(size: int, rng: np.random.Generator) -> Floats:
        noise = np.sqrt(variance) * rng.standard_normal((size, len(variance)))
        errors = network.sigma * rng.standard_normal((size, len(network.sigma)))
        return layout.table(centre + noise - shift(noise @ network.entries.T + errors))

    sd = np.sqrt(variance * np.maximum(1 - variance * gram.resistances(), 0))
    distribution = Normal(layout.table(centre), network.table(sd))
    return Posterior("Gaussian closed form", {"table": distribution}, in_batches(tables, problem.shape))
