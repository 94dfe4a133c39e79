"""Read what else is known about each unit, such as its mean income, and match it to the units."""

import math
import re
from collections.abc import Mapping
from itertools import compress
from typing import Any

import numpy as np

from dicezoo.problems.inputs.foreign_tables import from_foreign
from dicezoo.problems.inputs.frames import has_row_numbers, is_frame, sheet_of
from dicezoo.problems.inputs.grids import Labels, as_numbers
from dicezoo.problems.inputs.headings import names_identifiers, names_units
from dicezoo.problems.inputs.labels import as_labels, listed, matches, numbered
from dicezoo.problems.inputs.numerals import GAPS, is_numeral
from dicezoo.problems.inputs.roles import is_text
from dicezoo.problems.inputs.sheets import Row, Sheet
from dicezoo.problems.inputs.table_detection import split_on_spaces
from dicezoo.runtime.arrays import Mask
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

type Covariates = tuple[tuple[str, tuple[float, ...]], ...]

MOST_COVARIATES = 30
WHAT = "The covariates"
CURRENCY = re.compile(r"\s?[$€£¥₹]\s?")


def read_covariates(data: Any, units: Labels, filled: Mask, rows: Any) -> Covariates:
    """Return each covariate's name and its value in each unit. An empty unit needs no value, and gets 0.

    `filled` marks the units that are not empty. `rows` is the table of groups as the user gave it. If both are
    DataFrames indexed by the same row numbers, those numbers match the covariates to the units.
    """
    sheet = _without_currency_signs(split_on_spaces(sheet_of(_as_table(data, rows), WHAT)).padded())
    chosen = [sheet.place_of(name) for name in sheet.chosen]
    keys = {
        place: _keys_of_units(sheet.top[place], units, rows) for place in range(len(sheet.top)) if place not in chosen
    }
    labels = [place for place, own in keys.items() if _may_name_units(sheet, place, own)]
    places = chosen or [place for place in range(len(sheet.top)) if place not in labels]
    if not places:
        raise InputError(
            f"{sheet.name} has no covariates: every row differs in {listed(sheet.top)}, as the units' labels do. "
            "Give a column of plain numbers, or of words that recur."
        )
    lines, label = _lines_of_units(sheet, {place: keys[place] for place in labels}, places, units, filled)
    unused = [place for place in labels if place != label and (place or not sheet.has_index)]
    sheet.leave_out_columns([] if chosen else [sheet.top[place] for place in unused])
    sheet.record([sheet.top[place] for place in places], sheet.rows[1:])
    names = list(compress(units, filled))
    columns = [column for place in places for column in _as_numbers(sheet, place, lines, names)]
    if len(columns) > MOST_COVARIATES:
        raise InputError(
            f"{sheet.name} gives {len(columns)} covariates, counting each level of a column of words. "
            f"Choose at most {MOST_COVARIATES}."
        )
    as_labels(name for name, _ in columns)
    values = np.zeros((len(columns), len(units)))
    values[:, filled] = [column for _, column in columns]
    return tuple((name, tuple(row)) for (name, _), row in zip(columns, values.tolist(), strict=True))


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
    if isinstance(data, Sheet | Mapping):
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


def _without_currency_signs(sheet: Sheet) -> Sheet:
    def plain(cell: str) -> str:
        return amount if is_numeral(amount := CURRENCY.sub("", cell)) else cell

    return sheet.with_rows([sheet.rows[0], *(Row(row.line, list(map(plain, row.cells))) for row in sheet.rows[1:])])


def _keys_of_units(heading: str, units: Labels, rows: Any) -> Labels:
    """Return what the units are called under this heading.

    The table of groups may give each unit both a name and a number, while the covariates give only one of them.
    """
    if not isinstance(rows, Sheet) or len(shared := (rows := rows.padded()).places_of(heading)) != 1:
        return units
    for place in range(len(rows.top)):
        key_of = {name: key for name, key in zip(rows.column(place), rows.column(shared[0]), strict=True) if name}
        found, texts = matches(list(key_of), units)[0], list(key_of.values())
        keys = tuple(texts[at] for at in found if at is not None)
        if len(set(keys)) == len(units) and all(keys):
            return keys
    return units


def _may_name_units(sheet: Sheet, place: int, keys: Labels) -> bool:
    """Return whether a column may hold the units' labels, judging by its position, its heading and its cells."""
    cells, heading = sheet.column(place), sheet.top[place]
    if place == 0 and (sheet.labelled or sheet.has_index):
        return True
    is_named = names_units(heading) or names_identifiers(heading) or is_text(cells)
    if sheet.chosen:
        return place == 0 or is_named
    if len(set(cells)) < len(cells) or len(sheet.top) < 2 or sheet.labelled:
        return False
    return is_named or (place == 0 and all(cells) and None not in matches(cells, keys)[0])


def _lines_of_units(
    sheet: Sheet, keys: dict[int, Labels], places: list[int], units: Labels, filled: Mask
) -> tuple[list[Row], int | None]:
    """Return the row of each non-empty unit, and the column that matched them, or None if their position did.

    `keys` has each column that may name the units, with the names to look for in it.
    """
    wanted, lacking = list(compress(units, filled)), []
    for place in sorted(keys, key=lambda place: place == 0 and sheet.has_index):
        lines = {row.cells[place]: row for row in sheet.rows[1:] if row.cells[place]}
        found, rows = matches(list(lines), list(compress(keys[place], filled)))[0], list(lines.values())
        if None not in found:
            _require_one_value_for_each(sheet, lines, place, places)
            return [rows[at] for at in found if at is not None], place
        lacking.append([unit for unit, at in zip(wanted, found, strict=True) if at is None])
    fewest, are_labelled = min(lacking, key=len, default=wanted), units != numbered(len(units))
    if lacking and (len(fewest) < len(wanted) or are_labelled):
        raise InputError(f"{sheet.name} has no covariates for the unit {listed(fewest)}. Use the units' own labels.")
    if len(sheet.rows) - 1 != len(units):
        raise InputError(
            f"{sheet.name} has {len(sheet.rows) - 1:,} rows for {len(units):,} units. Give one row for each unit."
        )
    if are_labelled and not sheet.origin.is_typed:
        warn_input(
            f"{sheet.name} has no column that names the units, so its rows were taken in their order: "
            f"{listed(units, 3)}. To be sure of the match, add a column of those labels."
        )
    return list(compress(sheet.rows[1:], filled)), None


def _require_one_value_for_each(sheet: Sheet, lines: dict[str, Row], label: int, places: list[int]) -> None:
    for row in sheet.rows[1:]:
        last = lines.get(row.cells[label], row)
        if differing := [sheet.top[place] for place in places if row.cells[place] != last.cells[place]]:
            raise InputError(
                f"{sheet.at(row)} and {sheet.origin.unit} {last.line} give the unit {row.cells[label]} different "
                f"values of {listed(differing)}. Give each unit one value."
            )


def _as_numbers(sheet: Sheet, place: int, lines: list[Row], units: list[Any]) -> list[tuple[str, list[float]]]:
    """Convert a column to named numeric covariates. Text becomes one indicator for each level but the first."""
    name, cells = sheet.top[place], [row.cells[place] for row in lines]
    has_levels = is_text(cells)
    numbers = [] if has_levels else [sheet.number(cell, row) for cell, row in zip(cells, lines, strict=True)]
    gaps = [cell.casefold() in GAPS for cell in cells] if has_levels else list(map(math.isnan, numbers))
    if any(gaps):
        missing = listed(unit for unit, is_gap in zip(units, gaps, strict=True) if is_gap)
        raise InputError(f"The covariate {name} is missing for the unit {missing}. Fill it in, or leave that unit out.")
    if has_levels:
        spelled = sheet.spellings.of_repeated(f"covariate {name}", cells, sheet.name)
        cells = [str(spelled[cell]) for cell in cells]
    levels = list(dict.fromkeys(cells if has_levels else numbers))
    if len(levels) < 2:
        raise InputError(f"The covariate {name} is {cells[0]} in every unit, so it explains nothing. Leave it out.")
    if has_levels:
        return [(f"{name}={level}", [float(cell == level) for cell in cells]) for level in levels[1:]]
    return [(name, numbers)]
