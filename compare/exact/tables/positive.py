"""Draw positive cells given their margins by conditional Monte Carlo (Lindqvist and Taraldsen, 2005).

Independent gamma cells are drawn once, and their rates are then shifted by λ_row + λ_column until the margins are met.
The margins are sufficient for λ, so these tables have the conditional distribution once each is weighted by
π(λ)/det(∂margins/∂λ), for any π. Under the entropy prior the gamma cells are a proposal, and the weight also includes
the ratio of the two densities.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from dicezoo.compare.exact.importance import affordable_draws, weighted
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.problems.tables.cell_prior import CellPrior
from dicezoo.problems.tables.margins import Margins
from dicezoo.runtime.arrays import Floats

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
        return np.concatenate([np.linalg.slogdet(self.covariance(variances[at]))[1] for at in _batches(len(variances))])

    def rates_meeting(self, gammas: Floats, start: Floats, totals: Floats) -> Floats:
        """Solve for the rates that meet the margins by Newton's method, row by row. A row that fails gets NaN."""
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


@dataclass(frozen=True)
class TiltedCells:
    """These are gamma cells of the given shapes, with a row for each table, and the rates that meet the margins.

    Before tilting, the rates are `start` and the means of the margins are `expected`.
    """

    margins: _Margins
    shape: Floats
    start: Floats
    expected: Floats
    cells: Floats
    rates: Floats

    @classmethod
    def of(cls, problem: Margins, prior: CellPrior, draws: int, rng: np.random.Generator) -> "TiltedCells | None":
        network, used = problem.layout.network, ~problem.layout.network.implied
        preconditioner, margins = (
            prior.preconditioner(network),
            _Margins(network.entries.toarray()[used], network.sigma[used] ** 2),
        )
        shape, start = (
            preconditioner.centre**2 / preconditioner.variance,
            preconditioner.centre / preconditioner.variance,
        )
        expected = np.where(margins.noise > 0, margins.matrix @ preconditioner.centre, network.data[used])
        gammas = np.maximum(rng.standard_gamma(shape, (draws, len(shape))), 1e-100)
        totals = expected + np.sqrt(margins.noise) * rng.standard_normal((draws, len(expected)))
        with np.errstate(all="ignore"):
            rates = np.vstack([margins.rates_meeting(gammas[at], start, totals[at]) for at in _batches(draws)])
        return cls(margins, shape, start, expected, gammas / rates, rates) if np.isfinite(rates).all() else None


def _batches(size: int) -> list[slice]:
    return [slice(first, first + BATCH) for first in range(0, size, BATCH)]


def reference(problem: Margins, rng: np.random.Generator, most_margins: int = MOST_MARGINS) -> Posterior | None:
    """Compute the reference. Each concentration in a mixture is weighted separately, so no normaliser is needed."""
    if (~problem.layout.network.implied).sum() > most_margins or affordable_draws(problem.layout.held.size) is None:
        return None
    mixture = problem.cell_mixture
    parts = [_weighted_cells(problem, prior, DRAWS // len(mixture), rng) for _, prior in mixture]
    if len(found := [part for part in parts if part is not None]) < len(parts):
        return None
    cells, logs = (np.concatenate(x) for x in zip(*found, strict=True))
    return weighted({"table": problem.layout.table(cells)}, logs)


def _weighted_cells(
    problem: Margins, prior: CellPrior, draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats] | None:
    network, used = problem.layout.network, ~problem.layout.network.implied
    if (tilted := TiltedCells.of(problem, prior, draws, rng)) is None:
        return None
    margins, cells, expected = tilted.margins, tilted.cells, tilted.expected
    information, logs = margins.log_det(tilted.shape / tilted.rates**2), -margins.log_det(cells / tilted.rates)
    if prior.pull.any():
        tilt = np.divide(expected - network.data[used], margins.noise, out=0 * expected, where=margins.noise > 0)
        logs += cells @ (tilted.start - tilt @ margins.matrix) - np.log(cells) @ (tilted.shape - 1)
        logs -= (cells * np.log(cells / prior.centre) - cells) @ prior.pull
    evenest = min((logs + power * information for power in POWERS), key=lambda x: np.sum(special.softmax(x) ** 2))
    return cells, special.log_softmax(evenest)
