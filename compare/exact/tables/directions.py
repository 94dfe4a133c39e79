"""Find directions in which a table's free cells can move without breaking an exact fact."""

from typing import Any

import numpy as np

from dicezoo.compare.exact.moves import MOST_DIRECTIONS
from dicezoo.maxent.multiway.lattice import short_moves
from dicezoo.problems.tables.base import TableProblem
from dicezoo.problems.tables.table import Table
from dicezoo.runtime.arrays import Floats, Indices

# The tested cycles have at most this many edges in total.
MOST_EDGES = 30_000


def directions_of(problem: TableProblem, pilot: Floats, cell_sd: Floats, rng: np.random.Generator) -> Any:
    """Return a sparse matrix with a row for each direction and a column for each free cell.

    In a two-way table, each free cell is an edge from its row to its column. A total that is noisy or missing has one
    more edge, which joins it to a ground node. A step around any cycle keeps every exact total. Other tables take
    their directions as the sampler does, and the density rejects any that breaks a fact.
    """
    from scipy import sparse

    if problem.two_way is None:
        assert isinstance(problem, Table)
        boxes = short_moves(problem.polytope, problem.guide.variances(problem.cells), rng)
        found = sparse.vstack([problem.lattice.basis, boxes]).tocsr()
        return found[rng.permutation(found.shape[0])[:MOST_DIRECTIONS]][:, : len(cell_sd)]
    network, (height, width) = problem.two_way.layout.network, problem.shape
    loose, (rows, columns) = np.flatnonzero(~network.exact), np.nonzero(network.free)
    tails = np.append(rows, np.where(loose < height, height + width, loose))
    heads = np.append(columns + height, np.where(loose < height, loose, height + width))
    sum_sd = np.hstack([pilot.sum(axis=2), pilot.sum(axis=1)])[:, loose].std(axis=0)
    return _cycles(tails, heads, np.append(cell_sd, sum_sd), rng)[:, : len(rows)]


def _cycles(tails: Indices, heads: Indices, sd: Floats, rng: np.random.Generator) -> Any:
    """Find the cycles of a spanning tree of the most variable edges, so that each mainly tests its own first edge."""
    from scipy import sparse
    from scipy.sparse import csgraph

    nodes, order = max(tails.max(), heads.max()) + 1, np.argsort(-sd)
    ranks = sparse.coo_array((np.argsort(order) + 1.0, (tails, heads)), shape=(nodes, nodes))
    tree = csgraph.minimum_spanning_tree(ranks)
    in_tree = order[tree.data.astype(int) - 1]
    roots = np.unique(csgraph.connected_components(tree, directed=False)[1], return_index=True)[1]
    depth = csgraph.dijkstra(tree, directed=False, indices=roots, unweighted=True, min_only=True)
    above = np.zeros(nodes, int)
    above[np.where(depth[heads[in_tree]] > depth[tails[in_tree]], heads[in_tree], tails[in_tree])] = in_tree
    own = rng.permutation(np.setdiff1d(order, in_tree))[:MOST_EDGES]
    ahead, behind, parts = heads[own], tails[own], [(own, np.ones(len(own)), np.arange(len(own)))]
    while len(open_ := np.flatnonzero(ahead != behind)):
        is_ahead = depth[ahead[open_]] >= depth[behind[open_]]
        node = np.where(is_ahead, ahead[open_], behind[open_])
        edge = above[node]
        parts.append((edge, np.where((tails[edge] == node) == is_ahead, 1.0, -1.0), open_))
        parent = tails[edge] + heads[edge] - node
        ahead[open_[is_ahead]], behind[open_[~is_ahead]] = parent[is_ahead], parent[~is_ahead]
    edges, directions, owners = (np.concatenate(x) for x in zip(*parts, strict=True))
    found = sparse.csr_array((directions, (owners, edges)), (len(own), len(sd)))
    return found[: np.count_nonzero(found.indptr[:-1] < MOST_EDGES)]
