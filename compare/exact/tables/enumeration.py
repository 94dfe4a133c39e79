"""Give the exact posterior of a table that has only one solution, or few enough to list."""

from functools import lru_cache

import numpy as np
from scipy import special

from dicezoo.compare.exact.marginals import Listed, Posterior
from dicezoo.compare.exact.tables.density import log_density
from dicezoo.compare.exact.tables.gaussian import in_batches, only_table
from dicezoo.maxent.multiway.polytope import InfeasibleError, Polytope
from dicezoo.problems.tables.base import TableProblem
from dicezoo.problems.tables.table import Table
from dicezoo.runtime.arrays import Floats

MOST_FREE_CELLS = 400
# These limit the numbers that are held while the tables are listed, and in the finished list.
MOST_NUMBERS, MOST_LISTED = 8_000_000, 20_000_000
# Above this size, the log factorials lose the precision that a weight needs.
LARGEST_COUNT = 1e11


def exact(problem: Table) -> Posterior | None:
    with problem.explaining_conflicts():
        if (found := enumerated(problem)) is not None or not problem.is_settled:
            return found
        if problem.two_way is not None:
            return only_table(problem.two_way.layout.held)
        polytope = problem.polytope
        is_searched = problem.counts and len(polytope.cells)
        return only_table(polytope.table(polytope.whole_point) if is_searched else problem.inner_table)


def enumerated(problem: TableProblem) -> Posterior | None:
    if (tables := every_table(problem)) is None:
        return None
    if not len(tables):
        raise InfeasibleError
    if len(tables) == 1:
        return only_table(tables[0])
    chances = np.mean([special.softmax(log_density(problem, tables, x)) for _, x in problem.cell_mixture], axis=0)
    draw = in_batches(lambda size, rng: rng.choice(tables, size, p=chances), problem.shape)
    return Posterior("enumeration", {"table": Listed(tables, chances)}, draw)


def every_table(problem: TableProblem) -> Floats | None:
    """List the tables of counts that meet the facts, or return None if there are too many."""
    if not problem.is_whole or len(problem.space.cells) > MOST_FREE_CELLS:
        return None
    return _every_table(problem.polytope)


@lru_cache(maxsize=1)
def _every_table(polytope: Polytope) -> Floats | None:
    """Choose the free cells in turn. Each takes every value that leaves its sums attainable."""
    size, cells = polytope.size, polytope.cells
    if not np.all(polytope.most[cells] <= LARGEST_COUNT):
        return None
    least, widths = polytope.least[cells], (polytope.most - polytope.least)[cells]
    used = np.flatnonzero(np.diff(polytope.equations[:, cells].indptr))
    members = polytope.equations[:, cells][used].toarray() > 0
    most = polytope.most[size:][used]
    spare = most - polytope.least[size:][used]
    # A row of `room` has how much each sum can still grow, with the cells that are not yet chosen at their least.
    found, room = np.zeros((1, 0)), (most - (polytope.equations[:, :size] @ polytope.least[:size])[used])[None]

    def highest(cell: int) -> Floats:
        return np.asarray(room[:, members[:, cell]].min(axis=1, initial=widths[cell]))

    for cell in range(len(cells)):
        first, last = np.zeros(len(found)), highest(cell)
        for own in np.flatnonzero(members[:, cell]):
            later = cell + 1 + np.flatnonzero(members[own, cell + 1 :])
            first = np.maximum(first, room[:, own] - spare[own] - sum(map(highest, later.tolist())))
        if (choices := np.maximum(last - first + 1, 0)).sum() * (len(cells) + 10) > MOST_NUMBERS:
            return None
        rows = np.repeat(np.arange(len(found)), choices.astype(int))
        values = first[rows] + np.arange(len(rows)) - (np.cumsum(choices) - choices)[rows]
        found, room = np.column_stack([found[rows], values]), room[rows] - np.outer(values, members[:, cell])
    return polytope.table(found + least) if len(found) * size <= MOST_LISTED else None
