"""Find the moves that change a table but preserve its exact figures. Each move is a vector of integers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, islice, product
from typing import Any

import numpy as np

from dicezoo.maxent.multiway.polytope import InfeasibleError, Polytope
from dicezoo.runtime.arrays import Floats, Indices
from dicezoo.runtime.errors import ConvergenceError

# Single precision holds whole numbers exactly up to 16 million.
LARGEST_ENTRY = 4_000
MOVES_PER_CELL, TRIES, MOST_ROUNDS = 3, 8, 60
MOST_FAMILIES, MOST_WAYS_OF_A_MOVE = 30, 6


@dataclass(frozen=True)
class Lattice:
    """Every solution of the equations is `point` plus a combination of the rows of `basis`.

    For a table of counts, the coefficients are integers too. The variable `own[i]` serves as the coordinate of row i,
    which is the only row that moves it freely.
    """

    basis: Any
    own: Indices
    point: Floats

    @classmethod
    def of(cls, polytope: Polytope, variances: Floats) -> "Lattice":
        elimination, (matrix, totals) = _Elimination(1 / variances, polytope.reduced[0].shape[0]), polytope.reduced
        for row, total in enumerate(totals):
            entries = slice(*matrix.indptr[row : row + 2])
            missed = elimination.meet(matrix.indices[entries], matrix.data[entries], total)
            if polytope.is_whole and (missed or np.any(elimination.point % 1)):
                raise InfeasibleError
        return cls(elimination.basis(), np.flatnonzero(elimination.alive), elimination.point)

    def near(self, target: Floats) -> Floats:
        """Return a whole-number solution near the target. It may break the variables' limits."""
        point = self.point
        for _ in range(2):
            point = point + np.rint((target - point)[self.own]) @ self.basis
        return np.asarray(point)


class _Elimination:
    """This finds a lattice basis by integer elimination, taking one equation at a time.

    It starts with one move for each variable, and subtracts moves from each other until they preserve the equation. The
    pivot is the shortest move, measured in its variables' standard deviations, so a change in a small cell is balanced
    by large cells. Move j is the unit vector j plus column j of `shared`, whose rows belong to the variables that have
    been pivots.
    """

    def __init__(self, precisions: Floats, equations: int) -> None:
        size = len(precisions)
        self.precisions, self.lengths = precisions, precisions.copy()
        self.alive, self.point = np.ones(size, bool), np.zeros(size)
        self.shared = np.zeros((min(size, 2 * equations + 100), size), np.float32)
        self.row_of, self.pivots = np.full(size, -1), list[int]()

    def meet(self, places: Indices, weights: Floats, total: float) -> float:
        """Impose one equation and return 0. If earlier equations already determine its sum, return the discrepancy."""
        rows = self.row_of[places]
        effects = weights[rows >= 0] @ self.shared[rows[rows >= 0]]
        effects[places[rows < 0]] += weights[rows < 0]
        effects, missed = effects * self.alive, total - weights @ self.point[places]
        while len(moves := np.flatnonzero(effects)):
            smallest = moves[np.abs(effects[moves]) == np.abs(effects[moves]).min()]
            pivot = smallest[self.lengths[smallest].argmin()]
            used, column = self._column(pivot)
            if not len(others := moves[moves != pivot]):
                self.point[np.array(self.pivots)[used]] += missed / effects[pivot] * column
                self.alive[pivot] = False
                return 0.0
            times = np.rint(effects[others] / effects[pivot])
            old = self.shared[np.ix_(used, others)].astype(float)
            new = self.shared[np.ix_(used, others)] = old - np.outer(column, times)
            self.lengths[others] += self.precisions[np.array(self.pivots)[used]] @ (new**2 - old**2)
            effects[others] -= times * effects[pivot]
            if np.abs(new).max() > LARGEST_ENTRY:
                raise _tangled()
        return float(missed)

    def _column(self, pivot: int) -> tuple[Indices, Floats]:
        if self.row_of[pivot] < 0:
            if len(self.pivots) == len(self.shared):
                raise _tangled()
            self.row_of[pivot], self.shared[len(self.pivots), pivot] = len(self.pivots), 1
            self.pivots.append(pivot)
        used = np.flatnonzero(self.shared[: len(self.pivots), pivot])
        return used, self.shared[used, pivot].astype(float)

    def basis(self) -> Any:
        from scipy import sparse

        rows, moves = np.nonzero(self.shared[: len(self.pivots)])
        plain, size = np.flatnonzero(self.row_of < 0), len(self.alive)
        places = np.append(moves, plain), np.append(np.array(self.pivots, int)[rows], plain)
        values = np.append(self.shared[rows, moves], np.ones(len(plain)))
        return sparse.csr_array((values, places), (size, size))[np.flatnonzero(self.alive)]


def _tangled() -> ConvergenceError:
    return ConvergenceError(
        "The figures tie the hidden cells together too tightly for the sampler to move them. Ask for the point "
        "estimate and the bounds (`point('entropy')`), or fit the table in parts (`dz.fit_many`)."
    )


def short_moves(polytope: Polytope, variances: Floats, rng: np.random.Generator) -> Any:
    """Return a few moves through each free cell that alternately add and subtract 1 at the corners of a box."""
    from scipy import sparse

    cells, (matrix, _) = polytope.cells, polytope.reduced
    families = list(islice(_families(polytope), MOST_FAMILIES))
    boxes = _Boxes(polytope, variances, max(MOST_ROUNDS // max(len(families), 1), 3), rng)
    repeats = -(-MOVES_PER_CELL // max(len(families), 1))
    moves = sparse.vstack([sparse.csr_array((0, len(cells))), *(boxes.along(x) for x in families * repeats)]).tocsr()
    moves = sparse.hstack([moves, -(moves @ matrix[:, : len(cells)].T @ matrix[:, len(cells) :])]).tocsr()
    moves.eliminate_zeros()
    return moves[np.flatnonzero(abs(moves @ matrix.T).sum(axis=1) == 0)]


def hidden_interactions(scopes: Iterable[tuple[int, ...]], shape: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Return the minimal sets of axes that do not appear together in any margin."""
    axes, found, given = (
        [x for x, size in enumerate(shape) if size > 1],
        list[tuple[int, ...]](),
        list(map(set, scopes)),
    )
    for order in range(min(max(map(len, given), default=-1) + 1, MOST_WAYS_OF_A_MOVE) + 1):
        found += [
            ways
            for ways in combinations(axes, order)
            if not any(set(ways) <= scope for scope in given) and not any(set(x) <= set(ways) for x in found)
        ]
    return found


def _families(polytope: Polytope) -> Iterator[tuple[int, ...]]:
    """Return the sets of axes along which to build boxes.

    A box that spans a hidden interaction preserves every margin. Smaller boxes change the sums that are not exact.
    """
    margins, shape = polytope.margins, polytope.shape
    found = hidden_interactions([x.axes for x in margins], shape)
    found += hidden_interactions([x.axes for x in margins if x.is_exact.mean() > 0.5], shape)
    if polytope.free[polytope.size :].any():
        found += [(), *hidden_interactions([()], shape)]
    return iter(dict.fromkeys(found))


class _Boxes:
    def __init__(self, polytope: Polytope, variances: Floats, rounds: int, rng: np.random.Generator) -> None:
        self.cells, self.shape, self.rounds, self.rng = polytope.cells, polytope.shape, rounds, rng
        self.costs, self.variable = np.full(polytope.size, np.inf), np.zeros(polytope.size, int)
        self.costs[self.cells], self.variable[self.cells] = 1 / variances[: len(self.cells)], range(len(self.cells))

    def along(self, ways: tuple[int, ...]) -> Any:
        """For each free cell, try a few boxes that have it as a corner, and keep the one that is freest to move."""
        from scipy import sparse

        corners = np.array(list(product((0, 1), repeat=len(ways))), int).reshape(2 ** len(ways), len(ways))
        sizes = np.array([self.shape[way] for way in ways], int)
        strides = np.array([np.prod(self.shape[way + 1 :]) for way in ways], int)
        waiting, found = self.cells, [np.empty((0, len(corners)), int)]
        for _ in range(self.rounds):
            if not len(waiting):
                break
            here = waiting[:, None, None] // strides % sizes
            there = self.rng.choice(self.cells, (len(waiting), TRIES, 1)) // strides % sizes
            there = np.where(there == here, (here + self.rng.integers(1, sizes, there.shape)) % sizes, there)
            boxes = waiting[:, None, None] + ((there - here) * strides) @ corners.T
            costs = self.costs[boxes].sum(axis=2)
            is_found = np.isfinite(costs.min(axis=1))
            found.append(boxes[np.arange(len(boxes)), costs.argmin(axis=1)][is_found])
            waiting = waiting[~is_found]
        boxes = np.vstack(found)
        boxes = boxes[np.unique(np.sort(boxes, axis=1), axis=0, return_index=True)[1]]
        signs, starts = np.tile((-1.0) ** corners.sum(axis=1), len(boxes)), np.arange(len(boxes) + 1) * len(corners)
        return sparse.csr_array((signs, self.variable[boxes].ravel(), starts), (len(boxes), len(self.cells)))
