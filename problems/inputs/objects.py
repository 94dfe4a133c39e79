"""Read the counts or numbers that a problem is given in Python, by the same rules as those of a file."""

from collections.abc import Iterable, Sized
from numbers import Real
from typing import Any

import numpy as np

from dicezoo.problems.inputs.foreign_tables import from_foreign
from dicezoo.problems.inputs.frames import has_row_numbers, is_table, raw_sheet_of, sheet_of, source_name
from dicezoo.problems.inputs.header_rows import SAMPLE
from dicezoo.problems.inputs.labels import is_missing
from dicezoo.problems.inputs.provenance import Choices, Notes, objects_are_final
from dicezoo.problems.inputs.roles import holds_answers
from dicezoo.problems.inputs.tallies import tally
from dicezoo.problems.inputs.throws import tallies_in
from dicezoo.problems.inputs.totals import UnknownSums, without_totals
from dicezoo.problems.inputs.vectors import Labelled, counts_in, numbers_in, only
from dicezoo.runtime.input_warnings import warn_input


def read_counts(data: Any, what: str, faces: Any = None) -> Any:
    """Return one vector of counts, without any total. A label that `faces` names is never taken for a total."""
    if is_table(converted := from_foreign(data)):
        sheet = sheet_of(data, what, named(faces))
        return only(tallies_in(sheet), sheet.name) if holds_answers(sheet) else only(counts_in(sheet), sheet.name)
    return _read_vector(gaps_as_zeros(converted, what), notes_on(data, what, faces), False, "weigh")


def read_numbers(
    data: Any, what: str, faces: Any = None, role: str = "face", unknown_sums: UnknownSums = "weigh"
) -> Any:
    """Return one vector of shares, weights or totals, as `read_counts` does for counts."""
    if is_table(converted := from_foreign(data)):
        sheet = sheet_of(data, what, named(faces))
        return only(numbers_in(sheet, role, unknown_sums), sheet.name)
    return _read_vector(converted, notes_on(data, what, faces), role == "face", unknown_sums)


def read_throws(rolls: Any, what: str) -> Any:
    """Count raw throws that are given as a list, a column or a table."""
    column = from_foreign(rolls)
    if is_table(column):
        sheet = sheet_of(rolls, what)
        return only(tallies_in(sheet), sheet.name)
    notes, name = notes_on(rolls, what), str(getattr(column, "name", None) or "")
    if hasattr(column, "iloc") and column.dtype.kind == "O" and name:
        # A column of a survey export starts with the rest of the header.
        head = raw_sheet_of(column.iloc[:SAMPLE].reset_index(drop=True), what, notes.choices, None)
        if head.aliases and len(head.rows) > 1:
            column, notes = column.iloc[head.rows[1].line - 1 :], head.notes
    counts = tally(column)
    notes.record([name], range(sum(counts.values())))
    return Labelled(counts.items(), notes, name)


def named(faces: Any) -> Iterable[Any]:
    return faces if isinstance(faces, Sized) and isinstance(faces, Iterable) and not isinstance(faces, str) else ()


def notes_on(data: Any, what: str, faces: Any = None) -> Notes:
    return Notes(source_name(data, what), Choices.of(keep=named(faces)))


def heading_of(data: Any) -> str:
    """Return what the labels of a vector are called, if anything."""
    name = data.heading if isinstance(data, Labelled) else getattr(getattr(data, "index", None), "name", None)
    return "" if name is None else str(name)


def gaps_as_zeros(data: Any, what: str) -> Any:
    """Replace NaN by 0 in labelled pandas counts, because pandas reads an empty cell as NaN and it means zero."""
    if getattr(data, "ndim", 0) == 1 and hasattr(data, "iloc") and has_row_numbers(data):
        return data
    if not hasattr(data, "fillna") or not hasattr(data, "iloc") or not (gaps := int(np.sum(data.isna().to_numpy()))):
        return data
    cells = "1 missing count was" if gaps == 1 else f"{gaps:,} missing counts were"
    warn_input(f"{source_name(data, what)}: {cells} read as 0. If a count is unknown, remove its row.")
    return data.fillna(0)


def _read_vector(data: Any, notes: Notes, are_rounded: bool, unknown_sums: UnknownSums) -> Any:
    if data is None or objects_are_final() or not isinstance(data, Sized) or getattr(data, "ndim", 1) != 1:
        return data
    is_series = hasattr(data, "iloc")
    columns = [heading_of(data), "" if data.name is None else str(data.name)] if is_series else []  # type: ignore[attr-defined]
    notes.record(columns, range(len(data)))
    return without_labelled_totals(data, notes, are_rounded, unknown_sums)


def without_labelled_totals(data: Any, notes: Notes, are_rounded: bool, unknown_sums: UnknownSums = "weigh") -> Any:
    """Remove any totals from a dict or a Series, keeping its type. Non-numbers are left for the problem to refuse."""
    if not hasattr(data, "items") or (values := numbers_or_none(value for _, value in data.items())) is None:
        return data
    labels = list(data.keys())
    if not (notes.choices.ignore or any(isinstance(label, str) for label in labels)):
        return data
    names = list(map(str, labels))
    kept = without_totals(names, values, notes, "entry", are_rounded=are_rounded, unknown_sums=unknown_sums)
    return data if len(kept) == len(labels) else with_entries(data, kept)


def with_entries(data: Any, places: list[int]) -> Any:
    if hasattr(data, "iloc"):
        return data.iloc[places]
    items = list(data.items())
    kept = (items[place] for place in places)
    return Labelled(kept, data.notes, data.heading, data.name) if isinstance(data, Labelled) else dict(kept)


def numbers_or_none(values: Iterable[Any]) -> Any:
    given = list(values)
    if not all(isinstance(x, Real) or (not isinstance(x, Sized) and is_missing(x)) for x in given):
        return None
    try:
        found = np.array([x if isinstance(x, Real) else np.nan for x in given], float)
    except OverflowError:
        return None
    return None if np.any(np.abs(found) > 1e100) else found
