"""Read what else is known about each unit, such as its mean income, and match it to the units."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any, NoReturn

import numpy as np

from dicezoo.reading.apply.tables import ONE, SEVERAL, Layouts, PlannedTable
from dicezoo.reading.detect.columns import is_text
from dicezoo.reading.detect.covariates import find_covariates, without_currency_signs
from dicezoo.reading.foreign_tables import from_foreign, has_row_numbers, is_frame
from dicezoo.reading.grids import Labels, as_numbers
from dicezoo.reading.labels import Label, as_labels, listed, matches
from dicezoo.reading.numerals import GAPS
from dicezoo.reading.readers.data import Data, data_of
from dicezoo.reading.readers.steps import planned_table, respelled, with_notation
from dicezoo.reading.sheets import Row
from dicezoo.runtime.arrays import Mask
from dicezoo.runtime.errors import InputError

type Covariates = tuple[tuple[str, tuple[float, ...]], ...]

MOST_COVARIATES = 30
WHAT = "The covariates"
COVARIATE_LAYOUTS: Layouts = {"by label": {"values": SEVERAL, "labels": ONE}, "by position": {"values": SEVERAL}}


def read_covariates(data: Any, units: Labels, filled: Mask, rows: Any) -> Covariates:
    """Return each covariate's name and its value in each unit. An empty unit needs no value, and gets 0.

    `filled` marks the units that are not empty. `rows` is the table of groups as the user gave it. If both are
    DataFrames indexed by the same row numbers, those numbers match the covariates to the units.
    """
    keys_of_units = partial(_keys_of_units, units=units, rows=rows)
    find = partial(find_covariates, units=units, filled=filled, keys_of_units=keys_of_units)
    table = planned_table(data_of(_as_table(data, rows), WHAT).sheet(), WHAT, COVARIATE_LAYOUTS, find)
    table = with_notation(replace(table, body=without_currency_signs(table.body)), are_counts=False)
    names = list(compress(units, filled))
    if (label := table.place("labels")) is not None:
        body = _rows_by_label(table, label, names, list(compress(keys_of_units(table.headings[label]), filled)))
    elif len(table.body) == len(units):
        body = list(compress(table.body, filled))
    else:
        raise InputError(
            f"{table.name} has {len(table.body):,} rows for {len(units):,} units. Give one row for each unit."
        )
    table = replace(table, body=body)
    columns = [column for place in table.places("values") for column in _as_numbers(table, place, names)]
    as_labels(name for name, _ in columns)
    if len(columns) > MOST_COVARIATES:
        _refuse_many(table, len(columns))
    values = np.zeros((len(columns), len(units)))
    values[:, filled] = [column for _, column in columns]
    return tuple((name, tuple(row)) for (name, _), row in zip(columns, values.tolist(), strict=True))


def _refuse_many(table: PlannedTable, number: int) -> NoReturn:
    raise InputError(
        f"{table.name} gives {number:,} covariates, counting each level of a column of words. "
        f"Choose at most {MOST_COVARIATES}."
    )


def _as_table(data: Any, rows: Any) -> Any:
    data = from_foreign(data)
    if hasattr(data, "iloc"):
        frame = data if is_frame(data) else data.to_frame("covariate" if data.name is None else data.name)
        frame = frame.rename(columns=lambda name: f"covariate {name}" if isinstance(name, int) else name)
        if not (has_row_numbers(frame) and is_frame(rows) and has_row_numbers(rows)):
            return frame
        is_same_frame = frame.index.is_unique and set(frame.index) == set(rows.index)
        return frame.loc[rows.index].reset_index(drop=True) if is_same_frame else frame
    if isinstance(data, Mapping) and any(hasattr(column, "items") for column in data.values()):
        import pandas as pd

        return _as_table(pd.DataFrame(data), rows)
    if isinstance(data, Data | Mapping):
        return data
    if isinstance(data, str):
        raise InputError(f"{WHAT} are {data!r}. Give a table with one row for each unit, such as frame[[{data!r}]].")
    if _are_named_columns(data):
        return dict(data)
    values = as_numbers(np.reshape(data, (-1, 1)) if np.ndim(data) == 1 else data, WHAT)
    return {f"covariate {place}": column for place, column in enumerate(values.T, start=1)}


def _are_named_columns(data: Any) -> bool:
    """Return whether the data are pairs of a name and its values, which is how a saved fit stores covariates."""
    return isinstance(data, list | tuple) and all(
        isinstance(pair, list | tuple) and len(pair) == 2 and isinstance(pair[0], str) for pair in data
    )


def _keys_of_units(heading: str, units: Labels, rows: Any) -> Labels:
    """Return what the units are called under this heading.

    The table of groups may give each unit both a name and a number, while the covariates give only one of them.
    """
    if not isinstance(rows, Data) or len(shared := (sheet := rows.sheet()).places_of(heading)) != 1:
        return units
    for place in range(sheet.width):
        key_of = {name: key for name, key in zip(sheet.column(place), sheet.column(shared[0]), strict=True) if name}
        found, texts = matches(list(key_of), units)[0], list(key_of.values())
        keys = tuple(texts[at] for at in found if at is not None)
        if len(set(keys)) == len(units) and all(keys):
            return keys
    return units


def _rows_by_label(table: PlannedTable, label: int, units: list[Label], keys: list[Label]) -> list[Row]:
    """Return the row of each unit. `keys` are what the table calls the units."""
    lines = {row.cells[label]: row for row in table.body if row.cells[label]}
    found, rows = matches(list(lines), keys)[0], list(lines.values())
    if lacking := [unit for unit, place in zip(units, found, strict=True) if place is None]:
        raise InputError(f"{table.name} has no covariates for the unit {listed(lacking)}. Use the units' own labels.")
    for row in table.body:
        last = lines.get(row.cells[label], row)
        if differing := [table.keys[at] for at in table.places("values") if row.cells[at] != last.cells[at]]:
            raise InputError(
                f"{table.sheet.at(row)} and {table.sheet.origin.unit} {last.line} give the unit {row.cells[label]} "
                f"different values of {listed(differing)}. Give each unit one value."
            )
    return [rows[place] for place in found if place is not None]


def _as_numbers(table: PlannedTable, place: int, units: list[Label]) -> list[tuple[str, list[float]]]:
    """Convert a column to named numeric covariates. Text becomes one indicator for each level but the first."""
    name, cells = table.headings[place], table.column(place)
    has_levels = is_text(cells)
    values = [] if has_levels else [table.number(row.cells[place], row) for row in table.body]
    gaps = [cell.casefold() in GAPS for cell in cells] if has_levels else list(map(math.isnan, values))
    if any(gaps):
        missing = listed(compress(units, gaps))
        raise InputError(f"The covariate {name} is missing for the unit {missing}. Fill it in, or leave that unit out.")
    cells = respelled(table, place, f"covariate {name}") if has_levels else cells
    levels = list(dict.fromkeys(cells if has_levels else values))
    if len(levels) < 2:
        raise InputError(f"The covariate {name} is {cells[0]} in every unit, so it explains nothing. Leave it out.")
    if not has_levels:
        return [(name, values)]
    if len(levels) - 1 > MOST_COVARIATES:
        _refuse_many(table, len(levels) - 1)
    return [(f"{name}={level}", [float(cell == level) for cell in cells]) for level in levels[1:]]
