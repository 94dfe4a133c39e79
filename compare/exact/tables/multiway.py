"""Give the density of a multiway table, enumerate its solutions if they are few, and propose moves for the check."""

from functools import lru_cache

import numpy as np
from scipy import special

from dicezoo.compare.exact.marginals import Known, Listed, Posterior, Sample
from dicezoo.compare.exact.moves import BATCH, MOST_DIRECTIONS, STEP, Draws, Moves
from dicezoo.maxent.multiway.lattice import short_moves
from dicezoo.maxent.multiway.polytope import InfeasibleError, Polytope
from dicezoo.maxent.multiway.scaling import Margin
from dicezoo.problems.tables.table import Table
from dicezoo.runtime.arrays import Floats, Indices, Mask

MOST_FREE_CELLS = 100
MOST_NUMBERS = 5_000_000


def _of_cells(problem: Table, values: Floats, which: Indices | slice) -> Floats:
    """Return the log prior of some of the free cells, each up to a constant."""
    mean, shape, x = problem.cells.centre[which], problem.cells.shape[which], np.maximum(values, 0)
    if not problem.counts:
        logs = special.xlogy(shape - 1, x / mean) - shape * (x / mean - 1)
    elif problem.prior == "poisson":
        logs = x * np.log(mean) - special.gammaln(x + 1)
    else:
        logs = special.gammaln(x + shape) - special.gammaln(x + 1) - x * np.log1p(shape / mean)
    return np.where(values < 0, -np.inf, logs)


def _of_figures(problem: Table, margin: Margin, sums: Floats, which: Indices | slice) -> Floats:
    least, most, peak = (np.broadcast_to(x, margin.least.shape).ravel()[which] for x in vars(margin).values())
    slack = 0 if problem.counts else 1e-3 * problem.polytope.unit
    chances = np.where(np.isnan(peak), 1, 1 - np.abs(sums - peak) / (problem.rounding or 1))
    with np.errstate(all="ignore"):
        return np.where((sums < least - slack) | (sums > most + slack) | (chances <= 0), -np.inf, np.log(chances))


def _sums(tables: Floats, margin: Margin) -> Floats:
    others = tuple(axis + 1 for axis, size in enumerate(margin.least.shape) if size == 1)
    return np.asarray(tables.sum(axis=others).reshape(len(tables), -1))


def log_density(problem: Table, tables: Floats) -> Floats:
    logs = _of_cells(problem, tables.reshape(len(tables), -1)[:, problem.polytope.cells], slice(None)).sum(axis=1)
    return np.asarray(
        logs + sum(_of_figures(problem, x, _sums(tables, x), slice(None)).sum(axis=1) for x in problem.all_limits)
    )


@lru_cache(maxsize=1)
def exact(problem: Table) -> Posterior | None:
    polytope = problem.polytope
    with problem.explaining_conflicts():
        listed = every_table(polytope) if problem.counts and len(polytope.cells) <= MOST_FREE_CELLS else None
        if listed is not None and not len(listed):
            raise InfeasibleError
    if listed is not None and len(listed) > 1:
        tables = polytope.table(listed)
        chances = special.softmax(log_density(problem, tables))
        return Posterior(
            "enumeration",
            {"table": Listed(tables, chances)},
            lambda shape, rng: {"table": rng.choice(tables, shape, p=chances)},
        )
    if listed is None and not problem.is_settled:
        return None
    only = polytope.table(listed[0]) if listed is not None else problem.inner_table
    if problem.counts and listed is None:
        with problem.explaining_conflicts():
            only = polytope.table(polytope.whole_point) if len(polytope.cells) else only
    return Posterior(
        "the only table", {"table": Known(only)}, lambda shape, _: {"table": np.tile(only, (*shape, *[1] * only.ndim))}
    )


def every_table(polytope: Polytope) -> Floats | None:
    """Enumerate the feasible tables, or return None if there are too many.

    The free cells are chosen in turn, and each takes every value that leaves its sums attainable.
    """
    size, cells = polytope.size, polytope.cells
    if np.isinf(polytope.most[cells]).any():
        return None
    least, most, members = polytope.least[cells], polytope.most[cells], polytope.equations[:, cells]
    used = np.flatnonzero(np.diff(members.indptr))
    members, held = members[used].toarray(), (polytope.equations[:, :size] @ polytope.table(0 * least).ravel())[used]
    low, high, found = polytope.least[size:][used] - held, polytope.most[size:][used] - held, np.zeros((1, 0))
    for cell in range(len(cells)):
        own = members[:, cell] > 0
        so_far, later = found @ members[own, :cell].T, members[own, cell + 1 :]
        first = np.max(low[own] - so_far - later @ most[cell + 1 :], axis=1, initial=least[cell])
        last = np.min(high[own] - so_far - later @ least[cell + 1 :], axis=1, initial=most[cell])
        if (choices := np.maximum(last - first + 1, 0)).sum() * (len(cells) + 10) > MOST_NUMBERS:
            return None
        rows = np.repeat(np.arange(len(found)), choices.astype(int))
        found = np.column_stack(
            [found[rows], first[rows] + np.arange(len(rows)) - (np.cumsum(choices) - choices)[rows]]
        )
    return found if len(found) * size <= 4 * MOST_NUMBERS else None


def _is_possible(problem: Table, tables: Floats) -> Mask:
    values = tables.reshape(len(tables), -1)
    is_held = np.delete(values == problem.polytope.least[: values.shape[1]], problem.polytope.cells, axis=1).all(axis=1)
    is_whole = not problem.counts or ~np.any(values % 1, axis=1)
    return np.asarray(np.isfinite(log_density(problem, tables)) & is_held & is_whole)


def moves(problem: Table, tested: Draws, pilot: Draws, rng: np.random.Generator) -> Moves:
    """Propose moves along directions found as in the sampler. The density rejects any that violates a figure."""
    from scipy import sparse

    tables, cells = tested["table"], problem.polytope.cells
    found = sparse.vstack([problem.lattice.basis, short_moves(problem.polytope, problem.cells.variances, rng)]).tocsr()
    found = found[rng.permutation(found.shape[0])[:MOST_DIRECTIONS]][:, : len(cells)]
    values, spreads = tables.reshape(len(tables), -1), Sample(pilot["table"]).sd.ravel()[cells] ** 2
    sums, steps = [_sums(tables, x) for x in problem.all_limits], rng.standard_normal((len(tables), found.shape[0]))
    gains = np.empty(steps.shape)
    for at, own in enumerate(np.split(np.arange(found.nnz), found.indptr[1:-1])):
        which, signs = found.indices[own], found.data[own]
        sizes = STEP * steps[:, at, None] / np.sqrt(np.sum(signs**2 / (spreads[which] + 1e-300)))
        sizes = np.sign(sizes) * np.ceil(np.abs(sizes)) if problem.counts else sizes
        with np.errstate(invalid="ignore"):
            here = values[:, cells[which]]
            after, before = (_of_cells(problem, x, which) for x in (here + sizes * signs, here))
            gains[:, at], places = (
                np.sum(after - before, axis=1),
                np.array(np.unravel_index(cells[which], problem.shape)),
            )
            for margin, old in zip(problem.all_limits, sums, strict=True):
                entries, member = np.unique(
                    np.ravel_multi_index(places, margin.least.shape, mode="clip"), return_inverse=True
                )
                both = old[:, entries] + sizes * np.bincount(member, signs), old[:, entries]
                gains[:, at] += np.subtract(*(_of_figures(problem, margin, x, entries) for x in both)).sum(axis=1)
    batches = np.array_split(tables, -(-len(tables) // BATCH))
    gains[~np.concatenate([_is_possible(problem, batch) for batch in batches])] = np.nan

    def name_of(move: int) -> str:
        index = np.unravel_index(cells[found.indices[found.indptr[move]]], problem.shape)
        return problem.entry_name("table", tuple(map(int, index)))

    return Moves(steps, gains, name_of)
