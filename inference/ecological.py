"""Draw the units' tables for each draw of the ecological model's parameters, in threads."""

import math
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from dicezoo.models.distributions.unit_table_kernels import deal
from dicezoo.problems.ecological.assumptions import DISCREPANCY, unlikeness, within_units
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.runtime.arrays import Floats, Indices

# This many draws of the units' tables are kept, or fewer if they would hold too many numbers.
KEPT_DRAWS = 400
KEPT_NUMBERS = 20_000_000
FEWEST_KEPT = 100
BLOCKS = 16


def _step(length: int, wanted: int) -> int:
    """Return the least step that keeps as many draws, so that their number tells which they were."""
    return math.ceil(length / math.ceil(length / wanted))


def _odds(problem: Ecological, draws: dict[str, Floats], rng: np.random.Generator) -> Floats:
    """Return the pattern inside the units. If the draws lack the variables that the data do not inform, draw those."""
    pattern, spread = draws["pattern"], draws["spread"]
    context = draws["context"] if problem.context is None else np.full(spread.shape, problem.context)
    error = draws["context_error"] if "context_error" in draws else rng.standard_normal(spread.shape)
    discrepancy = draws["discrepancy"] if "discrepancy" in draws else rng.standard_normal(pattern.shape)
    spread, context, error = (x[..., None, None] for x in (spread, context, error))
    return np.asarray(within_units(pattern, spread, context, error, discrepancy, problem.allowances))


def recover(problem: Ecological, draws: dict[str, Floats], rng: np.random.Generator) -> dict[str, Floats]:
    """The draws have the shape (chain, draw, ...). The units' tables are those of every so many draws."""
    (chains, length), shape = draws["spread"].shape, draws["pattern"].shape[2:]
    odds, gaps = _odds(problem, draws, rng).reshape(-1, *shape), DISCREPANCY * unlikeness(draws["spread"]).ravel()
    wanted = max(min(KEPT_DRAWS, KEPT_NUMBERS // (len(problem.units) * odds[0].size)), FEWEST_KEPT)
    is_kept = np.tile(np.arange(length) % _step(length, max(len(odds) // wanted, 1)) == 0, chains)
    places, units = (
        np.where(is_kept, np.cumsum(is_kept) - 1.0, -1.0),
        np.empty((is_kept.sum(), len(problem.units), *shape)),
    )

    def dealt(block: Indices, own: np.random.Generator) -> Floats:
        totals, kept = np.zeros_like(odds), np.empty((len(units), len(block), *shape))
        deal(odds, gaps, problem.r[block], problem.c[block], totals, kept, places, own)
        units[:, block] = kept
        return totals

    blocks = np.array_split(np.arange(len(problem.units)), BLOCKS)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        table = sum(pool.map(dealt, blocks, rng.spawn(BLOCKS)), np.zeros_like(odds))
    table = np.where(problem.fixed["table"], problem.unit_bounds[1].sum(axis=0), table).reshape(chains, length, *shape)
    shares = table / np.maximum(problem.r.sum(axis=0), 1e-300)[:, None]
    return {"table": table, "shares": shares, "unit_tables": units.reshape(chains, -1, *units.shape[1:])}
