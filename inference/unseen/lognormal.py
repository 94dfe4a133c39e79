"""Draw the number of faces and their abundances, given the mean μ and the sd σ of the log abundances."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from dicezoo.problems.unseen.unknown_faces import UnknownFaces
from dicezoo.runtime.arrays import Floats, Indices

NODES, STEP = np.linspace(-14, 8, 147, retstep=True)


@dataclass(frozen=True)
class PoissonLogNormal:
    """This holds each distinct count's log probability, and the distribution of its log abundance on a grid.

    There is one row for each distinct count, in increasing order from 0.

    Attributes:
        places: The row of each listed face.
        size_logs: For each K, the log of its prior weight times the probability that all its other faces went unseen.
    """

    log_chances: Floats
    grid: Floats
    weights: Floats
    places: Indices
    size_logs: Floats

    @classmethod
    def of(cls, problem: UnknownFaces, mu: float, log_sigma: float) -> "PoissonLogNormal":
        (n, places), variance = problem.distinct, np.exp(2 * log_sigma)
        rate = special.wrightomega(max(mu, -600) + variance * n + 2 * log_sigma) / variance
        sd = (rate + 1 / variance) ** -0.5
        grid = np.log(rate)[:, None] + sd[:, None] * NODES
        logs = n[:, None] * grid - np.exp(np.minimum(grid, 600)) - (grid - mu) ** 2 / (2 * variance)
        top = logs.max(axis=1)
        weights = np.exp(logs - top[:, None])
        totals = weights.sum(axis=1)
        chances = top + np.log(totals * STEP * sd / np.sqrt(2 * np.pi * variance)) - special.gammaln(n + 1)
        by_size = problem.log_prior + problem.log_namings + (problem.sizes - len(problem.faces)) * chances[0]
        return cls(chances, grid, weights / totals[:, None], places, by_size)

    def size_probabilities(self) -> Floats:
        weights = np.exp(self.size_logs - self.size_logs.max())
        return np.asarray(weights / weights.sum())

    def listed(self, rng: np.random.Generator) -> Floats:
        """Draw the abundances of the listed faces."""
        rows = self.places
        stacked = np.cumsum(self.weights)
        nodes = np.minimum(np.searchsorted(stacked, rows + rng.random(len(rows))), len(stacked) - 1)
        jitter = (self.grid[rows, 1] - self.grid[rows, 0]) * rng.uniform(-0.5, 0.5, len(rows))
        return np.asarray(np.exp(self.grid.ravel()[nodes] + jitter))

    def unseen(self, faces: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw abundances for `faces` unseen faces. Return the distinct values and the number of faces with each."""
        times = rng.multinomial(int(faces), self.weights[0])
        return np.exp(self.grid[0, times > 0]), times[times > 0].astype(float)


def recover(problem: UnknownFaces, draws: dict[str, Floats], rng: np.random.Generator) -> dict[str, Floats]:
    shape = draws["mu"].shape
    theta, unseen, sizes = np.empty((*shape, len(problem.faces))), np.empty(shape), np.empty(shape)
    for index in np.ndindex(shape):
        given = PoissonLogNormal.of(problem, float(draws["mu"][index]), float(draws["log_sigma"][index]))
        sizes[index] = rng.choice(problem.sizes, p=given.size_probabilities())
        listed, others = given.listed(rng), np.dot(*given.unseen(float(sizes[index]) - len(problem.faces), rng))
        theta[index], unseen[index] = listed / (listed.sum() + others), others / (listed.sum() + others)
    return {"theta": theta, "unseen": unseen, "K": sizes}
