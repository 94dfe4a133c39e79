"""Read several data sets from a sheet or from a Python object, for `Groups`."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from dicezoo.problems.counts.orientation import warn_of_groups_in_rows, with_groups_found
from dicezoo.problems.counts.trials import as_outcomes, successes_in, trial_columns_of, trials_among
from dicezoo.problems.inputs.foreign_tables import from_foreign
from dicezoo.problems.inputs.frames import has_row_numbers, has_text, is_frame, sheet_of
from dicezoo.problems.inputs.grids import Grid
from dicezoo.problems.inputs.headings import look_like_labels, names_labels
from dicezoo.problems.inputs.labels import Label, as_labels, as_list, name_of, numbered, split
from dicezoo.problems.inputs.objects import gaps_as_zeros, named, notes_on, numbers_or_none, with_entries
from dicezoo.problems.inputs.provenance import Notes, objects_are_final
from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.problems.inputs.tables import without_total_lines
from dicezoo.problems.inputs.throws import tallies_in
from dicezoo.problems.inputs.totals import without_total_groups
from dicezoo.problems.inputs.vectors import counts_in, only
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

FIRST_COLUMN_NAMES = {"group", "die", "sample", "data set", "dataset"}


def data_sets_in(
    sheet: Sheet,
    group: str | None = None,
    rolls: bool = False,
    outcomes: tuple[str, str] | None = None,
    may_be_trials: bool = True,
) -> dict[str, Any]:
    """Return the data sets in a sheet, one for each column or one for each value of the column `group`.

    A first column with a name such as "group" is used as `group` by default. `outcomes` names the columns of trials and
    of successes.
    """
    if outcomes is None and may_be_trials and not rolls:
        outcomes = trial_columns_of(sheet)
    if outcomes is not None:
        return successes_in(sheet, *outcomes, group)
    read: Callable[[Sheet], dict[str, Any]] = tallies_in if rolls else counts_in
    group = group or (sheet.top[0] if names_data_sets(sheet) else None)
    if group is None:
        return dict(read(sheet))
    parts = sheet.groups(group) if rolls else without_total_groups(sheet.groups(group), sheet.notes)
    sheet.record([sheet.top[sheet.place_of(group)]], ())
    sets: dict[str, Any] = {name: only(read(part), sheet.name) for name, part in parts.items()}
    faces = dict.fromkeys(face for counts in sets.values() if isinstance(counts, dict) for face in counts)
    return {name: dict.fromkeys(faces, 0) | counts if faces else counts for name, counts in sets.items()}


def names_data_sets(sheet: Sheet) -> bool:
    return bool(sheet.rows) and sheet.top[0].casefold() in FIRST_COLUMN_NAMES and not sheet.labelled


def read_data_sets(data: Any, groups: Any, faces: Any, outcomes: tuple[str, str] | None) -> dict[Label, Any]:
    """Return the data sets by name. `groups` lists their names or, for a table, may be the column that names them."""
    table = from_foreign(data)
    is_column = isinstance(groups, str) and (hasattr(table, "items") or isinstance(table, Sheet))
    if outcomes or is_column or isinstance(table, Sheet) or (is_frame(table) and _has_label_column(table)):
        sheet = sheet_of(data, "The counts", named(faces))
        sets = data_sets_in(sheet, groups if is_column else None, False, outcomes, faces is None)
        if faces is None and groups is None and not (outcomes or sheet.chosen or names_data_sets(sheet)):
            sets = with_groups_found(sets)
        found = named_sets(sets if groups is None or is_column else list(sets.values()), None if is_column else groups)
        return found if faces is not None else as_successes(found)
    if is_frame(table):
        _warn_of_labels_in_first_column(table)
        if faces is None:
            warn_of_groups_in_rows(table)
    found = named_sets(gaps_as_zeros(table, "The counts"), groups)
    if objects_are_final():
        return found
    notes = notes_on(data, "The counts", faces).fork(found if groups is not None else ())
    notes.record(
        map(str, found) if hasattr(table, "items") else (),
        range(max(len(split(one, f"Data set {name}")[1]) for name, one in found.items())),
    )
    return _without_totals(found if faces is not None else as_successes(found), notes)


def named_sets(data: Any, groups: Iterable[Any] | None) -> dict[Label, Any]:
    if hasattr(data, "items"):
        if groups is not None:
            raise InputError("The data sets already have names. Leave out groups.")
        groups, sets = [name for name, _ in data.items()], [x for _, x in data.items()]
    else:
        sets = list(data) if getattr(data, "ndim", 1) == 2 else as_list(data, "The data")
    if len(sets) < 2:
        raise InputError(f"Comparing needs two or more data sets, and this has {len(sets)}. Add another.")
    names = numbered(len(sets)) if groups is None else as_labels(groups)
    if len(names) != len(sets):
        raise InputError(f"groups has {len(names)} names for {len(sets)} data sets. Give one name each.")
    sets = [list(one) if isinstance(one, Iterator) else from_foreign(one) for one in sets]
    return dict(zip(names, sets, strict=True))


def _has_label_column(frame: Any) -> bool:
    """Return whether the labels are in a column and not in the index, as `pd.read_csv` leaves them."""
    return has_text(frame) or (has_row_numbers(frame) and len(frame.columns) > 0 and names_labels(frame.columns[0]))


def _warn_of_labels_in_first_column(frame: Any) -> None:
    if list(frame.index) == list(range(len(frame))) and len(frame.columns):
        name, first = frame.columns[0], frame.iloc[:, 0]
        if first.notna().all() and look_like_labels(first.tolist(), frame.iloc[:, 1:].stack().dropna().tolist()):
            warn_input(
                f"The column {name!r} was read as a data set, but looks like labels. If so, use .set_index({name!r})."
            )


def _as_grid(sets: dict[Label, Any]) -> Grid | None:
    """Return a grid of categories by data sets, or None if the data are invalid and will be refused later."""
    parts = [split(data, f"Data set {group}") for group, data in sets.items()]
    faces = list(dict.fromkeys(name_of(face) for labels, _ in parts for face in labels or ()))
    columns = []
    for labels, values in parts:
        by_name = dict(zip(map(name_of, labels), values, strict=True)) if labels else None
        columns.append(numbers_or_none(values if by_name is None else (by_name.get(face, 0) for face in faces)))
    if any(column is None for column in columns) or len(set(map(len, columns))) > 1:
        return None
    return Grid(np.column_stack(columns), tuple(faces) or None, tuple(sets))


def as_successes(sets: dict[Label, Any]) -> dict[Label, Any]:
    """Convert the data to successes and failures, if their two categories or data sets are trials and successes."""
    if (grid := _as_grid(sets)) is None or np.isnan(grid.values).any() or np.any(grid.values % 1):
        return sets
    for side in (grid.transposed(), grid):
        columns = dict(zip(map(str, side.columns or ()), side.values.T, strict=False))
        if pair := trials_among(columns):
            names = side.rows or numbered(len(side.values))
            found = zip(names, columns[pair[0]], columns[pair[1]], strict=True)
            return named_sets({name: as_outcomes(n, k, f"Data set {name}") for name, n, k in found}, None)
    return sets


def _without_totals(sets: dict[Label, Any], notes: Notes) -> dict[Label, Any]:
    if (grid := _as_grid(sets)) is None:
        return sets
    kept = without_total_lines(grid, notes, None)
    if kept.shape == grid.shape:
        return sets
    faces, groups = set(map(name_of, kept.rows or ())), set(map(name_of, kept.columns or ()))

    def trimmed(data: Any) -> Any:
        labels = split(data, "A data set")[0]
        if labels is None or not hasattr(data, "items"):
            return data
        return with_entries(data, [place for place, label in enumerate(labels) if name_of(label) in faces])

    return named_sets({group: trimmed(data) for group, data in sets.items() if name_of(group) in groups}, None)
