"""Read named columns of a table that has one row for each respondent, and hold no other column in memory."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from dicezoo.reading.apply.location import with_header
from dicezoo.reading.apply.tables import ANY, PlannedTable
from dicezoo.reading.detect.columns import HAS_HEADER, Arrangement
from dicezoo.reading.detect.notation import evident_decimal_mark, find_decimal_mark
from dicezoo.reading.detect.weights import unused_weights
from dicezoo.reading.foreign_tables import from_foreign, is_frame
from dicezoo.reading.formats.counting import RowsAfter
from dicezoo.reading.formats.frames import as_cell, sheet_of_frame
from dicezoo.reading.labels import Label
from dicezoo.reading.numerals import GAPS, is_number, readings
from dicezoo.reading.plan import UNUSED, certain, guessed, told
from dicezoo.reading.readers.data import Data
from dicezoo.reading.readers.observations import labelled_counts
from dicezoo.reading.readers.steps import planned_table
from dicezoo.reading.request import Request
from dicezoo.reading.sheets import Row, Sheet
from dicezoo.runtime.arrays import Floats, Indices, Mask
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.options import read_option

WHAT = "The respondents"
RESPONDENTS = certain("respondents", "Each row is one respondent, and options name the columns.")
ROLES = (
    "answers",
    "groups",
    "weights",
    "replicate weights",
    "strata",
    "clusters",
    "population sizes",
    "margins",
    "facts",
)
MISSING = -1
# R, Stata and SAS write these in a text file where there is no value.
NO_VALUE = ("NA", "NaN", ".")


@dataclass(frozen=True)
class Coded:
    """This is one column. `codes` has each respondent's position among the `labels`, or `MISSING`."""

    name: str
    labels: tuple[Label, ...]
    codes: Indices

    def recoded(self, labels: Sequence[Label], places: Sequence[int]) -> "Coded":
        """Move each label to its entry of `places` among new labels."""
        return Coded(self.name, tuple(labels), np.array([*places, MISSING], np.intp)[self.codes])


class Respondents:
    """These are the rows of a DataFrame, of a dict of columns, or of what `dz.read` opened."""

    def __init__(self, data: Any) -> None:
        data = from_foreign(data)
        self.frame = data.copy(deep=False) if is_frame(data) and data.columns.nlevels == 1 else None
        if not isinstance(data, Data):
            # A DataFrame's sheet is only its header, because its columns are read as they are.
            sheet = sheet_of_frame(data if self.frame is None else data.iloc[:0], WHAT, lambda _: False)
            data = Data(with_header(sheet, HAS_HEADER), Request(match_case=True), is_located=True)
        self._data: Data = data
        self.lines: Sequence[int] = () if self.frame is None else range(1, len(self.frame) + 1)
        self.cells: dict[int, Coded] = {}

    @property
    def headings(self) -> list[str]:
        return self._data.head()[0].top

    def read(self, roles: Mapping[str, str]) -> "Columns":
        """Give each named column its role in a plan, and read those columns."""
        head, rest = self._data.choosing(roles).head()
        layouts = {RESPONDENTS.value: dict.fromkeys(ROLES, ANY)}
        table = planned_table(head, WHAT, layouts, partial(_with_roles, roles=roles), roles)
        find_decimal_mark(table, are_counts=False)
        if self.frame is None:
            self._load(table, rest, {table.sheet.place_of(name) for name in roles} - self.cells.keys())
        if roles and not len(self.lines):
            raise InputError(f"{table.name} has no respondents. Give one row for each, below the header.")
        table.reading.lines = self.lines
        return Columns(self, table)

    def _load(self, table: PlannedTable, rest: RowsAfter | None, wanted: set[int]) -> None:
        if self.lines and not wanted:
            return
        places = sorted(wanted)
        lines, later = rest.cells(places, len(table.keys)) if rest else ([], [[] for _ in places])
        self.lines = [*(row.line for row in table.body), *lines]
        for place, more in zip(places, later, strict=True):
            cells = table.column(place) + more
            codes = {text: code for code, text in enumerate(dict.fromkeys(cells))}
            self.cells[place] = Coded(table.keys[place], tuple(codes), np.fromiter(map(codes.get, cells), np.intp))


def _with_roles(sheet: Sheet, roles: Mapping[str, str]) -> Arrangement:
    sheet.require_no_long_row()
    found = {place: told(UNUSED) for place in range(sheet.width)}
    if not {"weights", "replicate weights"} & set(roles.values()):
        found |= unused_weights(sheet)
    return Arrangement(RESPONDENTS, sheet, found | {sheet.place_of(name): told(role) for name, role in roles.items()})


@dataclass(frozen=True)
class Columns:
    """This is one reading of some of the respondents' columns."""

    respondents: Respondents
    table: PlannedTable

    def __len__(self) -> int:
        return len(self.respondents.lines)

    def at(self, row: int) -> str:
        return self.table.sheet.origin.at(self.respondents.lines[row])

    def _cells(self, name: str) -> Coded:
        """Return a column with its distinct cells, as text, for labels."""
        place, frame, cells = self.table.sheet.place_of(name), self.respondents.frame, self.respondents.cells
        if frame is not None and place not in cells:
            column = frame.iloc[:, place]
            try:
                codes, values = column.factorize(use_na_sentinel=False)
            except TypeError:  # Lists of answers cannot be hashed.
                codes, values = column.map(as_cell).factorize()
            cells[place] = Coded(self.table.keys[place], tuple(map(as_cell, values.tolist())), codes)
        return cells[place]

    def identifiers(self, name: str) -> Coded:
        """Return a column whose cells only have to be told apart, as those of clusters do."""
        cells = self._cells(name)
        places = {text: at for at, text in enumerate(dict.fromkeys(x for x in cells.labels if x and x not in NO_VALUE))}
        return cells.recoded(list(places), [places.get(text, MISSING) for text in cells.labels])

    def categories(self, name: str, are_plain: bool = True) -> Coded:
        """Return a column of answers or groups, spelled and ordered as any raw observations are.

        Unless they `are_plain`, the caller interprets the labels, and words among numbers are no cause for doubt.
        """
        cells, table = self._cells(name), self._table_for(name)
        texts, times = list(map(str, cells.labels)), Counter[str]()
        for text, count in zip(texts, np.bincount(cells.codes).tolist(), strict=True):
            times[text] += count
        del times[""]
        heading = table.headings[table.sheet.place_of(name)]
        for mark in (
            x for x in NO_VALUE if x in times and not (table.sheet.origin.is_typed or table.sheet.request.keeps(x))
        ):
            warning = (
                f"{table.name}: {mark!r} in the column {heading!r} was read as a missing value. If it is a value of "
                f"its own, give {read_option('keep', mark)}."
            )
            table.reading.decide(table.reading.entries(heading), mark, guessed(UNUSED, warning))
        places = {label: at for at, label in enumerate(labelled_counts(table, heading, times, are_plain))}
        own = [places.get(table.label(text), MISSING) if text else MISSING for text in table.spelled(heading, texts)]
        return cells.recoded(list(places), own)

    def plainly(self, cell: str) -> str:
        """Write a number as Python would, whatever the file's decimal mark. Leave any other cell as it is."""
        if len(found := readings(cell)) > 1:
            mark = self.table.reading.plan.table.get("decimal") or evident_decimal_mark(self.table.sheet)
            return repr(found[mark.value if mark else "."])
        return repr(next(iter(found.values()))) if found else cell

    def is_empty(self, name: str) -> Mask:
        cells = self._cells(name)
        return np.array([text == "" for text in cells.labels])[cells.codes]

    def _table_for(self, name: str) -> PlannedTable:
        """Return the table, knowing which cells of a DataFrame's column are text although they look like numbers."""
        frame, sheet = self.respondents.frame, self.table.sheet
        if frame is None:
            return self.table
        cells, column = self._cells(name), frame.iloc[:, sheet.place_of(name)]
        first = next((at for at, text in enumerate(cells.labels) if is_number(str(text))), None)
        if first is None or not isinstance(column.iloc[int(np.argmax(cells.codes == first))], str):
            return self.table
        origin = replace(sheet.origin, texts=frozenset(map(str, cells.labels)))
        return replace(self.table, sheet=replace(sheet, origin=origin))

    def numbers(self, name: str) -> Floats:
        """Return a column of numbers, with NaN for a gap."""
        frame, place = self.respondents.frame, self.table.sheet.place_of(name)
        if frame is not None and frame.dtypes.iloc[place].kind in "iuf":
            return np.asarray(frame.iloc[:, place].to_numpy(float, na_value=np.nan))
        cells, mark = self._cells(name), self.table.reading.plan.table.get("decimal")
        texts, origin = list(map(str, cells.labels)), self.table.sheet.origin
        if origin.is_typed or (mark.value == "." if mark else origin.delimiter == ","):
            with suppress(ValueError):  # The slower parser below explains what is wrong.
                return np.array(["nan" if text.casefold() in GAPS else text for text in texts], float)[cells.codes]
        lines, firsts = self.respondents.lines, np.unique(cells.codes, return_index=True)[1].tolist()
        found = [self.table.number(text, Row(lines[first], [])) for text, first in zip(texts, firsts, strict=True)]
        return np.array(found)[cells.codes]


def facts_by_group(data: Data, by: str, names: Sequence[str]) -> dict[str, dict[Label, str]]:
    """Read columns that describe the groups of rows. A group needs its value on only one of its rows."""
    columns = Respondents(data).read({by: "groups"} | dict.fromkeys(names, "facts"))
    groups, found = columns.categories(by, are_plain=False), {}
    for name in names:
        cells, own = columns.identifiers(name), dict.fromkeys(groups.labels, "")
        is_given = (groups.codes != MISSING) & (cells.codes != MISSING)
        for group, code in np.unique([groups.codes[is_given], cells.codes[is_given]], axis=1).T:
            label, text = groups.labels[group], columns.plainly(str(cells.labels[code]))
            if own[label] not in ("", text):
                raise InputError(
                    f"{data.name} gives the group {label!r} the values {own[label]} and {text} of {name!r}. That "
                    "column must describe whole groups, so give each group one value, such as its average."
                )
            own[label] = text
        found[name] = own
    return found
