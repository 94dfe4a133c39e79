"""Draw each unit's table, given the pattern inside the units and the unit's margins.

A unit's leanings and covariates scale whole columns, so its margins absorb them, and only the pattern's odds ratios
count. Every cell gets gamma noise of a count's variance and a relative error, and the table is fitted to its margins.
"""

import numpy as np

from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.jit import compiled

MOST_SWEEPS = 100
NEARLY = 2e-3


@compiled
def _fit(table: Floats, rows: Floats, columns: Floats, across: Floats, down: Floats) -> None:
    """Find the factors of the rows and of the columns by proportional fitting."""
    groups, size = table.shape
    for column in range(size):
        down[column] = 1.0
    for _ in range(MOST_SWEEPS):
        for group in range(groups):
            total = 1e-300
            for column in range(size):
                total += table[group, column] * down[column]
            across[group] = rows[group] / total
        missed = 0.0
        for column in range(size):
            total = 1e-300
            for group in range(groups):
                total += table[group, column] * across[group]
            missed += abs(total * down[column] - columns[column]) / (columns[column] + 1e-300)
            down[column] = columns[column] / total
        if missed < NEARLY * size:
            break


@compiled
def _finish(table: Floats, rows: Floats, columns: Floats, across: Floats, down: Floats) -> None:
    """Apply the factors, and share out what is left of the margins so that they are met exactly."""
    (groups, size), people = table.shape, 0.0
    for group in range(groups):
        total = 1e-300
        for column in range(size):
            table[group, column] *= across[group] * down[column]
            total += table[group, column]
        for column in range(size):
            table[group, column] *= min(rows[group] / total, 1.0)
        across[group] = max(rows[group] - total, 0.0)
        people += across[group]
    for column in range(size):
        left = columns[column]
        for group in range(groups):
            left -= table[group, column]
        for group in range(groups):
            table[group, column] += across[group] * max(left, 0.0) / (people + 1e-300)


@compiled
def _gamma(shape: float, rng: np.random.Generator | None) -> float:
    """A compiled model cannot make a generator, so it uses Numba's slower one, of which each thread has its own."""
    if rng is None:
        return np.random.standard_gamma(shape)  # noqa: NPY002
    return rng.standard_gamma(shape)


@compiled
def deal(
    odds: Floats,
    gaps: Floats,
    rows: Floats,
    columns: Floats,
    totals: Floats,
    kept: Floats,
    places: Floats,
    rng: np.random.Generator | None,
) -> None:
    """Draw the tables of some units, add them to `totals`, and keep those of the draws that have a place."""
    groups, size = odds.shape[1:]
    table, across, down = np.empty((groups, size)), np.empty(groups), np.empty(size)
    for draw in range(len(odds)):
        for unit in range(len(rows)):
            for column in range(size):
                expected = 1e-300
                for group in range(groups):
                    expected += rows[unit, group] * odds[draw, group, column]
                for group in range(groups):
                    cell = rows[unit, group] * odds[draw, group, column] / expected * columns[unit, column]
                    shape = cell / (1 + cell * gaps[draw] ** 2)
                    noise = _gamma(shape, rng) / shape if shape > 0 else 0.0
                    table[group, column] = cell * (noise + 1e-4)
            _fit(table, rows[unit], columns[unit], across, down)
            _finish(table, rows[unit], columns[unit], across, down)
            for group in range(groups):
                for column in range(size):
                    totals[draw, group, column] += table[group, column]
                    if places[draw] >= 0:
                        kept[int(places[draw]), unit, group, column] = table[group, column]


@compiled
def total_table(odds: Floats, scalars: Floats, rows: Floats, columns: Floats) -> Floats:
    """Draw the sum of the units' tables. The scalars are the cells' relative error, and a number that sets the seed."""
    np.random.seed(int(abs(scalars[1]) * 1e6 % 1 * 2**31))  # noqa: NPY002
    total = np.zeros((1, *odds.shape))
    every, nothing = odds.copy().reshape(total.shape), np.empty((0, 0, 0, 0))
    deal(every, scalars[:1].copy(), rows.copy(), columns.copy(), total, nothing, np.full(1, -1.0), None)
    return total.reshape(odds.shape)
