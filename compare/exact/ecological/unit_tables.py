"""Draw the total table given the pattern, in plain NumPy and with none of the fit's own code."""

import numpy as np
from scipy import special

from dicezoo.problems.ecological.ecological import DISCREPANCY, Ecological, unlikeness
from dicezoo.runtime.arrays import Floats

NUMBERS_AT_ONCE = 100_000
MOST_SWEEPS = 100
# The mean relative miss of the columns at which proportional fitting may stop.
CLOSE = 1e-3
# Every cell keeps this share of its expected size, so that the margins can be met.
FLOOR = 1e-4


def tables_given(problem: Ecological, pattern: Floats, spread: Floats, rng: np.random.Generator) -> dict[str, Floats]:
    """Return `table` and `shares`, one for each pattern along the first axis."""
    fading, allowed = unlikeness(spread)[:, None, None], problem.allowances
    common = pattern.mean(axis=1, keepdims=True)
    stretch = np.exp(rng.normal(0, allowed["context_sd"] / (1 + problem.context * fading)))
    log_odds = np.log(common) + stretch * np.log(np.maximum(pattern, 1e-30) / common)
    log_odds += np.maximum(DISCREPANCY * fading, allowed["least_discrepancy"]) * rng.standard_normal(pattern.shape)
    odds = np.maximum(special.softmax(log_odds, axis=2), 1e-30)
    rows, columns = problem.r[problem.filled], problem.c[problem.filled]
    batches = np.array_split(np.arange(len(odds)), min(1 + len(rows) * odds.size // NUMBERS_AT_ONCE, len(odds)))
    table = np.concatenate([_summed(rows, columns, odds[at], DISCREPANCY * fading[at], rng) for at in batches])
    table = np.where(problem.fixed["table"], problem.unit_bounds[1].sum(axis=0), table)
    return {"table": table, "shares": table / np.maximum(rows.sum(axis=0), 1e-300)[:, None]}


def _summed(rows: Floats, columns: Floats, odds: Floats, extra_sd: Floats, rng: np.random.Generator) -> Floats:
    """Each cell has the variance of a count, plus that of a relative error."""
    means = rows[:, :, None] * odds[:, None]
    means *= columns[:, None, :] / means.sum(axis=2, keepdims=True)
    scales = 1 + means * extra_sd[:, None] ** 2
    cells = (rng.gamma(means / scales, scales) + FLOOR * means).reshape(-1, *odds.shape[1:])
    fitted = _fitted(cells, np.tile(rows, (len(odds), 1)), np.tile(columns, (len(odds), 1)))
    return np.asarray(fitted.reshape(means.shape).sum(axis=1))


def _fitted(cells: Floats, rows: Floats, columns: Floats) -> Floats:
    """Fit each table in proportion. What it then lacks of its margins is added as an independent table."""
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
