"""Positive cells given their margins, by conditional Monte Carlo (Lindqvist and Taraldsen, Biometrika, 2005).

Independent gamma cells are drawn once, and their rates then moved by λ_row + λ_column until the margins are met.
Margins are sufficient for λ, so these tables have the conditional law once each is weighted by π(λ)/det(∂margins/∂λ),
for any π. Under the entropy prior the gamma cells are a proposal, and the weight has the two densities' ratio too.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from dicezoo.compare.exact.importance import affordable_draws, weighted
from dicezoo.compare.exact.laws import Posterior
from dicezoo.problems.base import Floats
from dicezoo.problems.margins import Margins

DRAWS = 24_000
BATCH = 1000
MOST_MARGINS = 32
MOST_STEPS = 100
# π is one of these powers of the determinant of λ's information. The lower ones suit small tables.
POWERS = (0.5, 0.75, 1.0)


@dataclass(frozen=True)
class _Margins:
    matrix: Floats
    noise: Floats

    @cached_property
    def _pairs(self) -> Any:
        from scipy import sparse

        return sparse.csr_array((self.matrix[:, None] * self.matrix).reshape(-1, self.matrix.shape[1]))

    def covariance(self, variances: Floats) -> Floats:
        size = len(self.noise)
        of_cells: Floats = (self._pairs @ variances.T).T.reshape(len(variances), size, size)
        return of_cells * (1 + 1e-14 * np.eye(size)) + np.diag(self.noise)

    def log_det(self, variances: Floats) -> Floats:
        return np.asarray(np.linalg.slogdet(self.covariance(variances))[1])

    def rates_meeting(self, gammas: Floats, start: Floats, totals: Floats) -> Floats:
        """By Newton's method, for each row of `gammas` and `totals`. NaN where it fails."""
        rates, totals, active = np.tile(start, (len(gammas), 1)), totals.copy(), np.arange(len(gammas))
        for _ in range(MOST_STEPS):
            cells = gammas[active] / rates[active]
            misses = cells @ self.matrix.T - totals[active]
            unmet = np.any(np.abs(misses) > 1e-13 * (cells @ np.abs(self.matrix.T) + np.abs(totals[active])), axis=1)
            cells, misses, active = cells[unmet], misses[unmet], active[unmet]
            if not len(active):
                break
            steps = np.linalg.solve(self.covariance(cells / rates[active]), misses[..., None])[..., 0]
            # No rate may fall by more than 70% in a step.
            steps /= np.maximum(np.max(-steps @ self.matrix / rates[active], axis=1, keepdims=True) / 0.7, 1)
            rates[active] += steps @ self.matrix
            totals[active] += steps * self.noise
        rates[active] = np.nan
        return rates


def reference(problem: Margins, rng: np.random.Generator, most_margins: int = MOST_MARGINS) -> Posterior | None:
    network, prior = problem.layout.network, problem.cells
    used = ~network.implied
    if used.sum() > most_margins or affordable_draws(problem.layout.held.size) is None:
        return None
    guide, margins = prior.guide(network), _Margins(network.entries.toarray()[used], network.sigma[used] ** 2)
    shape = guide.centre**2 / guide.variance
    expected = np.where(margins.noise > 0, margins.matrix @ guide.centre, network.data[used])
    gammas = np.maximum(rng.standard_gamma(shape, (DRAWS, len(shape))), 1e-100)
    totals = expected + np.sqrt(margins.noise) * rng.standard_normal((DRAWS, len(expected)))
    batches = [slice(first, first + BATCH) for first in range(0, DRAWS, BATCH)]
    with np.errstate(all="ignore"):
        rates = np.vstack([margins.rates_meeting(gammas[at], shape / guide.centre, totals[at]) for at in batches])
    if not np.isfinite(rates).all():
        return None
    cells = gammas / rates
    information = np.concatenate([margins.log_det(shape / rates[at] ** 2) for at in batches])
    logs = -np.concatenate([margins.log_det(cells[at] / rates[at]) for at in batches])
    if prior.pull.any():
        tilt = np.divide(expected - network.data[used], margins.noise, out=0 * expected, where=margins.noise > 0)
        logs += cells @ (shape / guide.centre - tilt @ margins.matrix) - np.log(cells) @ (shape - 1)
        logs -= (cells * np.log(cells / prior.centre) - cells) @ prior.pull
    evenest = min((logs + power * information for power in POWERS), key=lambda x: np.sum(special.softmax(x) ** 2))
    return weighted({"table": problem.layout.table(cells)}, evenest)
