"""Read a two-way table in any form, and line it up with the margins by label."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dicezoo.problems.base import Label
from dicezoo.problems.inputs.labels import as_label, as_labels, is_missing, is_shuffled, listed, name_of
from dicezoo.problems.inputs.numbers import finite
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

type Rows = tuple[tuple[float | None, ...], ...]
type Labels = tuple[Label, ...]

LARGEST = 1e100
LONG_HEADERS = {("row", "column"), ("row", "col"), ("origin", "destination"), ("from", "to"), ("i", "j"), ("k", "l")}


@dataclass(frozen=True)
class Grid:
    """A cell that was not given is NaN. A long table `named` its cells one by one, and may lack whole rows."""

    values: Floats
    rows: Labels | None = None
    columns: Labels | None = None
    named: Mask | None = None

    @property
    def long(self) -> bool:
        return self.named is not None

    def without_column(self, place: int) -> "Grid":
        labels = self.columns and self.columns[:place] + self.columns[place + 1 :]
        return Grid(np.delete(self.values, place, axis=1), self.rows, labels)


def as_grid(data: Any, what: str, shape: tuple[int, int]) -> Grid:
    """`shape` is that of the margins. It tells a wide table of three columns from a long one."""
    if isinstance(data, Grid):
        return data
    if hasattr(data, "to_pandas") and getattr(data, "ndim", 0) == 2:
        data = data.to_pandas()
    if hasattr(data, "iloc") and data.ndim == 2:
        return _of_frame(data, what, shape)
    if hasattr(data, "items"):
        return long_grid(_records(data, what), what)
    return Grid(_numbers(data.toarray() if hasattr(data, "toarray") else data, what))


def _records(data: Any, what: str) -> list[tuple[Any, Any, Any]]:
    found = []
    for key, value in data.items():
        if isinstance(value, Mapping):
            found += [(key, column, cell) for column, cell in value.items()]
        elif isinstance(key, tuple) and len(key) == 2:
            found.append((*key, value))
        else:
            raise InputError(f"{what} has the key {key!r}. Give keys of (row, column), or a dict for each row.")
    return found


def _of_frame(frame: Any, what: str, shape: tuple[int, int]) -> Grid:
    if frame.index.nlevels == 2 and frame.shape[1] == 1:
        return as_grid(frame.iloc[:, 0], what, shape)
    unnamed = frame.index.name is None and frame.index.dtype.kind == "i"
    is_text = [any(isinstance(cell, str) for cell in frame.iloc[:, place]) for place in range(min(frame.shape[1], 2))]
    could_be_wide = len(frame) == shape[0] and shape[1] in (2, 3 - any(is_text)) and not any(is_text[1:])
    if unnamed and frame.shape[1] == 3 and (names_long_form(frame.columns) or not could_be_wide):
        return long_grid(list(frame.itertuples(index=False)), what)
    if unnamed and frame.shape[1] > shape[1] + 1 and all(is_text):
        raise InputError(f"{what} has the columns {listed(frame.columns)}. Keep three: row, column and value.")
    if unnamed and frame.shape[1] and (is_text[0] or frame.shape[1] == shape[1] + 1):
        frame = frame.set_index(frame.columns[0])
    return Grid(_numbers(frame.to_numpy(), what), _labels_of(frame.index), _labels_of(frame.columns))


def names_long_form(header: Sequence[object]) -> bool:
    return tuple(str(name).casefold() for name in header[:2]) in LONG_HEADERS


def _labels_of(index: Any) -> Labels | None:
    is_default = type(index).__name__ == "RangeIndex" and index.name is None and list(index[:2]) in ([0], [0, 1])
    return None if is_default else as_labels(index)


def long_grid(records: Sequence[tuple[Any, Any, Any]], what: str) -> Grid:
    sides = [{name_of(record[side]): as_label(record[side]) for record in records} for side in (0, 1)]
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


def _numbers(data: Any, what: str) -> Floats:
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
    """By label where the table has labels, else by position."""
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
    """−1 for a label that a long table lacks."""
    found = {name_of(label): place for place, label in enumerate(own)}
    places = [found.pop(name_of(label), -1) for label in wanted]
    absent = [label for label, place in zip(wanted, places, strict=True) if place < 0 and not grid.long]
    if faults := [f"has {listed(found)}"] * bool(found) + [f"lacks {listed(absent)}"] * bool(absent):
        is_turned = set(map(name_of, own)) <= set(map(name_of, across))
        remedy = "Transpose it" if is_turned else "Use the same labels in both, with None (or NA) for a missing total"
        raise InputError(f"{what} {' and '.join(faults)}, but the margins have {listed(wanted)}. {remedy}.")
    return places


def as_rows(values: Floats) -> Rows:
    """As plain data, with None for NaN."""
    gaps = np.isnan(values)
    return tuple(map(tuple, (np.where(gaps, np.array(None), values) if gaps.any() else values).tolist()))
