"""Provide the linear algebra that Newton's method needs, whether or not the operator's entries fit in memory."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from dicezoo.maxent.validation import finite_array
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError

# A sparse matrix or an operator that exceeds either limit is never made dense, and is only applied to vectors.
MOST_ENTRIES = 4_000_000
MOST_ROWS = 500
# A row is redundant if its distance from the span of the earlier rows, relative to its length, is below this.
DEPENDENT = 1e-11
PROBES = 8


class Operator(Protocol):
    @property
    def entries(self) -> Any:
        """This is the matrix A, as any object that can multiply a vector from either side."""

    def magnitude(self, x: Floats) -> Floats:
        """Return the size of the terms that each row of Ax adds up."""

    def solve(self, variance: Floats, sigma: Floats, rows: Mask, right: Floats) -> Floats:
        """Return (A·diag(variance)·Aᵀ + diag(sigma²))⁻¹·right, restricted to the chosen rows."""

    def dependent(self, rows: Mask, cells: Mask, round_off: Floats) -> Mask:
        """Mark the chosen rows that are linear combinations of the others, when restricted to the chosen cells."""


@dataclass(frozen=True)
class Matrix:
    entries: Floats

    @cached_property
    def _absolute(self) -> Floats:
        return np.abs(self.entries)

    def magnitude(self, x: Floats) -> Floats:
        return self._absolute @ np.abs(x)

    def smallest(self) -> Floats:
        """Return the smallest nonzero absolute value in each row, or 1 for a row of zeros."""
        least = np.where(self._absolute > 0, self._absolute, np.inf).min(axis=1)
        return np.where(np.isfinite(least), least, 1.0)

    def solve(self, variance: Floats, sigma: Floats, rows: Mask, right: Floats) -> Floats:
        root = (self.entries if rows.all() else self.entries[rows]) * np.sqrt(variance)
        gram = root @ root.T + np.diag(sigma[rows] ** 2)
        lengths = np.maximum(np.sqrt(np.diag(gram)), 1e-100)
        squares, axes = np.linalg.eigh(gram / lengths / lengths[:, None])
        if squares[0] < 1e-9:
            # Near the boundary, round-off in the Gram matrix would lose the direction that leads there, so use QR.
            triangle = np.linalg.qr(np.vstack([root.T, np.diag(sigma[rows])]) / lengths, mode="r")
            axes, singular, _ = np.linalg.svd(triangle.T)
            squares = np.maximum(singular, 1e-14) ** 2
        return np.asarray(axes @ (right / lengths @ axes / squares) / lengths)

    def dependent(self, rows: Mask, cells: Mask, round_off: Floats) -> Mask:
        """Mark each chosen row that is a linear combination of earlier ones, when restricted to the chosen cells."""
        found, part = np.zeros_like(rows), self.entries[rows][:, cells]
        gram = part @ part.T
        lengths = np.sqrt(np.diag(gram))
        if lengths.all() and np.linalg.eigvalsh(gram / lengths / lengths[:, None]).min(initial=1) > 1e-8:
            return found
        # Rescale the rows and columns, because one huge value would make all the rows look parallel.
        typical = np.array([np.median(np.abs(row[row != 0])) if row.any() else 1.0 for row in part])
        part = part / typical[:, None]
        part /= np.maximum(np.abs(part).max(axis=0), 1e-300)
        basis = part[:0]
        for place, row, size in zip(np.flatnonzero(rows), part, typical, strict=True):
            rest = row - basis @ row @ basis
            rest -= basis @ rest @ basis
            found[place] = np.linalg.norm(rest) <= (DEPENDENT + 10 * round_off[place] / size) * np.linalg.norm(row)
            if not found[place]:
                basis = np.vstack([basis, rest / np.linalg.norm(rest)])
        return found


@dataclass(frozen=True)
class Implicit:
    """This operator needs only matrix-vector products. It estimates row sizes, and solves by conjugate gradients."""

    entries: Any

    @cached_property
    def _probes(self) -> Floats:
        return np.random.default_rng(0).standard_normal((PROBES, self.entries.shape[1]))

    def magnitude(self, x: Floats) -> Floats:
        return np.asarray(np.sqrt(np.mean([(self.entries @ (x * probe)) ** 2 for probe in self._probes], axis=0)))

    def smallest(self) -> Floats:
        lengths = self.magnitude(np.ones(self.entries.shape[1]))
        return np.where(lengths > 0, lengths / np.sqrt(self.entries.shape[1]), 1.0)

    def solve(self, variance: Floats, sigma: Floats, rows: Mask, right: Floats) -> Floats:
        from scipy.sparse.linalg import LinearOperator, cg

        lengths = np.hypot(self.magnitude(np.sqrt(variance)), sigma)[rows]
        inverse = np.divide(1, lengths, out=np.zeros_like(lengths), where=lengths > 0)

        def curvature(scaled: Floats) -> Floats:
            step = np.zeros(len(rows))
            step[rows] = scaled * inverse
            product = self.entries @ (variance * (self.entries.T @ step)) + sigma**2 * step
            # The small ridge term takes the place of dropping dependent rows, which this operator cannot detect.
            return np.asarray(product[rows] * inverse + 1e-13 * scaled)

        operator = LinearOperator((len(right), len(right)), curvature, dtype=float)
        return np.asarray(cg(operator, right * inverse, rtol=1e-6, maxiter=min(10 * len(right), 2000))[0] * inverse)

    def dependent(self, rows: Mask, cells: Mask, round_off: Floats) -> Mask:
        return np.zeros_like(rows)


def as_operator(operator: Any) -> Matrix | Implicit:
    """Convert an array, a SciPy sparse matrix or a `LinearOperator` to an operator that the solver can use."""
    if hasattr(operator, "tocsr") or hasattr(operator, "rmatvec"):
        rows, cells = operator.shape
        if rows > MOST_ROWS or rows * cells > MOST_ENTRIES:
            finite_array(operator @ np.ones(cells), "The operator")
            return Implicit(operator)
        operator = (operator.T @ np.eye(rows)).T
    entries = np.atleast_2d(finite_array(operator, "The operator"))
    if entries.ndim != 2 or not entries.size:
        raise InputError(f"The operator has the shape {entries.shape}. Give one row for each constraint.")
    return Matrix(entries)
