"""Explain why constraints could not be met, by finding their feasible ranges with linear programming."""

import bisect
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from dicezoo.maxent.newton import ACCEPTED, Descent, System
from dicezoo.maxent.operators import Matrix
from dicezoo.maxent.references import Cells
from dicezoo.runtime.arrays import Floats, Indices
from dicezoo.runtime.errors import ConvergenceError, InputError


class ImpossibleError(InputError):
    """The constraint with index `place` is infeasible, because its value must lie between `low` and `high`.

    `alone` is true if that range does not assume any earlier constraint.
    """

    place: int
    low: float
    high: float
    alone: bool


def in_full(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def allowed(low: float, high: float, asked: float) -> str:
    """Describe the feasible range, with enough digits to distinguish its ends from the requested value."""
    digits = next((d for d in (6, 10, 13) if f"{asked:.{d}g}" not in (f"{low:.{d}g}", f"{high:.{d}g}")), 16)
    ends = f"{low:z.{digits}g}", f"{high:z.{digits}g}"
    return f"only be {ends[0]}" if ends[0] == ends[1] else f"only be from {ends[0]} to {ends[1]}"


def extremes(system: System, cells: Cells, rows: Indices, objective: Floats) -> tuple[float, float]:
    """Return the minimum and the maximum of objective·x subject to the rows, or NaN where the linear program fails."""
    size = float(np.abs(objective).max()) or 1.0
    ends = [_program(system, cells, rows, sign * objective / size) for sign in (1, -1)]
    least, most = ({0: end.fun, 3: -np.inf}.get(end.status, np.nan) * size for end in ends)
    return least, -most


def _program(system: System, cells: Cells, rows: Indices, objective: Floats) -> Any:
    """Minimise objective·x by linear programming, with a slack variable for each row's position in its interval."""
    from scipy.optimize import linprog

    entries, within = system.operator.entries[rows], system.within[rows]
    sizes = np.maximum(np.abs(entries).max(axis=1), 1e-300)
    cell_bounds = np.broadcast_to(np.stack([cells.lower, cells.upper], axis=-1), (len(objective), 2))
    return linprog(
        np.append(objective, np.zeros(len(rows))),
        A_eq=np.hstack([entries / sizes[:, None], np.eye(len(rows))]),
        b_eq=system.data[rows] / sizes,
        bounds=np.vstack([cell_bounds, np.outer(within / sizes, [-1, 1])]),
        options={"primal_feasibility_tolerance": 1e-10, "presolve": False},
    )


@dataclass(frozen=True)
class ConstraintDisplay:
    """This describes the system's last rows in the user's own terms. Any rows before them are assumed to hold."""

    noun: str
    data: Floats
    units: Floats


def explain_failure(system: System, cells: Cells, descent: Descent, display: ConstraintDisplay) -> NoReturn:
    given = len(system.data) - len(display.data)
    hard = given + np.flatnonzero(system.sigma[given:] == 0)
    if isinstance(system.operator, Matrix) and len(hard):
        always, nothing = np.arange(given), np.zeros(len(descent.point.x))

        def fails(count: int) -> bool:
            return bool(_program(system, cells, np.append(always, hard[: count + 1]), nothing).status == 2)

        first = bisect.bisect_left(range(len(hard) - 1), True, key=fails)
        _require_in_range(system, cells, np.append(always, hard[:first]), int(hard[first]), display)
    misses = np.nan_to_num(descent.point.misses(), nan=np.inf)
    worst = int(misses[given:].argmax())
    raise ConvergenceError(
        f"The solver stopped at a relative residual of {misses.max():.2g}, over {ACCEPTED:g}, with "
        f"{display.noun.lower()} {worst + 1} furthest off. The constraints may be impossible together, or all but so: "
        "give them a sigma."
    )


def _require_in_range(system: System, cells: Cells, rows: Indices, row: int, display: ConstraintDisplay) -> None:
    low, high = extremes(system, cells, rows, system.operator.entries[row])
    target, given = system.data[row], len(system.data) - len(display.data)
    if not max(low - target, target - high) > system.within[row] + system.round_off[row]:
        return
    asked, alone = display.data[row - given], len(rows) == given
    low, high = (asked + (end - target) * display.units[row - given] for end in (low, high))
    error = ImpossibleError(
        f"{display.noun} {row - given + 1} is {in_full(asked)}, but {'' if alone else 'given those before it, '}it can "
        f"{allowed(low, high, asked)}. Correct it, or allow for its error with sigma."
    )
    error.place, error.low, error.high, error.alone = row - given, low, high, alone
    raise error
