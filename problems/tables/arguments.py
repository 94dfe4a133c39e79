"""Check the arguments of `Margins`, and match its tables to its margins."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from dicezoo.reading.detect.two_way import axis_names
from dicezoo.reading.foreign_tables import from_foreign
from dicezoo.reading.grids import Grid, Labels, Rows, as_rows, lined_up, number_or_nan
from dicezoo.reading.labels import (
    as_labels,
    as_list,
    listed,
    numbered,
    split,
    without_row_numbers,
)
from dicezoo.reading.readers.data import Data
from dicezoo.reading.readers.objects import named
from dicezoo.reading.readers.two_way import SIDES, adopted_labels, oriented, read_margins, read_two_way, with_gaps
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

MOST_CELLS = 25_000_000
MOST_SPREAD = 1e100


@dataclass(frozen=True)
class Frame:
    """A frame holds the margins' totals and labels, to which every other table is matched."""

    rows: tuple[float | None, ...]
    columns: tuple[float | None, ...]
    row_labels: Labels
    column_labels: Labels
    row_names: frozenset[str]
    column_names: frozenset[str]
    gaps: str | None
    reference: Rows | None = None

    @classmethod
    def of(
        cls, rows: Any, columns: Any, row_labels: Any, column_labels: Any, reference: Any, gaps: str | None
    ) -> "Frame":
        totals = read_margins(rows, columns)
        sides = [split(without_row_numbers(x), f"The {noun} totals") for x, noun in zip(totals, SIDES, strict=True)]
        names = axis_names(*totals)
        shape = len(sides[0][1]), len(sides[1][1])
        if min(shape) < 1 or shape[0] * shape[1] > MOST_CELLS:
            raise InputError(f"The table has {shape[0]:,} by {shape[1]:,} cells. Give from 1 to {MOST_CELLS:,}.")
        grid, given = Grid(np.empty((0, 0))), (sides[0][0] or named(row_labels), sides[1][0] or named(column_labels))
        if reference is not None:
            grid = read_two_way(reference, "The reference", shape, [*given[0], *given[1]])
            grid = oriented(grid, names, (tuple(given[0]), tuple(given[1])), shape, "The reference")
        across, down = (
            _side("row", *sides[0], row_labels, partial(adopted_labels, grid, 0)),
            _side("column", *sides[1], column_labels, partial(adopted_labels, grid, 1)),
        )
        if all(total is None for total in across[1] + down[1]):
            raise InputError("Every total is missing. Give at least one.")
        frame = cls(across[1], down[1], across[0], down[0], *names, gaps)
        return frame if reference is None else replace(frame, reference=frame._with_gaps(grid, "The reference"))

    def _grid(self, data: Any, what: str) -> Grid:
        shape, labels = (len(self.rows), len(self.columns)), (self.row_labels, self.column_labels)
        grid = read_two_way(data, what, shape, [*self.row_labels, *self.column_labels])
        return oriented(grid, (self.row_names, self.column_names), labels, shape, what)

    def _table(self, data: Any, what: str) -> Floats:
        return lined_up(self._grid(data, what), self.row_labels, self.column_labels, what)

    def _cell(self, where: Any) -> str:
        row, column = np.argwhere(where)[0]
        return f"{self.row_labels[row]}, {self.column_labels[column]}"

    def whole_table(self, data: Any, what: str) -> Rows:
        return self._with_gaps(self._grid(data, what), what)

    def _with_gaps(self, grid: Grid, what: str) -> Rows:
        return as_rows(with_gaps(grid, self.row_labels, self.column_labels, self.gaps, what))

    def known(self, data: Any) -> Rows | None:
        return None if data is None else as_rows(self._table(data, "The table of known cells"))

    def spread(self, data: Any, what: str, least: float) -> float | Rows | None:
        if data is None or isinstance(data, Real | str):
            return None if data is None else within(data, what, least)
        values = self._table(data, what)
        if (wrong := ~(values >= least)).any():
            raise InputError(f"{what} is {values[wrong][0]:g} at {self._cell(wrong)}. Give {least:g} or more.")
        return as_rows(values)

    def earlier(self, data: Any) -> tuple[Rows, Rows] | None:
        if data is None:
            return None
        if self.reference is None:
            raise InputError("Earlier tables tell how far a table strays from its reference. Give a reference too.")
        if not _is_several(data):
            return self.whole_table(data, "The earlier table"), self.reference
        before, after = numbers.pair(data, f"A list of {len(data)} earlier tables", "the older table and the newer")
        return self.whole_table(before, "The first earlier table"), self.whole_table(after, "The second earlier table")


def _is_several(data: Any) -> bool:
    first = data[0] if isinstance(data, list | tuple) and data else None
    if isinstance(first, list | tuple):
        return bool(first) and isinstance(first[0], Iterable) and not isinstance(first[0], str)
    return (
        isinstance(first, Grid | Data | dict)
        or getattr(from_foreign(first), "ndim", 0) == 2
        or hasattr(first, "unstack")
    )


def _side(
    noun: str, own: Labels | None, values: Sequence[Any], given: Any, of_reference: Callable[[int], Labels | None]
) -> tuple[Labels, tuple[float | None, ...]]:
    if given is not None and own is not None:
        raise InputError(f"The {noun} totals have labels of their own ({listed(own)}). Leave out {noun}_labels.")
    labels = own if given is None else as_labels(as_list(given, f"{noun}_labels"))
    labels = of_reference(len(values)) if labels is None else labels
    labels = numbered(len(values)) if labels is None else labels
    if len(labels) != len(values):
        raise InputError(
            f"There are {len(values)} {noun} totals for the {len(labels)} {noun}s {listed(labels)}. "
            "Give one for each, with None (or NA) for one that is missing."
        )
    totals = [number_or_nan(value, f"The total of {noun} {label}") for label, value in zip(labels, values, strict=True)]
    return labels, as_rows(np.array([totals]))[0]


def within(value: object, what: str, least: float) -> float:
    number = numbers.finite(value, what)
    if not least <= number <= MOST_SPREAD or 0 < number < 1 / MOST_SPREAD:
        raise InputError(f"{what} is {value}. Give a number from {least:g} to {MOST_SPREAD:g}.")
    return number


def cell_mean(mean: object) -> float | str | None:
    if isinstance(mean, str):
        return numbers.one_of(mean, ("k", "l"), "The mean, if it is no number,")
    if isinstance(mean, Iterable):
        raise InputError(f"The mean is a {type(mean).__name__}. Give one number, or give a table as the reference.")
    return None if mean is None else number_or_nan(numbers.finite(mean, "The mean"), "The mean")


def rescaled(rows: Floats, columns: Floats, side: str | None) -> tuple[Floats, Floats]:
    if side is None:
        return rows, columns
    if not rows.sum() * columns.sum() > 0:
        raise InputError(
            f"The rows add to {rows.sum():g} and the columns to {columns.sum():g}, so neither can be rescaled. "
            "Give every total, or leave out rescale."
        )
    if side == "rows":
        return rows * columns.sum() / rows.sum(), columns
    return rows, columns * rows.sum() / columns.sum()
