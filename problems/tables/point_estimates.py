"""Compute single tables that meet the margins, one for each assumption."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dicezoo.maxent.references import Gaussian
from dicezoo.maxent.tables.feasibility import SLACK
from dicezoo.maxent.tables.nearest import nearest
from dicezoo.maxent.tables.preconditioner import gamma_preconditioner
from dicezoo.maxent.tables.proportional_fitting import scaled_cells
from dicezoo.problems.tables.margin_data import MarginData
from dicezoo.problems.tables.priors import require_signed, sizes_before
from dicezoo.reading.labels import listed
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError


def point_estimate(problem: MarginData, method: str) -> Floats:
    return POINTS[numbers.one_of(method, list(POINTS), "The point solution")](problem) + 0.0


def _entropy(problem: MarginData) -> Floats:
    require_signed(problem)
    layout = problem.signed_layout
    sizes = sizes_before(problem, layout.network)
    return layout.table(scaled_cells(layout.network, sizes) if len(sizes) else sizes)


def _burg(problem: MarginData) -> Floats:
    require_signed(problem)
    layout = problem.signed_layout
    sizes = sizes_before(problem, layout.network)
    rate = 0 * sizes if problem.means is None else 1 / sizes
    return layout.table(gamma_preconditioner(layout.network, np.ones_like(rate), rate).centre if len(sizes) else sizes)


def _min_norm(problem: MarginData) -> Floats:
    layout = problem.unsigned_layout
    free = layout.network.free
    sd = problem.each_cell(problem.sd, 1)[free]
    means, around = 0 * sd if problem.means is None else problem.means[free], partial(Gaussian, sd=sd)
    return layout.table(nearest(layout.network, around(means), around).x if free.any() else means)


def _bare_margins(problem: MarginData, method: str) -> list[Floats]:
    extras = {"a reference": problem.reference, "known cells": problem.known, "sigma": max(problem.sigma) or None}
    extras["a missing total"] = 1 if np.isnan(problem.totals).any() else None
    if found := [name for name, value in extras.items() if value is not None]:
        raise InputError(
            f"The {method} table comes from exact margins alone, and cannot take {found[0]}. Take entropy."
        )
    return np.split(problem.totals, [len(problem.rows)])


def _separable(problem: MarginData) -> Floats:
    rows, columns = _bare_margins(problem, "separable")
    if abs(rows.sum()) > SLACK * np.abs(rows).sum():
        return np.outer(rows, columns / rows.sum())
    if problem.totals.any():
        raise InputError("The totals add to 0, so no separable table is singled out. Take min-norm.")
    return np.zeros(problem.shape)


def _constant(own: Floats, across: Floats, noun: str, other: str) -> Floats:
    if np.ptp(across) > 1e-9 * np.abs(across).max():
        raise InputError(
            f"Constant {noun} would give equal {other} totals, and these are {listed(f'{x:.12g}' for x in across)}. "
            "Take separable, or another point solution."
        )
    return np.outer(own, np.ones(len(across))) / len(across)


def _constant_rows(problem: MarginData) -> Floats:
    rows, columns = _bare_margins(problem, "constant-rows")
    return _constant(rows, columns, "rows", "column")


def _constant_columns(problem: MarginData) -> Floats:
    rows, columns = _bare_margins(problem, "constant-columns")
    return _constant(columns, rows, "columns", "row").T


POINTS: dict[str, Callable[[MarginData], Floats]] = {
    "entropy": _entropy,
    "burg": _burg,
    "min-norm": _min_norm,
    "separable": _separable,
    "constant-rows": _constant_rows,
    "constant-columns": _constant_columns,
}
# Under these methods every cell keeps its sign.
SIGNED_POINTS = ("entropy", "burg")
