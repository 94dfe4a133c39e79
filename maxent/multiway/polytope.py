"""Describe the tables that agree with published figures (cells and sums) as linear equations in bounded variables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from dicezoo.maxent.multiway.scaling import Margin, scaled_table
from dicezoo.runtime.arrays import Floats, Indices, Mask
from dicezoo.runtime.errors import ConvergenceError

PROPAGATIONS = 60
# Two amounts count as equal if their relative difference is below this.
AGREEING = 1e-9
# Proportional fitting counts as successful if the final correction moves at most this fraction of the table's total.
LAST_STEP = 1e-4
MOST_NODES = 200_000


class InfeasibleError(ArithmeticError):
    """No table meets the figures. `sums` lists conflicting sums as pairs of (margin, flat index)."""

    def __init__(self, sums: Sequence[tuple[int, int]] = ()) -> None:
        self.sums = sums


@dataclass(frozen=True, eq=False)
class Polytope:
    """This is the set of tables that meet the published figures.

    The variables are all the cells, followed by every sum that has a figure. They satisfy `equations` @ variables = 0.

    Attributes:
        least: The lower limit of each variable, tightened by what the others imply. `most` is the upper limit.
        peak: The published value of each variable that was randomly rounded, and NaN for the others.
        is_whole: Whether the variables are whole numbers.
        origins: The margin and the flat index of each sum.
    """

    shape: tuple[int, ...]
    margins: tuple[Margin, ...]
    equations: Any
    least: Floats
    most: Floats
    peak: Floats
    is_whole: bool
    origins: Indices
    sign: ClassVar[float] = 1.0

    @classmethod
    def of(cls, cells: Margin, margins: Sequence[Margin], is_whole: bool) -> "Polytope":
        from scipy import sparse

        shape, size = cells.least.shape, cells.least.size
        blocks, origins = [sparse.csr_array((0, size))], [np.empty((0, 2), int)]
        for place, margin in enumerate(margins):
            rows = np.broadcast_to(np.arange(margin.least.size).reshape(margin.least.shape), shape).ravel()
            given = np.flatnonzero(margin.is_given)
            blocks.append(sparse.csr_array((np.ones(size), (rows, np.arange(size))))[given])
            origins.append(np.column_stack([np.full(len(given), place), given]))

        def joined(name: str) -> Floats:
            sums = [np.broadcast_to(getattr(x, name), x.least.shape)[x.is_given] for x in margins]
            return np.concatenate([np.broadcast_to(getattr(cells, name), shape).ravel(), *sums])

        sums = sparse.vstack(blocks)
        equations = sparse.hstack([sums, -sparse.eye_array(sums.shape[0])]).tocsr()
        limits = joined("least"), joined("most"), joined("peak")
        stated = cls(shape, tuple(margins), equations, *limits, is_whole, np.vstack(origins))
        try:
            return stated.within(stated.least, stated.most)
        except InfeasibleError:
            raise InfeasibleError(stated.conflict()) from None

    @cached_property
    def size(self) -> int:
        return int(np.prod(self.shape))

    @cached_property
    def free(self) -> Mask:
        return np.asarray(self.least < self.most)

    @cached_property
    def cells(self) -> Indices:
        """These are the flat indices of the free cells, which come first among the free variables."""
        return np.flatnonzero(self.free[: self.size])

    @cached_property
    def reduced(self) -> tuple[Any, Floats]:
        """These are the equations in the free variables alone, and their right-hand sides."""
        matrix = self.equations[:, np.flatnonzero(self.free)]
        used = np.flatnonzero(np.diff(matrix.indptr))
        return matrix[used], -(self.equations @ np.where(self.free, 0, self.least))[used]

    @cached_property
    def unit(self) -> float:
        """Amounts are measured in this unit, because the solvers' tolerances are absolute."""
        sizes = self.least[self.least > 0] if self.least.any() else self.most[(self.most > 0) & (self.most < np.inf)]
        return 1.0 if self.is_whole or not len(sizes) else float(sizes.max()) / 1e4

    def variables(self, table: Floats) -> Floats:
        """Return the free variables of a table."""
        flat = table.ravel()
        return np.append(flat, self.equations[:, : self.size] @ flat)[self.free]

    def table(self, variables: Floats) -> Floats:
        table = np.empty((*variables.shape[:-1], self.size))
        table[...] = self.least[: self.size]
        table[..., self.cells] = variables[..., : len(self.cells)]
        return table.reshape(*variables.shape[:-1], *self.shape)

    def within(self, least: Floats, most: Floats) -> "Polytope":
        """Return the polytope with these limits, each tightened by the others in its sums (the shuttle algorithm)."""
        least, most, size = least.copy(), most.copy(), self.size
        sums = self.equations[:, :size]
        rows, cells = sums.nonzero()
        slack = 0.0 if self.is_whole else AGREEING * 1e4 * self.unit
        for _ in range(PROPAGATIONS):
            before, is_open = (least.copy(), most.copy()), np.isinf(most[:size])
            finite = np.where(is_open, 0, most[:size])
            lows, highs, opens = sums @ least[:size], sums @ finite, sums @ is_open.astype(float)
            least[size:], most[size:] = (
                np.maximum(least[size:], lows),
                np.minimum(most[size:], np.where(opens, np.inf, highs)),
            )
            others = np.where(opens[rows] > is_open[cells], np.inf, highs[rows] - finite[cells])
            np.minimum.at(most, cells, most[size + rows] - lows[rows] + least[cells])
            np.maximum.at(least, cells, least[size + rows] - others)
            # Ignore tiny changes, because round-off would otherwise grow from one round to the next.
            least = np.where(least > before[0] + slack, least, before[0])
            most = np.where(most < before[1] - slack, most, before[1])
            if np.any(least > most + 10 * slack):
                raise InfeasibleError
            is_closed = most - least <= 10 * slack
            least[is_closed] = most[is_closed] = np.clip(most, *before)[is_closed]
            if np.array_equal(before, (least, most)):
                break
        return replace(self, least=least, most=most)

    def optimum(self, costs: Floats, is_whole: bool = False, nodes: int = MOST_NODES) -> Any:
        """Minimise a linear function of the free variables. The result is SciPy's, with `x` in the table's units."""
        from scipy import optimize

        (matrix, totals), unit = self.reduced, self.unit
        found = optimize.milp(
            costs,
            constraints=[optimize.LinearConstraint(matrix, totals / unit, totals / unit)] * bool(len(totals)),
            bounds=optimize.Bounds(self.least[self.free] / unit, self.most[self.free] / unit),
            integrality=np.full(len(costs), is_whole),
            options={"node_limit": nodes, "mip_rel_gap": 0},
        )
        found.x = None if found.x is None else np.rint(found.x) if is_whole else found.x * unit
        return found

    @cached_property
    def whole_point(self) -> Floats:
        found = self.optimum(np.zeros(np.count_nonzero(self.free)), is_whole=True)
        if found.status == 2:
            raise InfeasibleError
        if found.x is None:
            raise ConvergenceError("No whole-number table that meets the figures was found. Give `counts=False`.")
        return np.asarray(found.x)

    def conflict(self) -> list[tuple[int, int]]:
        """Return conflicting sums: those whose constraints are binding when the total violation is minimised."""
        from scipy import optimize, sparse

        rows = len(self.origins)
        matrix = sparse.hstack([self.equations, sparse.eye_array(rows), -sparse.eye_array(rows)])
        least, most = np.minimum(self.least, self.most) / self.unit, self.most / self.unit
        bounds = np.vstack([np.column_stack([least, most]), np.tile([0, np.inf], (2 * rows, 1))])
        costs = np.append(np.zeros(len(least)), np.ones(2 * rows))
        found = optimize.linprog(costs, A_eq=matrix, b_eq=np.zeros(rows), bounds=bounds) if rows else None
        if found is None or not found.success or found.fun < 1e-7:
            return []
        return [(int(a), int(b)) for a, b in self.origins[np.abs(found.eqlin.marginals) > 1e-7]]

    def with_room(self, seed: Floats) -> tuple["Polytope", Floats]:
        """Fix the variables that are forced to a limit, and find a table with all others strictly inside theirs."""
        table, is_met = scaled_table(seed, self._narrowed(), 300)
        if not self.free.any() or (is_met and self._has_room(self.variables(table)).all()):
            return self, table if self.free.any() else self.table(np.empty(0))
        points, stuck = [], np.ones(np.count_nonzero(self.free), bool)
        while stuck.any():
            points.append(self._roomiest(stuck))
            if not (freed := stuck & self._has_room(points[-1])).any():
                break
            stuck &= ~freed
        inner, least, most = np.mean(points, axis=0), self.least.copy(), self.most.copy()
        places = np.flatnonzero(self.free)[stuck]
        is_low = inner[stuck] - least[places] < most[places] - inner[stuck]
        least[places] = most[places] = np.where(is_low, least[places], most[places])
        return replace(self, least=least, most=most), self.table(inner)

    def _narrowed(self) -> list[Margin]:
        room = np.minimum(self.most - self.least, 10 * self.unit) / 100
        least, most = self.least + room * (self.least > 0), self.most - room
        found = [Margin(least[: self.size].reshape(self.shape), most[: self.size].reshape(self.shape))]
        for place, margin in enumerate(self.margins):
            own, found = self.size + np.flatnonzero(self.origins[:, 0] == place), [*found, _copied(margin)]
            found[-1].least[margin.is_given], found[-1].most[margin.is_given] = least[own], most[own]
        return found

    def _has_room(self, variables: Floats) -> Mask:
        room = np.minimum(variables - self.least[self.free], self.most[self.free] - variables)
        return np.asarray(room > 1e-7 * self.unit)

    def _roomiest(self, wanted: Mask) -> Floats:
        """Maximise the total distance of the wanted variables from their nearer limits, with a small cap on each."""
        from scipy import optimize, sparse

        (matrix, totals), unit = self.reduced, self.unit
        least, most = self.least[self.free] / unit, self.most[self.free] / unit
        chosen, each = sparse.eye_array(len(least)).tocsr()[np.flatnonzero(wanted)], sparse.eye_array(int(wanted.sum()))
        ends = np.append(-least[wanted], most[wanted])
        found = optimize.linprog(
            np.append(np.zeros(len(least)), -np.ones(wanted.sum())),
            sparse.block_array([[-chosen, each], [chosen, each]]).tocsr()[np.flatnonzero(np.isfinite(ends))],
            ends[np.isfinite(ends)],
            sparse.hstack([matrix, sparse.csr_array((len(totals), int(wanted.sum())))]),
            totals / unit,
            np.vstack([np.column_stack([least, most]), np.tile([0, 0.01], (int(wanted.sum()), 1))]),
        )
        if found.status == 2:
            raise InfeasibleError(self.conflict())
        if not found.success:
            raise ConvergenceError(f"The search for a table that meets the figures failed: {found.message}")
        return np.asarray(np.clip(found.x[: len(least)], least, most) * unit)

    def limits(self) -> list[Margin]:
        """Return the limits of the cells and of the margins, in the form that `scaled` takes."""
        least, most = (x[: self.size].reshape(self.shape) for x in (self.least, self.most))
        return [Margin(least, most), *self.margins]

    def scaled(self, seed: Floats) -> tuple[Floats, bool]:
        """Fit the seed proportionally where plain sweeps converge too slowly, and report whether that succeeded.

        Cells that the figures force to a limit are fixed there. If rounded figures are only just consistent, a linear
        program closes the remaining gap.
        """
        rough, is_met = scaled_table(seed, self.limits(), min(20_000, 10**9 // self.size))
        if is_met:
            return rough, True
        table = self._nearest(rough)
        return table, bool(np.abs(table - rough).sum() <= LAST_STEP * table.sum())

    def _nearest(self, table: Floats) -> Floats:
        """Return the table that meets the figures with the smallest total absolute change."""
        from scipy import optimize, sparse

        (matrix, totals), unit, least, most = self.reduced, self.unit, self.least[self.free], self.most[self.free]
        start = np.clip(self.variables(table), least, most)
        room = np.append(most - start, start - least) / unit
        found = optimize.linprog(
            np.ones(len(room)),
            A_eq=sparse.hstack([matrix, -matrix]),
            b_eq=(totals - matrix @ start) / unit,
            bounds=np.column_stack([0 * room, room]),
        )
        if not found.success:
            raise ConvergenceError(f"The search for a table that meets the figures failed: {found.message}")
        return self.table(start + unit * np.subtract(*np.split(found.x, 2)))


def _copied(margin: Margin) -> Margin:
    return Margin(margin.least.copy(), margin.most.copy())
