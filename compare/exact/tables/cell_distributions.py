"""Give the normalised density of independent cells under the gamma, entropy and Poisson priors."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from dicezoo.problems.tables.margins import Margins
from dicezoo.runtime.arrays import Floats, Mask

GRID = 20_001
# Under the entropy prior, a cell's grid extends to where its density is exp(−NEGLIGIBLE) times its maximum.
NEGLIGIBLE = 40.0


@dataclass(frozen=True)
class CellDistribution:
    """This is the prior of independent cells whose means were given.

    `strength` is each cell's shape under the gamma prior, and its pull times its mean under the entropy prior.
    """

    prior: str
    cells: Mask
    known: Floats
    means: Floats
    strength: Floats

    @classmethod
    def of(cls, problem: Margins) -> "CellDistribution":
        assert problem.means is not None
        known, free = problem.each_cell(problem.known), problem.layout.network.free
        cells = np.isnan(known) & (problem.means > 0)
        means, strength = problem.means[cells], problem.each_cell(problem.concentration, 1)[cells]
        if problem.prior == "entropy":
            strength = (problem.weight or 1.0) * means / problem.means[free if free.any() else cells].sum()
        return cls(problem.prior, cells, np.nan_to_num(known), means, strength)

    def log_density(self, tables: Floats) -> Floats:
        """Return the log density of each table in the last two axes, which is −inf if a cell is negative."""
        x, a = np.maximum(tables[..., self.cells], 0), self.strength
        if self.prior == "poisson":
            logs = special.xlogy(x, self.means) - self.means - special.gammaln(x + 1)
        elif self.prior == "gamma":
            logs = special.xlogy(a - 1, x) - a * x / self.means + a * np.log(a / self.means) - special.gammaln(a)
        else:
            totals = np.array([_entropy_cell(strength)[1][-1] for strength in a])
            logs = -a * special.kl_div(x / self.means, 1) - np.log(totals * self.means)
        return np.where(tables[..., self.cells] < 0, -np.inf, logs).sum(axis=-1)

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        tables, size = np.tile(self.known, (*shape, 1, 1)), (*shape, len(self.means))
        if self.prior == "poisson":
            tables[..., self.cells] = rng.poisson(self.means, size)
        elif self.prior == "gamma":
            tables[..., self.cells] = rng.gamma(self.strength, self.means / self.strength, size)
        else:
            grids = map(_entropy_cell, self.strength)
            ratios = [np.interp(rng.uniform(0, below[-1], shape), below, grid) for grid, below in grids]
            tables[..., self.cells] = np.stack(ratios, axis=-1) * self.means
        return tables


@lru_cache(maxsize=256)
def _entropy_cell(strength: float) -> tuple[Floats, Floats]:
    """Return a grid of values of cell/mean, and the integral of exp(−strength·KL) up to each of them."""
    from scipy import integrate

    level = NEGLIGIBLE / strength - 1
    ends = [np.exp(1 + special.lambertw(level / math.e, branch).real) for branch in (-1, 0)]
    grid = np.linspace(ends[0] if level < 0 else 0, ends[1], GRID)
    return grid, integrate.cumulative_trapezoid(np.exp(-strength * special.kl_div(grid, 1)), grid, initial=0)
