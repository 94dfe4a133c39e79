"""Read the data sets that are to be compared, from a table or from Python objects."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np

from dicezoo.reading.detect.data_sets import DataSetOptions
from dicezoo.reading.detect.frames import has_label_column, warn_of_labels_in_first_column
from dicezoo.reading.detect.orientation import warn_of_groups_in_rows
from dicezoo.reading.detect.totals import Way
from dicezoo.reading.detect.trials import find_trials
from dicezoo.reading.foreign_tables import from_foreign, is_frame
from dicezoo.reading.formats.frames import source_name
from dicezoo.reading.grids import Grid
from dicezoo.reading.labels import Label, as_labels, as_list, name_of, numbered, split
from dicezoo.reading.readers.data import Data, data_of
from dicezoo.reading.readers.data_sets import as_outcomes, read_data_sets
from dicezoo.reading.readers.objects import (
    gaps_as_zeros,
    named,
    numbers_or_none,
    object_reading,
    read_observations,
    with_entries,
)
from dicezoo.reading.readers.steps import without_total_lines
from dicezoo.reading.readings import Reading
from dicezoo.reading.vectors import DATA_SET_LIMIT, Labelled, reading_of
from dicezoo.runtime.errors import InputError

WHAT = "The counts"


def outcome_columns(trials: str | None, successes: str | None) -> tuple[str, str] | None:
    if trials is None and successes is None:
        return None
    if not isinstance(trials, str) or not isinstance(successes, str):
        raise InputError(
            f"The trials are {trials!r} and the successes {successes!r}. "
            "Give the name of a column for each, with both `trials` and `successes`."
        )
    return trials, successes


def read_groups(data: Any, groups: Any, faces: Any, outcomes: tuple[str, str] | None) -> dict[Label, Any]:
    """Return the data sets by name. `groups` lists their names or, for a table, may be the column that names them."""
    if isinstance(data, Labelled) and not outcomes and not isinstance(groups, str):
        return named_sets(data, groups)
    table = from_foreign(data)
    is_column = isinstance(groups, str) and (hasattr(table, "items") or isinstance(table, Data))
    if outcomes or is_column or isinstance(table, Data) or (is_frame(table) and has_label_column(table)):
        column = groups if is_column else None
        options = DataSetOptions(None, column, outcomes, groups_by_heading=True, may_turn=faces is None)
        sets = read_data_sets(data_of(data, WHAT, named(faces)), options)
        found = named_sets(sets, None) if groups is None or is_column else named_sets(list(sets.values()), groups)
        return found if faces is not None else as_successes(found)
    if is_frame(table):
        warn_of_labels_in_first_column(table)
        if faces is None:
            warn_of_groups_in_rows(table)
    found = named_sets(gaps_as_zeros(table, WHAT), groups)
    reading = object_reading(source_name(data, WHAT), [*named(faces), *(() if groups is None else found)])
    reading.columns = list(map(str, found)) if hasattr(table, "items") else []
    reading.lines = range(max(len(split(one, f"Data set {name}")[1]) for name, one in found.items()))
    return _without_totals(found if faces is not None else as_successes(found), reading, is_frame(table))


def read_groups_of_observations(rolls: Any, groups: Any) -> dict[Label, Any]:
    table = from_foreign(rolls)
    if isinstance(table, Data) or (is_frame(table) and isinstance(groups, str)):
        options = DataSetOptions(True, groups, groups_by_heading=True)
        return named_sets(read_data_sets(data_of(rolls, "The observations"), options), None)
    return {name: read_observations(one, f"Data set {name}") for name, one in named_sets(table, groups).items()}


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


def _as_grid(sets: dict[Label, Any]) -> Grid | None:
    """Return a grid of categories by data sets, or None if the data are invalid and will be refused later."""
    parts = [split(data, f"Data set {group}") for group, data in sets.items()]
    faces = list(dict.fromkeys(name_of(face) for labels, _ in parts for face in labels or ()))
    DATA_SET_LIMIT.require(len(sets), len(faces), WHAT)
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
    reading = reading_of(next(iter(sets.values())), WHAT)
    for side, name in ((grid.transposed(), "trials among the categories"), (grid, "trials among the data sets")):
        columns = dict(zip(map(str, side.columns or ()), side.values.T, strict=False))
        allowed = [None, *map(list, permutations(columns, 2))] if len(columns) == 2 else [None]
        if pair := reading.choose(name, partial(find_trials, columns), allowed):
            found = zip(side.rows or numbered(len(side.values)), columns[pair[0]], columns[pair[1]], strict=True)
            return named_sets({name: as_outcomes(n, k, f"Data set {name}") for name, n, k in found}, None)
    return sets


def _without_totals(sets: dict[Label, Any], reading: Reading, is_a_table: bool) -> dict[Label, Any]:
    if (grid := _as_grid(sets)) is None:
        return sets
    kept = grid
    for axis, noun in enumerate(("row", "column")):
        kept = without_total_lines(kept, reading, Way(noun, noun, unnamed_sums="weigh" if is_a_table else "keep"), axis)
    if kept.shape == grid.shape:
        return sets
    faces, groups = set(map(name_of, kept.rows or ())), set(map(name_of, kept.columns or ()))

    def trimmed(data: Any) -> Any:
        labels = split(data, "A data set")[0]
        if labels is None or not hasattr(data, "items"):
            return data
        return with_entries(data, [place for place, label in enumerate(labels) if name_of(label) in faces])

    return named_sets({group: trimmed(data) for group, data in sets.items() if name_of(group) in groups}, None)
