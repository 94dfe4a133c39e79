"""Give the density of a table, and score moves away from its draws under that density."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from dicezoo.compare.exact.moves import SLACK, STEP, Draws, Moves
from dicezoo.compare.exact.tables.directions import directions_of
from dicezoo.compare.exact.tables.gaussian import BATCH
from dicezoo.maxent.tables.gram import Gram
from dicezoo.problems.tables.base import TableProblem
from dicezoo.problems.tables.cell_prior import CellPrior
from dicezoo.runtime.arrays import Floats, Indices, Mask

# This many draws are moved at once.
MOVED_AT_ONCE = 10


def of_cells(prior: CellPrior, sizes: Floats, cells: Indices | slice = slice(None)) -> Floats:
    """Return each cell's log density, up to a constant. `sizes` has the given cells along its last axis."""
    x, centre, shape = np.maximum(sizes, 0 if prior.counted else 1e-300), prior.centre[cells], prior.shape[cells]
    if prior.is_flat:
        logs = 0 * x
    elif prior.is_poisson:
        logs = x * np.log(centre) - special.gammaln(x + 1)
    elif prior.counted:
        logs = special.gammaln(x + shape) - special.gammaln(x + 1) - x * np.log1p(shape / centre)
    elif prior.pull.any():
        logs = -prior.pull[cells] * special.kl_div(x, centre)
    else:
        logs = (shape - 1) * np.log(x / centre) - shape * (x / centre - 1)
    return np.where(sizes < 0, -np.inf, logs)


@dataclass(frozen=True)
class _Facts:
    """Each row of `members` adds up the cells of one fact that involves a free cell."""

    problem: TableProblem
    members: Any
    least: Floats
    most: Floats
    peak: Floats
    sigma: Floats

    @classmethod
    def of(cls, problem: TableProblem) -> "_Facts":
        from scipy import sparse

        blocks, columns, size = [], [], int(np.prod(problem.shape))
        for fact in problem.facts:
            shape = fact.least.shape
            rows = np.broadcast_to(np.arange(fact.least.size).reshape(shape), problem.shape).ravel()
            used = np.unique(rows[problem.space.cells])
            blocks.append(sparse.csr_array((np.ones(size), (rows, np.arange(size))))[used])
            numbers = fact.least, fact.most, fact.peak, fact.sigma
            columns.append([np.broadcast_to(x, shape).ravel()[used] for x in numbers])
        return cls(problem, sparse.vstack(blocks).tocsr(), *np.hstack(columns))

    def sums(self, tables: Floats) -> Floats:
        return np.asarray(tables.reshape(len(tables), self.members.shape[1]) @ self.members.T)

    def slack(self, tables: Floats) -> Floats:
        return self.problem.slack + (0 if self.problem.is_whole else SLACK) * self.sums(np.abs(tables))

    def log_likelihoods(self, sums: Floats, slack: Floats, facts: Indices | slice = slice(None)) -> Floats:
        misses, sigma = np.nan_to_num(sums - self.peak[facts]), self.sigma[facts]
        with np.errstate(all="ignore"):
            of_rounding = np.log(np.maximum(1 - np.abs(misses) / self.problem.rounding_base, 0))
            logs = np.where(sigma > 0, -((misses / sigma) ** 2) / 2, of_rounding)
        return np.where((sums < self.least[facts] - slack) | (sums > self.most[facts] + slack), -np.inf, logs)


def _free(problem: TableProblem, tables: Floats) -> Floats:
    return tables.reshape(len(tables), -1)[:, problem.space.cells] * problem.space.sign


def log_density(problem: TableProblem, tables: Floats, prior: CellPrior | None = None) -> Floats:
    """Return each table's log density up to a constant, by default at the median concentration."""
    facts, held = _Facts.of(problem), problem.space.table(np.zeros(len(problem.space.cells)))
    is_held = np.ones(held.shape, bool)
    is_held.flat[problem.space.cells] = False

    def of_some(some: Floats) -> Floats:
        is_possible = np.isclose(some[:, is_held], held[is_held], rtol=0 if problem.is_whole else SLACK, atol=0).all(1)
        if problem.is_whole:
            is_possible &= ~np.any(_free(problem, some) % 1, axis=1)
        logs = of_cells(prior or problem.cells, _free(problem, some)).sum(axis=1)
        logs += facts.log_likelihoods(facts.sums(some), facts.slack(some)).sum(axis=1)
        return np.where(is_possible, logs, -np.inf)

    batches = np.array_split(tables, 1 + tables.size // max(BATCH, held.size))
    return np.concatenate([of_some(some) for some in batches])


def moves(problem: TableProblem, tested: Draws, pilot: Draws, rng: np.random.Generator) -> Moves:
    """Propose moves that keep the exact facts, under each draw's recorded `concentration` or else an inferred one."""
    from scipy import sparse

    tables, space, facts = tested["table"], problem.space, _Facts.of(problem)
    cell_sd, sum_sd = (np.maximum(x, 1e-150) for x in _spreads(problem, facts, pilot["table"]))
    directions = directions_of(problem, pilot["table"], cell_sd, rng)
    in_cells, in_sums = (directions * space.sign).tocoo(), (directions @ facts.members[:, space.cells].T).tocoo()
    in_sums.eliminate_zeros()
    precisions = directions.power(2) @ cell_sd**-2 + in_sums.power(2) @ ((facts.sigma > 0) * sum_sd**-2)
    steps = rng.standard_normal((len(tables), directions.shape[0]))
    jumps, gains = STEP * steps / np.sqrt(precisions), np.empty_like(steps)
    jumps = np.sign(jumps) * np.maximum(np.rint(np.abs(jumps)), 1) if problem.is_whole else jumps

    def by_move(terms: Floats, entries: Any) -> Floats:
        owners = sparse.csr_array(
            (np.ones(entries.nnz), (entries.row, range(entries.nnz))), (len(steps.T), entries.nnz)
        )
        return np.asarray(terms @ owners.T)

    with np.errstate(all="ignore"):
        for prior, draws in _by_prior(problem, tested, rng):
            for at in np.array_split(draws, 1 + len(draws) // MOVED_AT_ONCE) if len(draws) else ():
                cells, sums = _free(problem, tables[at]), facts.sums(tables[at])[:, in_sums.col]
                moved = cells[:, in_cells.col] + jumps[at][:, in_cells.row] * in_cells.data
                terms = of_cells(prior, moved, in_cells.col) - of_cells(prior, cells)[:, in_cells.col]
                slack, moved = facts.slack(tables[at])[:, in_sums.col], sums + jumps[at][:, in_sums.row] * in_sums.data
                after, before = (facts.log_likelihoods(x, slack, in_sums.col) for x in (moved, sums))
                gains[at] = by_move(terms, in_cells) + by_move(after - before, in_sums)
    gains[~_is_possible(problem, tables)] = np.nan

    def name_of(move: int) -> str:
        cell = min(in_cells.col[in_cells.row == move], key=cell_sd.__getitem__)
        return problem.entry_name("table", tuple(map(int, np.unravel_index(space.cells[cell], problem.shape))))

    return Moves(steps, gains, name_of)


def _is_possible(problem: TableProblem, tables: Floats) -> Mask:
    return np.isfinite(log_density(problem, tables, CellPrior.flat(problem.cells.centre)))


def _spreads(problem: TableProblem, facts: _Facts, pilot: Floats) -> tuple[Floats, Floats]:
    some = pilot[:: 1 + pilot.size // 20_000_000]
    return _free(problem, some).std(axis=0), facts.sums(some).std(axis=0)


def _by_prior(problem: TableProblem, tested: Draws, rng: np.random.Generator) -> list[tuple[CellPrior, Indices]]:
    mixture, uncertain = problem.cell_mixture, problem.uncertain_concentration
    if uncertain is None:
        return [(problem.cells, np.arange(len(tested["table"])))]
    if "concentration" in tested:
        logs = -np.abs(np.log(tested["concentration"] / uncertain.value / uncertain.factors[:, None]))
    else:
        logs = np.array([_normalised(problem, prior, tested["table"]) for _, prior in mixture])
        logs += rng.gumbel(size=logs.shape)
    return [(prior, np.flatnonzero(logs.argmax(axis=0) == part)) for part, (_, prior) in enumerate(mixture)]


def _normalised(problem: TableProblem, prior: CellPrior, tables: Floats) -> Floats:
    """Return the log density given the margins, whose own density is approximated as normal, as suits large tables."""
    assert problem.two_way is not None
    shape, centre = prior.shape, prior.centre
    at_centre = -shape * np.log1p(centre / shape) if prior.counted else shape * np.log(shape) - shape
    variances = prior.counted * centre + centre**2 / shape
    constant = (
        np.sum(at_centre - special.gammaln(shape)) + Gram(problem.two_way.layout.network, variances).log_det() / 2
    )
    return np.asarray(of_cells(prior, _free(problem, tables)).sum(axis=1) + constant)
