"""Hold a two-way table, and line it up with the margins by label."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dicezoo.reading.labels import Label, as_label, as_labels, is_missing, is_shuffled, listed, matches, name_of
from dicezoo.reading.readings import Reading
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input
from dicezoo.runtime.numbers import finite

type Rows = tuple[tuple[float | None, ...], ...]
type Labels = tuple[Label, ...]

LARGEST = 1e100


@dataclass(frozen=True)
class SizeLimit:
    """This limits the size of a table, so that a small file cannot ask for a huge array. `remedy` ends the refusal."""

    cells: int
    remedy: str
    nouns: tuple[str, str] = ("rows", "columns")
    columns: float = math.inf

    def require(self, rows: int, columns: int, source: str) -> None:
        if columns > self.columns:
            raise InputError(f"{source} has {columns:,} {self.nouns[1]}. {self.remedy}")
        if rows * columns > self.cells:
            raise InputError(
                f"{source} has {rows:,} {self.nouns[0]} and {columns:,} {self.nouns[1]}, which make {rows * columns:,} "
                f"cells. At most {self.cells:,} can be used. {self.remedy}"
            )


@dataclass(frozen=True)
class Grid:
    """A grid holds a two-way table's numbers and labels. A cell that was not given is NaN.

    Attributes:
        named: For a long table, this marks the cells that it lists. Such a table may lack whole rows.
        blank: For a wide file, this marks the cells that were empty, as opposed to NA.
        axes: These are the source's names for its rows and its columns.
    """

    values: Floats
    rows: Labels | None = None
    columns: Labels | None = None
    named: Mask | None = None
    blank: Mask | None = None
    axes: tuple[str, str] | None = None
    reading: Reading | None = None

    @property
    def long(self) -> bool:
        return self.named is not None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.values), self.values.shape[1]

    @property
    def omitted(self) -> Mask:
        """Return a mask of the cells that the source left out or left empty."""
        return (
            ~self.named if self.named is not None else np.zeros(self.shape, bool) if self.blank is None else self.blank
        )

    def taking(self, places: Sequence[int], axis: int) -> "Grid":
        if len(places) == self.shape[axis]:
            return self
        labels = [self.rows, self.columns]
        labels[axis] = (own := labels[axis]) and tuple(own[place] for place in places)
        named, blank = (None if x is None else x.take(places, axis) for x in (self.named, self.blank))
        return Grid(self.values.take(places, axis), labels[0], labels[1], named, blank, self.axes, self.reading)

    def without_column(self, place: int) -> "Grid":
        return self.taking([other for other in range(self.shape[1]) if other != place], 1)

    def transposed(self) -> "Grid":
        named, blank = (None if x is None else x.T for x in (self.named, self.blank))
        return Grid(self.values.T, self.columns, self.rows, named, blank, self.axes and self.axes[::-1], self.reading)


def long_grid(records: Sequence[tuple[Any, Any, Any]], what: str, limit: SizeLimit) -> Grid:
    sides = [{name_of(record[side]): as_label(record[side]) for record in records} for side in (0, 1)]
    limit.require(len(sides[0]), len(sides[1]), what)
    rows, columns = ({name: place for place, name in enumerate(side)} for side in sides)
    values, named = np.full((len(rows), len(columns)), np.nan), np.zeros((len(rows), len(columns)), bool)
    for row, column, value in records:
        if named[place := (rows[name_of(row)], columns[name_of(column)])]:
            raise InputError(f"{what} has the cell {row}, {column} twice. Keep one table, or add up its repeats.")
        named[place] = True
        values[place] = number_or_nan(value, f"{what}, cell {row}, {column},")
    return Grid(values, as_labels(sides[0].values()), as_labels(sides[1].values()), named)


def number_or_nan(value: object, what: str) -> float:
    number = math.nan if is_missing(value) else finite(value, what)
    if abs(number) > LARGEST:
        raise InputError(f"{what} is {value}. Change the units, so that it is under {LARGEST:g}.")
    return number


def as_numbers(data: Any, what: str) -> Floats:
    try:
        cells = np.asarray(data)
    except ValueError:
        raise InputError(f"{what} has rows of different lengths. Give every cell of each row.") from None
    if cells.ndim != 2:
        raise InputError(f"{what} has the shape {cells.shape}. Give a table: a list of rows, a DataFrame or a dict.")
    if cells.dtype.kind in "biuf" and not np.any(np.abs(cells.astype(float)) > LARGEST):
        return cells.astype(float)
    return np.array([[number_or_nan(cell, f"A cell of {what.lower()}") for cell in row] for row in data])


def lined_up(grid: Grid, rows: Labels, columns: Labels, what: str) -> Floats:
    """Arrange the table's values in the order of the margins: by label if it has labels, and otherwise by position."""
    values = grid.values
    for axis, (own, wanted, noun) in enumerate([(grid.rows, rows, "rows"), (grid.columns, columns, "columns")]):
        if own is None and values.shape[axis] != len(wanted):
            raise InputError(
                f"{what} has {values.shape[axis]} {noun}, and the margins {len(wanted)}. "
                "Give one total for each, with None (or NA) for one that is missing."
            )
        if own is None and is_shuffled(wanted):
            warn_input(f"{what} has no labels, so its {noun} were taken in the order {listed(wanted)}. Label them.")
        if own is not None:
            places = _places(grid, own, wanted, (columns, rows)[axis], f"{what}, in its {noun},")
            values = np.insert(values, values.shape[axis], np.nan, axis=axis).take(places, axis=axis)
    return values


def _places(grid: Grid, own: Labels, wanted: Labels, across: Labels, what: str) -> list[int]:
    """Return the position of each wanted label in `own`, or −1 for a label that a long table lacks."""
    matched, found = matches(own, wanted)
    places = [-1 if place is None else place for place in matched]
    absent = [label for label, place in zip(wanted, places, strict=True) if place < 0 and not grid.long]
    if faults := [f"has {listed(found)}"] * bool(found) + [f"lacks {listed(absent)}"] * bool(absent):
        is_turned = set(map(name_of, own)) <= set(map(name_of, across))
        remedy = "Transpose it" if is_turned else "Use the same labels in both, with None (or NA) for a missing total"
        is_mixed = any(isinstance(x, str) for x in own) != any(isinstance(x, str) for x in wanted)
        hint = " If a file has both codes and names, leave one of those columns out with `ignore`." * is_mixed
        raise InputError(f"{what} {' and '.join(faults)}, but the margins have {listed(wanted)}. {remedy}.{hint}")
    return places


def as_rows(values: Floats) -> Rows:
    """Convert an array to nested tuples, with None in place of NaN."""
    gaps = np.isnan(values)
    return tuple(map(tuple, (np.where(gaps, np.array(None), values) if gaps.any() else values).tolist()))
