"""Split a table by the values of one column, so that each part can be read as a table of its own."""

from dataclasses import replace
from itertools import chain

import numpy as np

from dicezoo.reading.apply.location import noting, with_header
from dicezoo.reading.detect.columns import HAS_HEADER
from dicezoo.reading.detect.headings import names_labels
from dicezoo.reading.detect.location import split_on_spaces
from dicezoo.reading.detect.notation import evident_decimal_mark
from dicezoo.reading.detect.spellings import find_spellings
from dicezoo.reading.detect.totals import Way
from dicezoo.reading.numerals import is_value, readings, text_label
from dicezoo.reading.plan import GIVEN, GUESSED, Decisions, told
from dicezoo.reading.readers.data import Data
from dicezoo.reading.readers.steps import enter_location, started, without_totals
from dicezoo.reading.request import Request
from dicezoo.reading.sheets import Row, Sheet
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError


def split_by(data: Data, column: str) -> dict[str, Data]:
    """Return the rows of each group, without that column. A group that is the sum of the others is left out."""
    sheet = split_on_spaces(data.sheet())
    if not sheet.headed:
        sheet = with_header(sheet, HAS_HEADER)
    # A part may be too small to show the decimal mark.
    if "decimal" not in sheet.location and (mark := evident_decimal_mark(sheet)):
        sheet = noting(sheet, "decimal", mark)
    reading, place = started(sheet, "groups"), sheet.place_of(column)
    reading.decide(reading.plan.choices, "layout", told("groups of rows"))
    enter_location(reading, sheet)
    key, cells = sheet.name_of(place), sheet.column(place)
    reading.columns = [sheet.top[place]]
    if "" in cells:
        raise InputError(f"{sheet.at(sheet.rows[1 + cells.index('')])} has no {column}. Name its group, or remove it.")
    find_spellings(reading, key, f"group {key}", cells)
    spellings = reading.plan.spellings[key]
    hidden = {place, 0} if sheet.has_index else {place}
    header, *rows = (
        Row(x.line, [cell for at, cell in enumerate(x.cells) if at not in hidden] or [""]) for x in sheet.rows
    )
    groups: dict[str, list[Row]] = {}
    for cell, row in zip(cells, rows, strict=True):
        groups.setdefault(str(text_label(spellings[cell].value if cell in spellings else cell)), []).append(row)
    names, way = list(groups), Way(key, "group", is_lenient=True)
    part = replace(sheet, labelled=sheet.labelled and place > 0, blank_rows=0, left_out=(), location=_settled(sheet))
    return {
        name: Data(part.with_rows([header, *groups[name]]), replace(data.request, group=name), is_located=True)
        for name in (
            names[at] for at in without_totals(reading, way, names, _sums(header, list(groups.values()), data.request))
        )
    }


def _settled(sheet: Sheet) -> Decisions:
    """Return the sheet's location with its guesses as given, because they were announced once for all the parts."""
    return {name: replace(x, basis=GIVEN) if x.basis == GUESSED else x for name, x in sheet.location.items()}


def _sums(header: Row, groups: list[list[Row]], request: Request) -> Floats:
    """Return each group's sum of each column of counts, or a column of NaN if there is none."""
    found = []
    for place in (
        place for place, name in enumerate(header.cells) if not names_labels(name) and not request.ignores(name)
    ):
        cells = [[row.cells[place] for row in rows if place < len(row.cells)] for rows in groups]
        if all(map(is_value, set(chain.from_iterable(cells)))):
            found.append([sum(max(readings(cell).values(), default=0) for cell in own) for own in cells])
    return np.transpose(found) if found else np.full((len(groups), 1), np.nan)
