"""Draw each unit's table, given the shared pattern and the unit's margins.

A unit's leanings and covariates scale whole columns, so its margins absorb them, and only the pattern's odds ratios
count. Those are what the differences between units show. The odds inside units may be others, which no margins can
reveal, so each draw gets a discrepancy. Then every cell gets gamma noise of a count's variance, and the table is fitted
to its margins.
"""

import math
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from dicezoo.problems.ecological.ecological import DISCREPANCY, Ecological, unlikeness
from dicezoo.runtime.arrays import Floats, Indices
from dicezoo.runtime.jit import compiled

MOST_SWEEPS = 100
NEARLY = 2e-3
# This many draws of the units' tables are kept, or fewer if they would hold too many numbers.
KEPT_DRAWS = 400
KEPT_NUMBERS = 20_000_000
FEWEST_KEPT = 100
BLOCKS = 16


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
def _deal(
    odds: Floats, gaps: Floats, rows: Floats, columns: Floats, totals: Floats, kept: Floats, places: Floats, seed: int
) -> None:
    """Draw the tables of some units, add them to `totals`, and keep those of the draws that have a place."""
    np.random.seed(seed)  # noqa: NPY002 (Numba's generator is its thread's own.)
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
                    noise = np.random.standard_gamma(shape) / shape if shape > 0 else 0.0  # noqa: NPY002
                    table[group, column] = cell * (noise + 1e-4)
            _fit(table, rows[unit], columns[unit], across, down)
            _finish(table, rows[unit], columns[unit], across, down)
            for group in range(groups):
                for column in range(size):
                    totals[draw, group, column] += table[group, column]
                    if places[draw] >= 0:
                        kept[int(places[draw]), unit, group, column] = table[group, column]


def _step(length: int, wanted: int) -> int:
    """Return the least step that keeps as many draws, so that their number tells which they were."""
    return math.ceil(length / math.ceil(length / wanted))


def _under_other_contexts(patterns: Floats, contexts: Floats, sd: float, rng: np.random.Generator) -> Floats:
    """Return the patterns that would have been inferred under contexts drawn around the fitted ones.

    To first order a context c multiplies the groups' apparent log odds ratios by 1 + c, and the data fix that product.
    """
    powers = np.exp(sd / (1 + contexts) * rng.standard_normal(len(contexts)))[:, None, None]
    common = patterns.mean(axis=1, keepdims=True)
    found = common * (patterns / common) ** powers
    return np.asarray(np.maximum(found / found.sum(axis=-1, keepdims=True), 1e-30))


def recover(problem: Ecological, draws: dict[str, Floats], rng: np.random.Generator) -> dict[str, Floats]:
    """The draws have the shape (chain, draw, ...). The units' tables are those of every so many draws."""
    (chains, length), shape = draws["spread"].shape, draws["pattern"].shape[2:]
    unlike = unlikeness(draws["spread"]).ravel()
    gaps = DISCREPANCY * unlike
    odds = np.maximum(draws["pattern"].reshape(-1, *shape), 1e-30)
    if context_sd := problem.allowances["context_sd"]:
        odds = _under_other_contexts(odds, problem.context * unlike, context_sd, rng)
    discrepancies = np.maximum(gaps, problem.allowances["least_discrepancy"])
    odds *= np.exp(discrepancies[:, None, None] * rng.standard_normal(odds.shape))
    odds /= odds.sum(axis=-1, keepdims=True)
    wanted = max(min(KEPT_DRAWS, KEPT_NUMBERS // (len(problem.units) * odds[0].size)), FEWEST_KEPT)
    is_kept = np.tile(np.arange(length) % _step(length, max(len(odds) // wanted, 1)) == 0, chains)
    places, units = (
        np.where(is_kept, np.cumsum(is_kept) - 1.0, -1.0),
        np.empty((is_kept.sum(), len(problem.units), *shape)),
    )

    def deal(block: Indices, seed: int) -> Floats:
        totals, kept = np.zeros_like(odds), np.empty((len(units), len(block), *shape))
        _deal(odds, gaps, problem.r[block], problem.c[block], totals, kept, places, seed)
        units[:, block] = kept
        return totals

    blocks = np.array_split(np.arange(len(problem.units)), BLOCKS)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        table = sum(pool.map(deal, blocks, rng.integers(2**32, size=BLOCKS).tolist()), np.zeros_like(odds))
    table = np.where(problem.fixed["table"], problem.unit_bounds[1].sum(axis=0), table).reshape(chains, length, *shape)
    shares = table / np.maximum(problem.r.sum(axis=0), 1e-300)[:, None]
    return {"table": table, "shares": shares, "unit_tables": units.reshape(chains, -1, *units.shape[1:])}
