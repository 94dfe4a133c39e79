"""Give Newton's method what it needs of a linear operator, whether or not the entries fit in memory."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from dicezoo.maxent.validation import finite_array
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError

# A sparse matrix or an operator with more entries, or more rows, is only ever applied to vectors.
MOST_ENTRIES = 4_000_000
MOST_ROWS = 500
# A row this close to the span of the earlier ones, relative to its length, adds nothing.
DEPENDENT = 1e-11
PROBES = 8


class Operator(Protocol):
    @property
    def entries(self) -> Any:
        """A, as anything that multiplies a vector from either side."""

    def magnitude(self, x: Floats) -> Floats:
        """The size of the terms that each row adds up."""

    def solve(self, variance: Floats, sigma: Floats, rows: Mask, right: Floats) -> Floats:
        """(A·diag(variance)·Aᵀ + diag(sigma²))⁻¹·right, in the chosen rows."""

    def dependent(self, rows: Mask, cells: Mask, round_off: Floats) -> Mask:
        """Those of the rows that, on the cells, follow from the others."""


@dataclass(frozen=True)
class Matrix:
    entries: Floats

    @cached_property
    def _absolute(self) -> Floats:
        return np.abs(self.entries)

    def magnitude(self, x: Floats) -> Floats:
        return self._absolute @ np.abs(x)

    def smallest(self) -> Floats:
        """The smallest entry of each row that is not zero."""
        least = np.where(self._absolute > 0, self._absolute, np.inf).min(axis=1)
        return np.where(np.isfinite(least), least, 1.0)

    def solve(self, variance: Floats, sigma: Floats, rows: Mask, right: Floats) -> Floats:
        root = (self.entries if rows.all() else self.entries[rows]) * np.sqrt(variance)
        gram = root @ root.T + np.diag(sigma[rows] ** 2)
        lengths = np.maximum(np.sqrt(np.diag(gram)), 1e-100)
        squares, axes = np.linalg.eigh(gram / lengths / lengths[:, None])
        if squares[0] < 1e-9:
            # Near the boundary, squaring would lose the very direction that leads there.
            triangle = np.linalg.qr(np.vstack([root.T, np.diag(sigma[rows])]) / lengths, mode="r")
            axes, singular, _ = np.linalg.svd(triangle.T)
            squares = np.maximum(singular, 1e-14) ** 2
        return np.asarray(axes @ (right / lengths @ axes / squares) / lengths)

    def dependent(self, rows: Mask, cells: Mask, round_off: Floats) -> Mask:
        """The earlier rows are kept."""
        found, part = np.zeros_like(rows), self.entries[rows][:, cells]
        gram = part @ part.T
        lengths = np.sqrt(np.diag(gram))
        if lengths.all() and np.linalg.eigvalsh(gram / lengths / lengths[:, None]).min(initial=1) > 1e-8:
            return found
        # Even out the cells, or one huge value would make all rows look alike.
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
    """The same from products with vectors alone. Rows' sizes are estimated, and conjugate gradients solve."""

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
            # The last term stands in for dropping the dependent rows, which cannot be seen from here.
            return np.asarray(product[rows] * inverse + 1e-13 * scaled)

        operator = LinearOperator((len(right), len(right)), curvature, dtype=float)
        return np.asarray(cg(operator, right * inverse, rtol=1e-6, maxiter=min(10 * len(right), 2000))[0] * inverse)

    def dependent(self, rows: Mask, cells: Mask, round_off: Floats) -> Mask:
        return np.zeros_like(rows)


def as_operator(operator: Any) -> Matrix | Implicit:
    """From an array, a SciPy sparse matrix or a `LinearOperator`."""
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
