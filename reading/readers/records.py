"""Read tables whose columns the user names: a sample's records, or a single number."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from dicezoo.reading.apply.tables import ONE, OPTIONAL, SEVERAL, PlannedTable
from dicezoo.reading.detect.columns import Arrangement, usable
from dicezoo.reading.detect.notation import find_decimal_mark
from dicezoo.reading.labels import Label, listed
from dicezoo.reading.numerals import text_label
from dicezoo.reading.plan import UNUSED, certain, told
from dicezoo.reading.readers.data import Data, data_of
from dicezoo.reading.readers.steps import planned_table, with_notation
from dicezoo.reading.sheets import Sheet
from dicezoo.runtime.arrays import Floats, Indices
from dicezoo.runtime.errors import InputError

NAMED = certain("named columns", "Options name the columns.")


@dataclass(frozen=True)
class Records:
    """These are a sample's records. `codes` has each record's position among the labels of each way."""

    table: PlannedTable
    codes: Indices
    weights: Floats


def _with_roles(sheet: Sheet, roles: Mapping[str, str]) -> Arrangement:
    sheet = usable(sheet)
    sheet.require_no_long_row()
    found = {place: told(UNUSED) for place in range(sheet.width)}
    return Arrangement(NAMED, sheet, found | {sheet.place_of(name): told(role) for name, role in roles.items()})


def read_records(sample: Any, ways: Mapping[str, Sequence[Label]], weights: str | None) -> Records:
    sheet = data_of(sample, "The sample").sheet()
    if len(sheet.rows) < 2 or sheet.blank_rows:
        raise InputError(f"{sheet.name} has no records, or some are empty. Give a value of {listed(ways)} for each.")
    names = [way if sheet.places_of(way) else way.rstrip("_") for way in ways]
    roles = dict.fromkeys(names, "labels") | ({weights: "weights"} if weights else {})
    layouts = {NAMED.value: {"labels": SEVERAL, "weights": OPTIONAL}}
    table = planned_table(sheet, "The sample", layouts, partial(_with_roles, roles=roles), roles)
    find_decimal_mark(table, are_counts=False)
    codes = [_codes(table, name, labels) for name, labels in zip(names, ways.values(), strict=True)]
    return Records(table, np.column_stack(codes), _weights(table))


def _weights(table: PlannedTable) -> Floats:
    if (place := table.place("weights")) is None:
        return np.ones(len(table.body))
    found = table.values(table.number, "weights")[:, 0]
    if not (found >= 0).all() or not found.any():
        wrong = int(np.argmin(found >= 0))
        raise InputError(
            f"{table.at(wrong)} has the weight {table.body[wrong].cells[place]!r}. Give every record a positive weight."
        )
    return found


def _codes(table: PlannedTable, way: str, labels: Sequence[Label]) -> Indices:
    cells = table.column(table.sheet.place_of(way))
    places = {str(x).casefold(): at for at, x in enumerate(labels)} | {str(x): at for at, x in enumerate(labels)}
    found = {
        x: places.get(x, places.get(str(text_label(x)).casefold(), places.get(x.removesuffix(".0"))))
        for x in set(cells)
    }
    if unknown := sorted(x for x, place in found.items() if place is None):
        raise InputError(
            f"{table.at(min(map(cells.index, unknown)))} has a value of {way} that the margins lack. The sample has "
            f"{listed(map(repr, unknown))}, and the margins have {listed(labels)}. Recode or remove those records."
        )
    return np.array([found[x] for x in cells])


def read_number(data: Data, column: str) -> tuple[float, str]:
    """Return the number in one column of a table that has a single row, and the text in which it is written."""
    sheet = data.choosing([column]).sheet()
    find = partial(_with_roles, roles={column: "values"})
    table = with_notation(planned_table(sheet, "The number", {NAMED.value: {"values": ONE}}, find), are_counts=False)
    if not table.body:
        raise InputError(f"{sheet.name} has no number under {column!r}. Give one.")
    return float(table.values(table.number)[0, 0]), table.column(table.places("values")[0])[0]
