"""Propose moves of a table around cycles of its cells, under the gamma, entropy or Poisson density.

Each free cell is an edge from its row to its column. A margin that is noisy or missing has one more edge, its error,
which joins it to a ground node. Each edge outside a spanning tree closes one cycle, and a step around it keeps every
exact margin.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from dicezoo.compare.exact.moves import SLACK, STEP, Draws, Moves
from dicezoo.maxent.tables.gram import Gram
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.priors import CellPrior
from dicezoo.runtime.arrays import Floats, Indices, Mask

# The tested cycles have at most this many edges in total.
MOST_EDGES = 30_000
BATCH = 10


def cell_log_density(prior: CellPrior, sizes: Floats, cells: Indices | slice = slice(None)) -> Floats:
    """Return each cell's log density, up to a constant. `sizes` has the given cells along its last axis."""
    x, centre = np.maximum(sizes, 0 if prior.counted else 1e-300), prior.centre[cells]
    if prior.counted:
        logs = x * np.log(centre) - special.gammaln(x + 1)
    elif prior.pull.any():
        logs = -prior.pull[cells] * special.kl_div(x, centre)
    else:
        logs = (prior.shape[cells] - 1) * np.log(x / centre) - prior.rate[cells] * (x - centre)
    return np.where(sizes < 0, -np.inf, logs)


def log_density(problem: Margins, tables: Floats) -> Floats:
    """Return each table's log density at the median concentration, up to a constant."""
    network, noisy = problem.layout.network, problem.noisy
    errors = _errors(problem, tables)[:, noisy] / problem.errors[noisy]
    cells = cell_log_density(problem.cells, tables[:, network.free] * network.sign)
    return np.where(_is_possible(problem, tables), cells.sum(axis=1) - np.sum(errors**2, axis=1) / 2, -np.inf)


def _errors(problem: Margins, tables: Floats) -> Floats:
    return np.asarray(np.hstack([tables.sum(axis=2), tables.sum(axis=1)]) - np.nan_to_num(problem.totals))


def _is_possible(problem: Margins, tables: Floats) -> Mask:
    network, held, sizes = problem.layout.network, problem.layout.held, np.abs(tables)
    slack = SLACK * np.hstack([sizes.sum(axis=2), sizes.sum(axis=1)])
    meets = (np.abs(_errors(problem, tables)) <= slack)[:, network.exact].all(axis=1)
    keeps = np.isclose(tables[:, ~network.free], held[~network.free], rtol=SLACK, atol=0).all(axis=1)
    is_whole = problem.prior != "poisson" or (tables % 1 == 0).all(axis=(1, 2))
    return np.asarray(meets & keeps & is_whole & (tables[:, network.free] * network.sign >= 0).all(axis=1))


@dataclass(frozen=True)
class _Cycles:
    """The edges of all the cycles are concatenated. Each cycle starts with its edge outside the spanning tree."""

    edges: Indices
    directions: Floats
    owners: Indices
    starts: Indices


def _cycles(tails: Indices, heads: Indices, sd: Floats, rng: np.random.Generator) -> _Cycles:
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
    kept = np.argsort(owners, kind="stable")
    kept = kept[owners[kept] <= owners[kept[:MOST_EDGES][-1]]]
    return _Cycles(edges[kept], directions[kept], owners[kept], np.unique(owners[kept], return_index=True)[1])


def moves(problem: Margins, tested: Draws, pilot: Draws, rng: np.random.Generator) -> Moves:
    """Propose moves around cycles, under each draw's recorded `concentration` or else under an inferred one."""
    network, (height, width) = problem.layout.network, problem.shape
    loose, (rows, columns) = np.flatnonzero(~network.exact), np.nonzero(network.free)
    tails = np.append(rows, np.where(loose < height, height + width, loose))
    heads = np.append(columns + height, np.where(loose < height, loose, height + width))

    def on_edges(tables: Floats) -> Floats:
        return np.hstack([tables[:, network.free], _errors(problem, tables)[:, loose]])

    sd = np.maximum(on_edges(pilot["table"]).std(axis=0), 1e-150)
    cycles, values = _cycles(tails, heads, sd, rng), on_edges(tested["table"])
    steps = rng.standard_normal((len(values), len(cycles.starts)))
    jumps = steps * STEP / np.sqrt(np.add.reduceat(sd[cycles.edges] ** -2.0, cycles.starts))
    jumps = np.sign(jumps) * np.maximum(np.rint(np.abs(jumps)), 1) if problem.prior == "poisson" else jumps
    precisions = np.divide(1, problem.errors**2, out=np.zeros(height + width), where=problem.noisy)[loose]
    is_error, gains = cycles.edges >= len(rows), np.empty_like(steps)
    cells = np.where(is_error, 0, cycles.edges)
    sign, precision = network.sign[cells], precisions[cycles.edges[is_error] - len(rows)]
    with np.errstate(all="ignore"):
        for prior, draws in _by_prior(problem, tested, rng):
            for at in np.array_split(draws, 1 + len(draws) // BATCH):
                old = values[at][:, cycles.edges]
                new = old + jumps[at][:, cycles.owners] * cycles.directions
                terms = cell_log_density(prior, new * sign, cells)
                terms -= cell_log_density(prior, values[at, : len(rows)] * network.sign)[:, cells]
                terms[:, is_error] = (old[:, is_error] ** 2 - new[:, is_error] ** 2) * precision / 2
                gains[at] = np.add.reduceat(terms, cycles.starts, axis=1)
    gains[~_is_possible(problem, tested["table"])] = np.nan

    def name_of(cycle: int) -> str:
        edge = min(cycles.edges[cycles.owners == cycle], key=lambda edge: (edge >= len(rows), sd[edge]))
        return problem.entry_name("table", (rows[edge], columns[edge]))

    return Moves(steps, gains, name_of)


def _by_prior(problem: Margins, tested: Draws, rng: np.random.Generator) -> list[tuple[CellPrior, Indices]]:
    mixture, estimated = problem.cell_mixture, problem.estimated_concentration
    if estimated is None or len(mixture) == 1:
        return [(problem.cells, np.arange(len(tested["table"])))]
    if "concentration" in tested:
        logs = -np.abs(
            np.log(tested["concentration"] / estimated.value / np.array([[factor] for factor, _ in mixture]))
        )
    else:
        logs = np.array([_normalised(problem, prior, tested["table"]) for _, prior in mixture])
        logs += rng.gumbel(size=logs.shape)
    return [(prior, np.flatnonzero(logs.argmax(axis=0) == part)) for part, (_, prior) in enumerate(mixture)]


def _normalised(problem: Margins, prior: CellPrior, tables: Floats) -> Floats:
    """Return the log density given the margins, whose own density is approximated as normal, as suits large tables."""
    network, shape = problem.layout.network, prior.shape
    constant = np.sum(shape * np.log(shape) - shape - special.gammaln(shape))
    constant += Gram(network, prior.centre**2 / shape).log_det() / 2
    return np.asarray(cell_log_density(prior, tables[:, network.free] * network.sign).sum(axis=1) + constant)
