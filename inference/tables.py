"""Hold the draws of a table, and draw the hidden cells that the model of its levels sums out."""

from math import prod

import numpy as np

from dicezoo.maxent.multiway.levels import Levels
from dicezoo.problems.tables.base import TableProblem
from dicezoo.problems.tables.levels import LEAST_VARIANCE
from dicezoo.problems.tables.table import Table
from dicezoo.runtime.arrays import Floats

# The draws are taken in batches of about this many numbers.
BATCH = 2_000_000
LARGEST_RATE = 1e18
# Draws of counts with more numbers than this are held as 32-bit integers, if their limits allow.
MOST_AS_FLOATS = 50_000_000


def room_for_draws(problem: TableProblem, chains: int, draws: int) -> Floats:
    size = prod(problem.shape)
    is_large = isinstance(problem, Table) and problem.counts and chains * draws * size > MOST_AS_FLOATS
    is_compact = is_large and problem.polytope.most[:size].max() < 2**31
    return np.zeros((chains, draws, *problem.shape), np.int32 if is_compact else float)


def means_and_shapes(problem: Table, draws: dict[str, Floats], levels: Levels) -> tuple[Floats, Floats]:
    """Return the mean of some cells for one unit of the reference, and their gamma shape, with a row for each draw."""
    effects = np.concatenate([draws[f"{way}_effect"] for way in problem.varied_ways], axis=1)
    logs = draws["log_scale"][:, None] + sum(effects[:, own] for own in levels.places)
    return np.exp(np.maximum(logs, -400)), 1 / (draws["cell_scatter"] ** 2 + LEAST_VARIANCE)


def hidden_cells(problem: Table, draws: dict[str, Floats], rng: np.random.Generator) -> dict[str, Floats]:
    """Return the table, and the effects and spreads by way. A model that kept the hidden cells has them already."""
    if "table" in draws:
        return {}
    data = problem.separate_cells
    found: dict[str, Floats] = {}
    for place, (way, own) in enumerate(zip(problem.varied_ways, data.levels.by_way(), strict=True)):
        found |= {f"{way}_effect": draws["effects"][..., own], f"{way}_spread": draws["spreads"][..., place]}
    chains, length = draws["log_scale"].shape
    tables, values = room_for_draws(problem, chains, length).reshape(chains, length, -1), data.ranges[0]
    is_open, step = np.isinf(data.most), max(BATCH // (values.size + len(data.cells)), 1)
    for chain, first in np.ndindex(chains, -(-length // step)):
        rows = chain, slice(first * step, (first + 1) * step)
        means, shapes = means_and_shapes(problem, {name: x[rows] for name, x in (draws | found).items()}, data.levels)
        means *= data.exposures
        counts, below = np.tile(data.least, (len(means), 1)), data.chances_in_ranges(means[:, data.is_ranged], shapes)
        counts[:, data.is_ranged] += np.sum(below.cumsum(axis=-1)[..., :-1] < rng.random((*below.shape[:2], 1)), -1)
        rates = rng.gamma(shapes[:, None], means[:, is_open] / shapes[:, None])
        counts[:, is_open] = rng.poisson(np.minimum(rates, LARGEST_RATE))
        tables[rows][:, data.cells] = counts
    return found | {"table": tables.reshape(chains, length, *problem.shape)}
