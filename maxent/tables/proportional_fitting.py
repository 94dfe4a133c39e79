"""Fit a table to its margins by iterative proportional fitting."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from dicezoo.maxent import validation
from dicezoo.maxent.newton import ACCEPTED
from dicezoo.maxent.references import Cells, Poisson
from dicezoo.maxent.tables.feasibility import Naming, plainly_roomy, without_forced_zeros
from dicezoo.maxent.tables.nearest import nearest
from dicezoo.maxent.tables.network import Network, sums_of
from dicezoo.maxent.tables.sweeps import roughly_scaled, scalings
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError

# Totals that are not whole numbers may differ by this fraction, as they do when they are printed to ten digits.
AGREEING = 1e-9
MOST_NAMED = 8
SMALLEST = 1e-300


def proportional_fit(reference: Any, rows: Any, columns: Any) -> Floats:
    """Scale the rows and columns of a table so that they have the given totals.

    This is iterative proportional fitting (IPF), which is also called RAS. Cells that are zero stay zero. Negative
    cells are divided by the factors that multiply the positive ones, as in generalised RAS.

    Args:
        reference: This is the table to scale, as a two-dimensional array or a list of rows.
        rows: These are the totals that the rows must have, with one number for each row.
        columns: These are the totals that the columns must have, with one number for each column. They must have the
            same sum as `rows`.

    Returns:
        The fitted table is a new array with the shape of the reference.

    Raises:
        InputError: An argument is invalid, or no table with the reference's zeros and signs has these totals.
        ConvergenceError: The solver still misses a total by more than 1e-10, relative to the size of its cells.
    """
    table = validation.finite_array(reference, "The reference")
    if table.ndim != 2 or not table.size:
        raise InputError(f"The reference has the shape {table.shape}. Give a table: a list of rows, or a 2-D array.")
    across = validation.one_each(rows, table.shape[0], "rows", "row of the reference")
    down = validation.one_each(columns, table.shape[1], "columns", "column of the reference")
    down = agreeing(across, down, "Multiply one side by the ratio")
    if table.min() > 0 and plainly_roomy(np.array(True), across, down):
        fitted = _scaled(table, *scalings(table, across, down))
        if _meets(fitted, across, down):
            return fitted
    network = Network(np.sign(table), np.append(across, down), np.zeros(sum(table.shape)))
    network = without_forced_zeros(network, naming(range(len(across)), range(len(down))))
    return network.table(scaled_cells(network, np.abs(table[network.free])))


def agreeing(rows: Floats, columns: Floats, remedy: str) -> Floats:
    """Check that the row and column totals have the same sum up to round-off, and adjust the columns to match."""
    gap, size = rows.sum() - columns.sum(), np.abs(columns).sum()
    are_counts = size < 2**53 and not np.any(np.append(rows, columns) % 1)
    if abs(gap) > (0 if are_counts else AGREEING * size):
        raise InputError(f"The rows add to {rows.sum():.15g} and the columns to {columns.sum():.15g}. {remedy}.")
    return np.asarray(columns + gap * (np.abs(columns) / size)) if gap else columns


def naming(rows: Sequence[object], columns: Sequence[object]) -> Naming:
    def side(noun: str, labels: list[str]) -> str:
        more = f" and {len(labels) - MOST_NAMED:,} more" * (len(labels) > MOST_NAMED)
        return f"{noun}{'s' * (len(labels) > 1)} {', '.join(labels[:MOST_NAMED])}{more}"

    def name(margins: Mask) -> str:
        sides = zip(("row", "column"), (rows, columns), np.split(margins, [len(rows)]), strict=True)
        named = {noun: [str(label) for label in compress(labels, chosen)] for noun, labels, chosen in sides}
        return " and ".join(side(noun, labels) for noun, labels in named.items() if labels)

    return name


def _scaled(reference: Floats, row_factors: Floats, column_factors: Floats) -> Floats:
    with np.errstate(all="ignore"):
        table = reference * column_factors
        table *= row_factors[:, None]
    return table


def _meets(table: Floats, rows: Floats, columns: Floats) -> bool:
    with np.errstate(all="ignore"):
        shares = np.append(table @ np.ones(len(columns)) / rows, np.ones(len(rows)) @ table / columns)
    return bool(np.all(np.abs(shares - 1) <= ACCEPTED))


def scaled_cells(network: Network, reference: Floats) -> Floats:
    """Fit cells that can all be positive to the margins. Newton's method takes over if the sweeps do not converge."""
    if network.exact.all() and len(reference) and np.all(network.sign > 0):
        held = sums_of(network.signs) > 0
        block = np.ix_(*np.split(held, [len(network.signs)]))
        table, sides = network.table(reference)[block], np.split(network.totals[held], [block[0].size])
        fitted = _scaled(table, *scalings(table, *sides))
        if _meets(fitted, *sides):
            return fitted[network.free[block]]
        if np.isfinite(fitted).all() and fitted[network.free[block]].min() > SMALLEST:
            reference = fitted[network.free[block]]

    def around(cells: Floats) -> Cells:
        return Poisson(np.maximum(roughly_scaled(network, np.maximum(cells, SMALLEST)), SMALLEST))

    return nearest(network, around(reference), around).x
