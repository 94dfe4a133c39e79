"""Draw the table summed over all units, given the pattern. This is a check on the fit, so it is written separately."""

import numpy as np
from scipy import special

from dicezoo.compare.exact.moves import Draws
from dicezoo.problems.ecological.assumptions import DISCREPANCY, unlikeness
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.runtime.arrays import Floats

NUMBERS_AT_ONCE = 100_000
MOST_SWEEPS = 100
# Proportional fitting stops when the mean relative error of the column totals falls to this.
CLOSE = 1e-3
# This fraction of its expected value is added to every cell, so that zeros cannot make the margins unreachable.
FLOOR = 1e-4


def context_in(problem: Ecological, draws: Draws) -> Floats:
    return draws["context"] if problem.context is None else np.full(len(draws["spread"]), problem.context)


def tables_given(problem: Ecological, draws: Draws, rng: np.random.Generator) -> Draws:
    """Draw one `table` and its `shares` for each draw of the parameters, with a new discrepancy."""
    pattern, fading, allowed = draws["pattern"], unlikeness(draws["spread"])[:, None, None], problem.allowances
    common = pattern.mean(axis=1, keepdims=True)
    stretch = np.exp(rng.normal(0, allowed["context_sd"] / (1 + context_in(problem, draws)[:, None, None] * fading)))
    log_odds = np.log(common) + stretch * np.log(np.maximum(pattern, 1e-30) / common)
    log_odds += np.maximum(DISCREPANCY * fading, allowed["least_discrepancy"]) * rng.standard_normal(pattern.shape)
    odds = np.maximum(special.softmax(log_odds, axis=2), 1e-30)
    rows, columns = problem.r[problem.filled], problem.c[problem.filled]
    batches = np.array_split(np.arange(len(odds)), min(1 + len(rows) * odds.size // NUMBERS_AT_ONCE, len(odds)))
    table = np.concatenate([_summed(rows, columns, odds[at], DISCREPANCY * fading[at], rng) for at in batches])
    table = np.where(problem.fixed["table"], problem.unit_bounds[1].sum(axis=0), table)
    return {"table": table, "shares": table / np.maximum(rows.sum(axis=0), 1e-300)[:, None]}


def _summed(rows: Floats, columns: Floats, odds: Floats, extra_sd: Floats, rng: np.random.Generator) -> Floats:
    """Draw each unit's table, fit it to the unit's margins, and return the sum over the units.

    Before fitting, each cell has gamma noise with the variance of a Poisson count plus a relative error of `extra_sd`.
    """
    means = rows[:, :, None] * odds[:, None]
    means *= columns[:, None, :] / means.sum(axis=2, keepdims=True)
    scales = 1 + means * extra_sd[:, None] ** 2
    cells = (rng.gamma(means / scales, scales) + FLOOR * means).reshape(-1, *odds.shape[1:])
    fitted = _fitted(cells, np.tile(rows, (len(odds), 1)), np.tile(columns, (len(odds), 1)))
    return np.asarray(fitted.reshape(means.shape).sum(axis=1))


def _fitted(cells: Floats, rows: Floats, columns: Floats) -> Floats:
    """Scale each table to its margins by iterative proportional fitting.

    Any remaining shortfall is added as the outer product of the rows' and columns' shortfalls, divided by their total.
    """
    active = np.arange(len(cells))
    for _ in range(MOST_SWEEPS):
        own = cells[active]
        own *= (rows[active] / (np.einsum("nrc->nr", own) + 1e-300))[:, :, None]
        sums, wanted = np.einsum("nrc->nc", own), columns[active]
        cells[active] = own * (wanted / (sums + 1e-300))[:, None, :]
        if not len(active := active[np.mean(np.abs(sums - wanted) / (wanted + 1e-300), axis=1) > CLOSE]):
            break
    cells *= np.minimum(rows / (cells.sum(axis=2) + 1e-300), 1)[:, :, None]
    down, across = np.maximum(rows - cells.sum(axis=2), 0), np.maximum(columns - cells.sum(axis=1), 0)
    return np.asarray(cells + down[:, :, None] * across[:, None, :] / (down.sum(axis=1) + 1e-300)[:, None, None])
