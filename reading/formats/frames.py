"""Turn a DataFrame, a Series or a dict of columns into a sheet, so that it is read by the same rules as a file."""

import re
from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from dicezoo.reading.foreign_tables import from_foreign, is_frame
from dicezoo.reading.labels import as_label, is_missing, listed
from dicezoo.reading.numerals import is_number
from dicezoo.reading.sheets import Origin, Row, Sheet
from dicezoo.runtime.errors import InputError

_KINDS = {"ndarray": "an array", "tuple": "a list", "range": "a list", "Table": "an Arrow table"}


def source_name(data: Any, what: str) -> str:
    """Name a Python object in messages, as in "The reference (a DataFrame)"."""
    kind = type(data).__name__
    return f"{what} ({_KINDS.get(kind, f'a {kind}')})"


def sheet_of_frame(data: Any, what: str, uses_index: Callable[[Any], bool]) -> Sheet:
    """Return the object's cells. `uses_index` says whether a DataFrame's index holds labels and not row numbers."""
    name, data = source_name(data, what), from_foreign(data)
    if hasattr(data, "to_frame") and hasattr(data, "iloc") and data.ndim == 1:
        data = data.to_frame("count" if data.name is None else data.name)
    has_index = is_frame(data) and uses_index(data)
    headings, columns = _columns_of(data, has_index) if is_frame(data) else _columns_in(data, what)
    cells = [list(map(as_cell, column.tolist() if hasattr(column, "tolist") else column)) for column in columns]
    if len(set(map(len, cells))) > 1:
        raise InputError(f"{what} has the columns {listed(headings[0])}. Give columns of one length.")
    rows = [Row(line, list(row)) for line, row in enumerate(headings, start=1 - len(headings))]
    rows += [Row(line, list(row)) for line, row in enumerate(zip(*cells, strict=True), start=1)]
    texts = {x for column in columns if _holds_objects(column) for x in set(_strings(column)) if is_number(x)}
    categories = {
        heading: {as_cell(x): as_cell(x) for x in column.dtype.categories}
        for heading, column in zip(headings[0] if headings else (), columns, strict=False)
        if hasattr(getattr(column, "dtype", None), "categories")
    }
    origin = Origin(
        name,
        "row",
        is_typed=bool(headings),
        is_frame=True,
        header_rows=len(headings) if len(headings) > 1 else None,
        texts=frozenset(texts),
        value_labels=categories,
        across=tuple(map(as_cell, data.columns.names)) if is_frame(data) else (),
    )
    return Sheet(origin, rows, labelled=has_index and data.index.nlevels == 1)


def _holds_objects(column: Any) -> bool:
    return getattr(getattr(column, "dtype", None), "kind", "O") not in "biuf"


def _strings(column: Iterable[Any]) -> Iterable[str]:
    return (cell for cell in column if isinstance(cell, str))


def _columns_in(data: Any, what: str) -> tuple[list[list[str]], list[Any]]:
    if not isinstance(data, Mapping) or any(isinstance(x, str) or not isinstance(x, Iterable) for x in data.values()):
        raise InputError(f"{what} is a {type(data).__name__} without columns. Give a DataFrame, or a dict of columns.")
    return [list(map(as_cell, data))], [x if hasattr(x, "dtype") else list(x) for x in map(from_foreign, data.values())]


def _columns_of(frame: Any, has_index: bool) -> tuple[list[list[str]], list[Any]]:
    """Return the rows of the header, and the columns."""
    columns = [frame.iloc[:, place] for place in range(frame.shape[1])]
    levels = [list(map(_heading, frame.columns.get_level_values(at))) for at in range(frame.columns.nlevels)]
    if not has_index:
        return [] if type(frame.columns).__name__ == "RangeIndex" else levels, columns
    names = [as_cell(name) or "label" for name in frame.index.names]
    index = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
    return [names + level for level in levels], index + columns


def _heading(name: Any) -> str:
    """Return a column's heading, or "" if pandas invented it for a column that had none."""
    return "" if re.fullmatch(r"Unnamed: \d+(_level_\d)?", cell := as_cell(name)) else cell


def as_cell(value: Any) -> str:
    """Write a value as a file would hold it. No digit of a number is lost."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list | tuple | Set | np.ndarray):
        return "|".join(map(as_cell, sorted(value, key=str) if isinstance(value, Set) else value))
    if is_missing(value):
        return ""
    return str(as_label(value))
