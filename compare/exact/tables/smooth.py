"""Give the closed form for a smooth field, given its margins.

The field is a linear map F of white noise. Its boundary is the noise itself. Its interior is the harmonic extension of
the boundary, plus noise of precision P = I − (the mean of the inner neighbours), which the sine transform diagonalises.
"""

from dataclasses import dataclass

import numpy as np

from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.exact.tables.gaussian import Normal, determined, in_batches
from dicezoo.problems.tables.margins import Margins
from dicezoo.runtime.arrays import Floats

INSIDE = ..., slice(1, -1), slice(1, -1)


@dataclass(frozen=True)
class Field:
    """This is the linear map from white noise to a smooth field. Each method acts on the last two axes."""

    shape: tuple[int, int]

    @property
    def _spectrum(self) -> Floats:
        down, across = (np.sin(np.linspace(0, np.pi / 2, size)[1:-1]) ** 2 for size in self.shape)
        return np.asarray(down[:, None] + across)

    def _power(self, inside: Floats, exponent: float) -> Floats:
        from scipy import fft

        waves = fft.dstn(inside, type=1, axes=(-2, -1), norm="ortho") * self._spectrum**exponent
        return np.asarray(fft.dstn(waves, type=1, axes=(-2, -1), norm="ortho"))

    def of_noise(self, white: Floats) -> Floats:
        field = white.copy()
        field[INSIDE] = 0
        field[INSIDE] = self._power(_neighbours(field)[INSIDE], -1) + self._power(white[INSIDE], -0.5)
        return field

    def adjoint(self, weights: Floats) -> Floats:
        spread = np.zeros_like(weights)
        spread[INSIDE] = self._power(weights[INSIDE], -1)
        found = weights + _neighbours(spread)
        found[INSIDE] = self._power(weights[INSIDE], -0.5)
        return found

    def variances(self) -> Floats:
        from scipy import fft

        edge = np.ones(self.shape, bool)
        edge[INSIDE] = False
        down, across = (fft.dst(np.eye(size - 2), type=1, norm="ortho") ** 2 for size in self.shape)
        found = np.sum(self.of_noise(units(edge)) ** 2, axis=0)
        found[INSIDE] += down @ (1 / self._spectrum) @ across
        return np.asarray(found)


def _neighbours(field: Floats) -> Floats:
    padded = np.pad(field, [(0, 0)] * (field.ndim - 2) + [(1, 1)] * 2)
    return (padded[..., :-2, 1:-1] + padded[..., 2:, 1:-1] + padded[..., 1:-1, :-2] + padded[..., 1:-1, 2:]) / 4


def units(cells: np.ndarray) -> Floats:
    """Return an indicator table for each selected cell, with 1 in that cell and 0 elsewhere."""
    found = np.zeros((np.count_nonzero(cells), *cells.shape))
    found[np.arange(len(found)), *np.nonzero(cells)] = 1
    return found


def given_known_cells(problem: Margins, white: Floats) -> Floats:
    """Turn each table of white noise into a standardised field from the prior, conditioned on the known cells."""
    field, known, sd = Field(problem.shape), ~problem.unsigned_layout.network.free, problem.each_cell(problem.sd, 1)
    if not known.any():
        return field.of_noise(white)
    wanted = (problem.unsigned_layout.held - (0 if problem.means is None else problem.means)) / sd
    effects = np.linalg.pinv(field.adjoint(units(known)).reshape(-1, sd.size)).T
    return field.of_noise(white + ((wanted - field.of_noise(white))[..., known] @ effects).reshape(white.shape))


def posterior(problem: Margins) -> Posterior:
    if found := determined(problem):
        return found
    layout, network, field = problem.layout, problem.layout.network, Field(problem.shape)
    sd, mean = problem.each_cell(problem.sd, 1), np.zeros(problem.shape) if problem.means is None else problem.means
    used = ~network.implied
    seen = np.concatenate([network.table(network.entries[used].toarray()), units(~network.free)])
    misses = np.append(network.data[used], layout.held[~network.free]) - np.tensordot(seen, mean)
    # The data are linear in the white noise of the field and of their own errors.
    errors = np.diag(np.append(network.sigma[used], np.zeros(len(seen) - used.sum())))
    basis, triangle = np.linalg.qr(np.hstack([field.adjoint(seen * sd).reshape(len(seen), -1), errors]).T)
    effects = sd * field.of_noise(basis[: sd.size].T.reshape(seen.shape)) * network.free
    centre = np.where(network.free, mean + np.tensordot(np.linalg.solve(triangle.T, misses), effects, 1), layout.held)

    def tables(size: int, rng: np.random.Generator) -> Floats:
        white = rng.standard_normal((size, len(basis)))
        white -= white @ basis @ basis.T
        return np.asarray(centre + sd * network.free * field.of_noise(white[:, : sd.size].reshape(size, *sd.shape)))

    variance = np.maximum(sd**2 * field.variances() * network.free - np.sum(effects**2, axis=0), 0)
    distribution = Normal(centre, np.sqrt(variance))
    return Posterior("Gaussian closed form", {"table": distribution}, in_batches(tables, problem.shape))
