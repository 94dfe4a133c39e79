"""Read counts, shares or totals from a table, as one vector for each data set."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dicezoo.reading.apply.grids import long_grid_of, wide_grid
from dicezoo.reading.apply.tables import ONE, OPTIONAL, SEVERAL, Layouts, PlannedTable
from dicezoo.reading.detect.columns import holds_answers, usable
from dicezoo.reading.detect.data_sets import DataSetOptions, find_data_sets
from dicezoo.reading.detect.observations import EVERY_CELL, OBSERVATIONS
from dicezoo.reading.detect.total_names import TotalName, total_name
from dicezoo.reading.detect.totals import UnnamedSums, Way
from dicezoo.reading.detect.vectors import BY_COLUMN, BY_ROW, doubt_last_value, find_vectors
from dicezoo.reading.formats.counting import RowsAfter
from dicezoo.reading.grids import Grid
from dicezoo.reading.labels import Label
from dicezoo.reading.readers.data import Data
from dicezoo.reading.readers.observations import tallies_in
from dicezoo.reading.readers.steps import (
    distinct_labels,
    planned_table,
    require_labels,
    respelled,
    way_of,
    with_notation,
    without_total_lines,
    without_totals,
)
from dicezoo.reading.sheets import Sheet
from dicezoo.reading.vectors import DATA_SET_LIMIT, Labelled, Listed, Vector, only
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

OUTCOMES = ("success", "failure")
VECTOR_LAYOUTS: Layouts = {
    BY_COLUMN.value: {"labels": OPTIONAL, "values": SEVERAL, "groups": OPTIONAL, "codes": OPTIONAL},
    BY_ROW.value: {"values": SEVERAL, "groups": OPTIONAL},
}
TRIAL_LAYOUTS: Layouts = {"trials": {"groups": OPTIONAL, "trials": ONE, "successes": ONE}}
OBSERVATION_LAYOUTS: Layouts = {
    OBSERVATIONS.value: {"answers": SEVERAL, "groups": OPTIONAL, "weights": OPTIONAL},
    EVERY_CELL.value: {},
}


def read_data_sets(data: Data, options: DataSetOptions, what: str = "The counts") -> dict[str, Vector]:
    """Return the counts of each data set under its name, or under "" if it has none."""
    (sheet, rest), layouts = (
        _sheet_and_rest(data, options),
        dict(OBSERVATION_LAYOUTS if options.rolls is not False else {}),
    )
    if not options.rolls:
        layouts |= TRIAL_LAYOUTS if options.outcomes else {**VECTOR_LAYOUTS, **TRIAL_LAYOUTS}
    named = options.group, *(options.outcomes or ())
    table = planned_table(sheet, what, layouts, partial(find_data_sets, options=options), named)
    if table.layout in OBSERVATION_LAYOUTS:
        return tallies_in(table, rest)
    if table.layout in TRIAL_LAYOUTS:
        return _outcomes_in(with_notation(table, are_counts=True))
    return counts_in(table)


def _sheet_and_rest(data: Data, options: DataSetOptions) -> tuple[Sheet, RowsAfter | None]:
    """Return only the first rows of raw observations that need no grouping, because the rest can be streamed."""
    if options.rolls or (options.rolls is None and data.request.chosen and data.is_too_long_to_hold):
        head, rest = data.head()
        has_groups = any(x.value == "groups" for plan in data.request.plans for x in plan.columns.values())
        if not (has_groups or options.group_in(head)) and (options.rolls or holds_answers(usable(head))):
            return head, rest
    return data.sheet(), None


def read_vectors(data: Data, what: str, role: str, unnamed_sums: UnnamedSums) -> dict[str, Vector]:
    """Read numbers that need not be counts, in which a gap is NaN. `role` says what their labels are."""
    table = planned_table(data.sheet(), what, VECTOR_LAYOUTS, partial(find_vectors, are_counts=False))
    return _vectors(with_notation(table, are_counts=False), False, role, unnamed_sums)


def counts_in(table: PlannedTable) -> dict[str, Vector]:
    is_list = len(table.keys) == 1 or (table.layout == BY_ROW.value and not table.sheet.headed)
    table = with_notation(table, are_counts=True, empty_is_zero=not is_list)
    if (group := table.place("groups")) is None:
        return _vectors(table, True, "face", "weigh")
    require_labels(table, group, "Name its group, or remove it.")
    return _groups_in_rows(table) if table.layout == BY_ROW.value else _groups_of_rows(table, group)


def _numbers(values: Floats, are_counts: bool) -> list[Any]:
    return list((values.astype(np.int64) if are_counts else values).tolist())


def _vectors(table: PlannedTable, are_counts: bool, role: str, unnamed_sums: UnnamedSums) -> dict[str, Vector]:
    reading, grid = table.reading, wide_grid(table, "labels", table.count if are_counts else table.number)
    options: dict[str, Any] = {"are_rounded": role == "face" and not are_counts, "unnamed_sums": unnamed_sums}
    if table.layout == BY_ROW.value:
        if len(table.body) > 1:
            raise InputError(f"{table.at(1)} is a second row of values, and the plan has one. Remove it.")
        grid, way = replace(grid.transposed(), columns=("",)), way_of(table, None, at=lambda _: table.at(0), **options)
    else:
        way = way_of(table, "labels", at=table.at, **options)
        if grid.shape[1] > 2 and not table.sheet.chosen:
            grid = without_total_lines(grid, reading, way_of(table, None), 1)
    names = list(map(str, grid.columns or [""]))
    if grid.rows is None:
        lists = [Listed(_numbers(values, are_counts), reading) for values in grid.values.T]
        for values in lists:
            doubt_last_value(reading, values, table.at(-1))
        return dict(zip(names, lists, strict=True))
    grid = without_total_lines(grid, reading, way, 0)
    if "" in (texts := grid.rows or ()) and table.layout == BY_COLUMN.value:
        where = table.at(table.column(table.places("labels")[0]).index(""))
        raise InputError(f"{where}: {grid.values[texts.index(''), 0]:.15g} has no label. Name it, or remove it.")
    labels, heading = (
        distinct_labels(table, way, role, texts),
        "".join(table.headings[x] for x in table.places("labels")),
    )
    return {
        name: Labelled(zip(labels, _numbers(values, are_counts), strict=True), reading, heading, name)
        for name, values in zip(names, grid.values.T, strict=True)
    }


def _groups_in_rows(table: PlannedTable) -> dict[str, Vector]:
    """Read a table with a row for each group and a column for each category."""
    groups = way_of(table, "groups", "group", at=table.at, is_lenient=True)
    return _by_group(table, wide_grid(table, "groups", table.count), groups, way_of(table, None))


def _groups_of_rows(table: PlannedTable, group: int) -> dict[str, Vector]:
    """Read a table with a row for each category of each group."""
    only({table.headings[place]: place for place in table.places("values")}, table.name)
    names = respelled(table, group, f"group {table.keys[group]}")
    if (label := table.place("labels")) is None:
        found: dict[str, Listed] = {}
        for name, count in zip(names, _numbers(table.values(table.count)[:, 0], True), strict=True):
            found.setdefault(name, Listed((), table.reading)).append(count)
        return {name: counts for name, counts in found.items() if not table.reading.request.ignores(name)}
    respelled(table, label, "face")
    grid = absent_as_zero(long_grid_of(table, ("groups", "labels"), table.count, DATA_SET_LIMIT))
    return _by_group(table, grid, way_of(table, "groups", "group", is_lenient=True), way_of(table, "labels"))


def absent_as_zero(grid: Grid) -> Grid:
    """Set the cells that a long table omits to zero, except for totals, which some groups may simply lack."""
    rows, columns = (
        [total_name(str(label)) < TotalName.LIKELY for label in own or ()] for own in (grid.rows, grid.columns)
    )
    return replace(grid, values=np.where(grid.omitted & np.outer(rows, columns), 0, grid.values))


def _by_group(table: PlannedTable, grid: Grid, groups: Way, categories: Way) -> dict[str, Vector]:
    grid = without_total_lines(without_total_lines(grid, table.reading, categories, 1), table.reading, groups, 0)
    names = distinct_labels(table, groups, f"group {groups.key}", grid.rows or ())
    labels = distinct_labels(table, categories, "face", grid.columns or ())
    return {
        str(name): Labelled(zip(labels, _numbers(np.nan_to_num(values), True), strict=True), table.reading)
        for name, values in zip(names, grid.values, strict=True)
    }


def _outcomes_in(table: PlannedTable) -> dict[str, Vector]:
    """Return the successes and failures of each data set. Rows that have the same name are added up."""
    group, values = table.place("groups"), table.values(table.count, "trials", "successes")
    if group is None:
        names, key = [str(place + 1) if len(values) > 1 else "" for place in range(len(values))], "(rows)"
    else:
        names, key = respelled(table, group, "group"), table.keys[group]
    found: dict[str, Counter[Label]] = {}
    for place in without_totals(table.reading, Way(key, at=table.at), names, values):
        if group is not None and not names[place]:
            raise InputError(f"{table.at(place)} has no {key}. Name its data set, or remove it.")
        counts = as_outcomes(values[place, 0], values[place, 1], table.at(place))
        found.setdefault(names[place] and str(table.label(names[place])), Counter()).update(counts)
    table.reading.list_categories(key, list(found))
    return {name: Labelled(counts, table.reading) for name, counts in found.items()}


def as_outcomes(trials: float, successes: float, where: str) -> dict[Label, int]:
    if successes > trials:
        raise InputError(
            f"{where} has {successes:,.0f} successes in {trials:,.0f} trials. Correct it, or swap the two columns."
        )
    return dict(zip(OUTCOMES, (int(successes), int(trials - successes)), strict=True))
