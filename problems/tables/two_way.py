"""Recognise the published figures that are only row totals, column totals and known cells."""

import numpy as np

from dicezoo.maxent.multiway.scaling import Margin
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.table_data import TableData
from dicezoo.reading.grids import as_rows
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError


def as_margins(table: TableData) -> Margins | None:
    """Return the same facts as a `Margins`, if each is exact and some total limits each hidden cell."""
    if len(table.shape) != 2 or min(table.shape) < 2 or any(np.any(x.is_given & ~x.is_exact) for x in table.facts):
        return None
    height, width = table.shape
    rows, columns, total, known = (_exact(table.facts, x) for x in ((height, 1), (1, width), (1, 1), (height, width)))
    is_unlimited = np.isnan(known) & np.isnan(rows) & np.isnan(columns) & (table.seed > 0)
    adds_to_the_rest = not np.isnan(total).all() and np.isnan(rows).any() and np.isnan(columns).any()
    if is_unlimited.any() or adds_to_the_rest:
        return None
    try:
        return Margins(
            as_rows(rows.T)[0],
            as_rows(columns)[0],
            reference=None if table.reference is None else as_rows(table.seed),
            known=None if table.given_cells is None else as_rows(known),
        )
    except InputError:
        # The general route then explains the conflict, in terms of the user's own files.
        return None


def _exact(facts: list[Margin], shape: tuple[int, int]) -> Floats:
    found = next((x for x in facts if x.least.shape == shape), None)
    return np.full(shape, np.nan) if found is None else np.where(found.is_exact, found.least, np.nan)
