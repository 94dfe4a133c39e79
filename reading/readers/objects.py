"""Read the one vector that a problem is given, from a table or from a Python object.

A dict or a Series is taken at its word: an entry is a total only if it has a total's name.
"""

from collections.abc import Iterable, Sized
from numbers import Real
from typing import Any

import numpy as np

from dicezoo.reading.detect.data_sets import DataSetOptions
from dicezoo.reading.detect.totals import Way
from dicezoo.reading.foreign_tables import from_foreign, has_row_numbers
from dicezoo.reading.formats.frames import source_name
from dicezoo.reading.labels import is_missing
from dicezoo.reading.plan import Plan
from dicezoo.reading.readers.data import HEAD, data_of, is_table
from dicezoo.reading.readers.data_sets import read_data_sets, read_vectors
from dicezoo.reading.readers.steps import enter_location, without_totals
from dicezoo.reading.readings import Reading
from dicezoo.reading.request import Request
from dicezoo.reading.vectors import Labelled, Listed, heading_of, only, tally
from dicezoo.runtime.input_warnings import warn_input


def read_counts(data: Any, what: str, faces: Any = None) -> Any:
    """Return one vector of counts, without any total. A label that `faces` names is never taken for a total."""
    if is_table(converted := from_foreign(data)):
        table = data_of(data, what, named(faces))
        return only(read_data_sets(table, DataSetOptions(), what), table.name)
    return _read_vector(gaps_as_zeros(converted, what), source_name(data, what), faces, are_rounded=False)


def read_numbers(data: Any, what: str, faces: Any = None, role: str = "face") -> Any:
    """Return one vector of shares, weights or totals, as `read_counts` does for counts.

    With another `role` than "face" the numbers are exact, and only a name makes an entry a total.
    """
    if is_table(converted := from_foreign(data)):
        table = data_of(data, what, named(faces))
        return only(read_vectors(table, what, role, "weigh" if role == "face" else "keep"), table.name)
    return _read_vector(converted, source_name(data, what), faces, are_rounded=role == "face")


def read_observations(rolls: Any, what: str) -> Any:
    """Count raw observations that are given as a list, a column or a table."""
    column = from_foreign(rolls)
    if is_table(column):
        table = data_of(rolls, what)
        return only(read_data_sets(table, DataSetOptions(rolls=True)), table.name)
    reading, name = object_reading(source_name(rolls, what)), str(getattr(column, "name", None) or "")
    if hasattr(column, "iloc") and column.dtype.kind == "O" and name:
        # A column of a survey export starts with the rest of the header.
        head = data_of(column.iloc[:HEAD].reset_index(drop=True), what).sheet()
        if head.aliases and len(head.rows) > 1:
            column = column.iloc[head.rows[1].line - 1 :]
            enter_location(reading, head)
    counts = tally(column)
    reading.columns, reading.lines = [name], range(sum(counts.values()))
    return Labelled(counts, reading, name)


def named(faces: Any) -> Iterable[Any]:
    return faces if isinstance(faces, Sized) and isinstance(faces, Iterable) and not isinstance(faces, str) else ()


def object_reading(source: str, faces: Any = None) -> Reading:
    return Reading(Plan(source, source), Request().keeping(named(faces))).logged()


def gaps_as_zeros(data: Any, what: str) -> Any:
    """Replace NaN by 0 in labelled pandas counts, because pandas reads an empty cell as NaN and it means zero."""
    if getattr(data, "ndim", 0) == 1 and hasattr(data, "iloc") and has_row_numbers(data):
        return data
    if not hasattr(data, "fillna") or not hasattr(data, "iloc") or not (gaps := int(np.sum(data.isna().to_numpy()))):
        return data
    cells = "1 missing count was" if gaps == 1 else f"{gaps:,} missing counts were"
    warn_input(f"{source_name(data, what)}: {cells} read as 0. If a count is unknown, remove its row.")
    return data.fillna(0)


def _read_vector(data: Any, source: str, faces: Any, are_rounded: bool) -> Any:
    if isinstance(data, Labelled | Listed) or not isinstance(data, Sized) or getattr(data, "ndim", 1) != 1:
        return data
    reading = object_reading(source, faces)
    reading.lines = range(len(data))
    if hasattr(data, "iloc"):
        reading.columns = [heading_of(data), str(getattr(data, "name", None) or "")]
    return without_labelled_totals(data, reading, Way("entries", "entry", are_rounded=are_rounded, unnamed_sums="keep"))


def without_labelled_totals(data: Any, reading: Reading, way: Way) -> Any:
    """Remove any totals from a dict or a Series, keeping its type. Non-numbers are left for the problem to refuse."""
    if not hasattr(data, "items") or (values := numbers_or_none(value for _, value in data.items())) is None:
        return data
    labels = list(data.keys())
    if not (reading.request.ignore or any(isinstance(label, str) for label in labels)):
        return data
    kept = without_totals(reading, way, list(map(str, labels)), values)
    return data if len(kept) == len(labels) else with_entries(data, kept)


def with_entries(data: Any, places: list[int]) -> Any:
    if hasattr(data, "iloc"):
        return data.iloc[places]
    items = list(data.items())
    kept = (items[place] for place in places)
    return Labelled(kept, data.reading, data.heading, data.name) if isinstance(data, Labelled) else dict(kept)


def numbers_or_none(values: Iterable[Any]) -> Any:
    given = list(values)
    if not all(isinstance(x, Real) or (not isinstance(x, Sized) and is_missing(x)) for x in given):
        return None
    try:
        found = np.array([x if isinstance(x, Real) else np.nan for x in given], float)
    except OverflowError:
        return None
    return None if np.any(np.abs(found) > 1e100) else found
