"""Turn a DataFrame or a dict of columns into a sheet, so that it is read by the same rules as a file."""

import re
from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from numbers import Real
from typing import Any

from dicezoo.problems.inputs.foreign_tables import from_foreign
from dicezoo.problems.inputs.header_rows import with_one_header
from dicezoo.problems.inputs.headings import names_labels
from dicezoo.problems.inputs.labels import as_label, is_missing, listed
from dicezoo.problems.inputs.numerals import is_number
from dicezoo.problems.inputs.provenance import Choices, Notes
from dicezoo.problems.inputs.sheets import Origin, Row, Sheet
from dicezoo.problems.inputs.spellings import Spellings
from dicezoo.problems.inputs.table_detection import without_footnotes
from dicezoo.runtime.errors import InputError

_KINDS = {"ndarray": "an array", "tuple": "a list", "range": "a list", "Table": "an Arrow table"}


def is_frame(data: Any) -> bool:
    return hasattr(data, "iloc") and data.ndim == 2


def is_table(data: Any) -> bool:
    return isinstance(data, Sheet) or is_frame(data)


def has_text(frame: Any) -> bool:
    """Return whether any column holds text, as a column of labels does."""
    return any(
        kind.kind in "OSUTM" and any(not isinstance(cell, Real) and not is_missing(cell) for cell in frame.iloc[:, at])
        for at, kind in enumerate(frame.dtypes)
    )


def has_row_numbers(frame: Any) -> bool:
    return bool(frame.index.nlevels == 1 and frame.index.name is None and frame.index.dtype.kind == "i")


def source_name(data: Any, what: str) -> str:
    """Name a Python object in messages, as in "The reference (a DataFrame)"."""
    kind = type(data).__name__
    return f"{what} ({_KINDS.get(kind, f'a {kind}')})"


def sheet_of(data: Any, what: str, keep: Iterable[object] = ()) -> Sheet:
    """Return a sheet that is ready to read, from a DataFrame, a Series, a dict of columns or `dz.read`'s result."""
    return (data if isinstance(data, Sheet) else raw_sheet_of(data, what, Choices(), None)).ready(keep=keep)


def raw_sheet_of(data: Any, what: str, choices: Choices, header_rows: int | None) -> Sheet:
    name, data = source_name(data, what), from_foreign(data)
    if hasattr(data, "to_frame") and hasattr(data, "iloc") and data.ndim == 1:
        data = data.to_frame("count" if data.name is None else data.name)
    headings, columns, labelled = _columns_of(data) if is_frame(data) else _columns_in(data, what)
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
    spellings = Spellings(match_case=True, texts=frozenset(texts))
    sheet = Sheet(
        Origin(name, "row", is_typed=True), rows, Notes(name, choices), ".", spellings, bool(headings) or None
    )
    sheet = replace(sheet, labelled=labelled, value_labels=categories)
    return without_footnotes(with_one_header(sheet, len(headings) if len(headings) > 1 else header_rows))


def _holds_objects(column: Any) -> bool:
    return getattr(getattr(column, "dtype", None), "kind", "O") not in "biuf"


def _strings(column: Iterable[Any]) -> Iterable[str]:
    return (cell for cell in column if isinstance(cell, str))


def _columns_in(data: Any, what: str) -> tuple[list[list[str]], list[Any], bool]:
    if not isinstance(data, Mapping) or any(isinstance(x, str) or not isinstance(x, Iterable) for x in data.values()):
        raise InputError(f"{what} is a {type(data).__name__} without columns. Give a DataFrame, or a dict of columns.")
    columns = [x if hasattr(x, "dtype") else list(x) for x in map(from_foreign, data.values())]
    return [list(map(as_cell, data))], columns, False


def _columns_of(frame: Any) -> tuple[list[list[str]], list[Any], bool]:
    """Return the rows of the header, the columns, and whether the first of those is an index of labels."""
    columns = [frame.iloc[:, place] for place in range(frame.shape[1])]
    levels = [list(map(_heading, frame.columns.get_level_values(at))) for at in range(frame.columns.nlevels)]
    is_numbered = type(frame.index).__name__ == "RangeIndex" or has_text(frame) or any(map(names_labels, levels[0]))
    if has_row_numbers(frame) and is_numbered:
        is_unnamed = type(frame.columns).__name__ == "RangeIndex"
        return [] if is_unnamed else levels, columns, False
    names = [as_cell(name) or "label" for name in frame.index.names]
    index = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
    return [names + level for level in levels], index + columns, len(index) == 1


def _heading(name: Any) -> str:
    """Return a column's heading, or "" if pandas invented it for a column that had none."""
    return "" if re.fullmatch(r"Unnamed: \d+(_level_\d)?", cell := as_cell(name)) else cell


def as_cell(value: Any) -> str:
    """Write a value as a file would hold it. No digit of a number is lost."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list | tuple | Set):
        return "|".join(map(as_cell, sorted(value, key=str) if isinstance(value, Set) else value))
    if is_missing(value):
        return ""
    return str(as_label(value))
