"""Estimate the unknown cells of a reference table from the known ones."""

import numpy as np

from dicezoo.runtime.arrays import Floats

SWEEPS = 200


def with_gaps_filled(table: Floats) -> Floats:
    """Fill each NaN with its row's effect times its column's, as fitted to the cells that are not zero.

    This is the model of quasi-independence. A row or a column with no such cell gets the average effect.
    """
    gaps = np.isnan(table)
    if not gaps.any():
        return table
    sizes = np.abs(np.nan_to_num(table))
    known = (sizes > 0).astype(float)
    rows, columns = np.ones(len(table)), np.ones(table.shape[1])
    for _ in range(SWEEPS):
        rows = _effects(sizes.sum(axis=1), known @ columns)
        columns = _effects(sizes.sum(axis=0), rows @ known)
    return np.where(gaps, np.outer(rows, columns), table)


def _effects(totals: Floats, weights: Floats) -> Floats:
    is_known = weights > 0
    effects = totals / np.where(is_known, weights, 1)
    return np.where(is_known, effects, effects[is_known].mean() if is_known.any() else 1.0)
