"""Combine what is known of a table with samples of the same population."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dicezoo.problems.tables.crosstab import crosstab_counts
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.table import Table
from dicezoo.runtime.errors import InputError


def table_with_samples(sources: Any, options: Mapping[str, Any]) -> Table | None:
    """Return the table with the other sources as its cross-tabulation, or None if no source is a table."""
    given = list(sources.values()) if isinstance(sources, Mapping) else sources
    if not isinstance(given, list | tuple) or not (tables := [x for x in given if isinstance(x, Table | Margins)]):
        return None
    samples = [x for x in given if x is not tables[0]]
    if len(tables) > 1 or not samples:
        raise InputError(
            "A table can be combined only with cross-tabulations of samples, each a DataFrame, a Series or a "
            "`Groups`. Give all the published figures to one `Table`."
        )
    if options:
        raise InputError(f"`{next(iter(options))}` is for one distribution. Give a table's options to its own problem.")
    table = tables[0] if isinstance(tables[0], Table) else _as_table(tables[0])
    counts = [crosstab_counts(x, table.ways) for x in (*samples, table.crosstab) if x is not None]
    return table.changed(crosstab=tuple(np.sum(counts, axis=0).tolist()))


def _as_table(problem: Margins) -> Table:
    sizes = problem.each_cell(problem.reference, 1)
    unusual = [name for name in ("mean", "concentration", "earlier", "rescale") if getattr(problem, name) is not None]
    if unusual or problem.prior not in ("learned", "gamma") or any(problem.sigma) or not np.all(sizes >= 0):
        raise InputError(
            "Only margins that are exact, under the default prior and with a reference that has no gaps or negative "
            "cells, can be combined with a sample. Leave out the other options."
        )
    ways, known = tuple(problem.coords), problem.each_cell(problem.known).ravel().tolist()
    data = [("the rows", ways[:1], problem.rows), ("the columns", ways[1:], problem.columns)]
    data += [("the known cells", ways, tuple(None if np.isnan(x) else x for x in known))] * (problem.known is not None)
    reference = None if problem.reference is None else ("the reference", ways, sizes.ravel().tolist())
    return Table(data, reference=reference, counts=False, ways=problem.coords.items())
