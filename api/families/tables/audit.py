"""Compare a table's PyMC density with the independent one.

The table samplers never evaluate the PyMC model's density, so a fault there would otherwise go unnoticed.
"""

from typing import TYPE_CHECKING

import numpy as np

from dicezoo.compare.exact.tables.density import log_density
from dicezoo.problems.tables.base import TableProblem
from dicezoo.runtime.arrays import Floats

if TYPE_CHECKING:
    import pymc as pm

COMPARED_DRAWS = 6
# The two log densities are sums of many terms, so they may differ by this share of their size.
ROUND_OFF = 1e-9


def gap_between_densities(problem: TableProblem, model: "pm.Model", draws: dict[str, Floats]) -> float:
    """Return the gap between the two log densities at a few of the draws, or 0 if it is only round-off."""
    tables = draws["table"].reshape(-1, *problem.shape)
    some = tables[:: max(len(tables) // COMPARED_DRAWS, 1)]
    logp, kind = model.compile_logp(mode="FAST_COMPILE"), model["cells"].dtype
    theirs = np.array([logp({"cells": problem.free_cells(table).astype(kind)}) for table in some])
    gap = np.ptp(theirs - log_density(problem, some))
    size = np.abs(some[0]).sum() + problem.cells.shape.sum(where=problem.cells.shape < np.inf)
    return 0.0 if gap <= ROUND_OFF * (1000 + size + np.abs(theirs).max()) else float(gap)
