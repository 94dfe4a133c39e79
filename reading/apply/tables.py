"""Give a sheet's columns their planned roles, and parse its cells as the plan says."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dicezoo.reading.footnotes import unmarked_number
from dicezoo.reading.labels import Label, listed
from dicezoo.reading.marks import DOES_NOT_APPLY, is_workbook_error, refuse_error, refuse_if_hidden
from dicezoo.reading.numerals import GAPS, is_value, readings, text_label
from dicezoo.reading.plan import UNUSED, Plan, keys_of, planned
from dicezoo.reading.readings import Reading, the_column
from dicezoo.reading.sheets import Row, Sheet
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.options import read_option

# A problem says which layouts it takes, and how many columns each role of a layout may have.
type Layouts = Mapping[str, Mapping[str, range]]

ONE, OPTIONAL, SEVERAL, ANY = range(1, 2), range(2), range(1, 2**31), range(2**31)
# The columns with these roles hold numbers.
NUMERIC_ROLES = ("values", "trials", "successes", "weights")


@dataclass(frozen=True)
class PlannedTable:
    """This is a table whose columns have roles.

    Attributes:
        keys: These are the names that the plan has for the columns.
        headings: These are the columns' own headings, which are empty if the table has no header.
        roles: This gives the positions of the columns that have each role, in the plan's order.
        body: These are the rows of data, all of the same length.
    """

    sheet: Sheet
    reading: Reading
    keys: list[str]
    headings: list[str]
    roles: dict[str, list[int]]
    body: list[Row]

    @property
    def name(self) -> str:
        return self.sheet.name

    @property
    def layout(self) -> str:
        return str(self.reading.plan.layout)

    def places(self, *roles: str) -> list[int]:
        return [place for role in roles for place in self.roles.get(role, ())]

    def place(self, role: str) -> int | None:
        return next(iter(self.places(role)), None)

    def column(self, place: int) -> list[str]:
        return [row.cells[place] for row in self.body]

    def at(self, place: int) -> str:
        """Say where a row of the body stands in its source."""
        return self.sheet.at(self.body[place])

    def spelled(self, way: str, texts: Sequence[str]) -> list[str]:
        spellings = {text: x.value for text, x in self.reading.plan.spellings.get(way, {}).items()}
        return [str(spellings.get(text, text)) for text in texts] if spellings else list(texts)

    def label(self, text: str) -> Label:
        return text if text in self.sheet.origin.texts else text_label(text)

    def _parsed(self, cell: str, row: Row) -> float | None:
        origin, plan = self.sheet.origin, self.reading.plan
        if not (found := readings(cell)) and (found := readings(cell := unmarked_number(cell))):
            self.reading.leave_out("footnote marks on numbers")
        if origin.is_typed or origin.is_frame or cell in origin.numbers:
            return found.get(".")
        if self.sheet.request.decimal:
            return found.get(self.sheet.request.decimal)
        if len(set(found.values())) < 2:
            return next(iter(found.values()), None)
        if "decimal" not in plan.table:
            raise InputError(
                f"{self.sheet.at(row)} has {cell!r}, which may be {min(found.values(), key=abs):g} or "
                f"{max(found.values(), key=abs):.0f}. Give the decimal mark, as {read_option('decimal', '.')} or "
                f"{read_option('decimal', ',')}"
            )
        return found[plan.table["decimal"].value]

    def marked(self, cell: str) -> float | None:
        """Return the number that the plan gives for a mark, which is NaN for a missing one, or else None."""
        mark = self.reading.plan.marks.get(cell)
        if mark is None or isinstance(mark.value, str):
            return None
        return math.nan if mark.value is None else float(planned(f"the mark {cell!r}", mark.value, int | float))

    def number(self, cell: str, row: Row) -> float:
        """Parse a cell as a number. A missing value becomes NaN."""
        if (marked := self.marked(cell)) is not None:
            return marked
        number = math.nan if cell.casefold() in GAPS else self._parsed(cell, row)
        if number is None or math.isinf(number):
            refuse_if_hidden(cell, self.sheet.at(row))
            raise InputError(
                f"{self.sheet.at(row)} has {cell!r}. Write a number, or NA for a gap; `skip` leaves out lines of "
                "titles."
            )
        return float(number)

    def count(self, cell: str, row: Row) -> int:
        if len(cell) < 16 and cell.isascii() and cell.isdigit():
            return int(cell)
        what = f"{self.sheet.at(row)}: a count"
        if cell.endswith("%"):
            raise InputError(f"{what} is {cell!r}. Give the counts themselves, or use `dz.Shares` for percentages.")
        number = None if row.line in self.sheet.cut_short else self.marked(cell)
        if number is None and (number := self._parsed(cell, row)) is None:
            refuse_if_hidden(cell, self.sheet.at(row))
            raise InputError(
                f"{what} is {cell!r}. Write a whole number, or give `skip` for lines above the table. "
                "For raw observations, use `from_rolls`."
            )
        return numbers.whole(number, what)

    def values(self, parse: Callable[[str, Row], float], *roles: str) -> Floats:
        """Parse the columns that have the given roles, or the role "values"."""
        places = self.places(*roles or ["values"])
        found = [[parse(row.cells[place], row) for place in places] for row in self.body]
        return np.array(found, float).reshape(len(self.body), len(places))


def headings_of(sheet: Sheet) -> list[str]:
    top = sheet.top if sheet.headed else []
    return top + [""] * (sheet.width - len(top))


def arranged(sheet: Sheet, reading: Reading, layouts: Layouts) -> PlannedTable:
    """Find the plan's columns in a sheet by their names, and refuse a sheet that does not match the plan."""
    plan, headings = reading.plan, headings_of(sheet)
    needed = layouts[planned("the layout", plan.layout, list(layouts))]
    places = {key: place for place, key in enumerate(keys_of(headings, "column"))}
    _require_match(sheet, plan, places, headings)
    roles: dict[str, list[int]] = {role: [] for role in needed}
    for key, decision in plan.columns.items():
        if planned(f"the column {key!r}", decision.value, [*needed, UNUSED]) != UNUSED:
            roles[decision.value].append(places[key])
    for role, allowed in needed.items():
        if len(roles[role]) not in allowed:
            raise InputError(
                f"{sheet.name} has {len(roles[role])} columns of {role}, and its layout {plan.layout!r} needs "
                f"{'at least' if len(roles[role]) < allowed.start else 'at most'} one. Correct the columns that you "
                "chose, or the plan."
            )
    used = [place for own in roles.values() for place in own]
    table = PlannedTable(sheet, reading, list(places), headings, roles, sheet.padded().rows[bool(sheet.headed) :])
    if sheet.origin.unit != "line":
        for cell in (row.cells[place] for row in sheet.padded().rows for place in used):
            if is_workbook_error(cell):
                refuse_error(cell, sheet.name)
    reading.columns, reading.lines = [headings[place] for place in used], [row.line for row in table.body]
    unused = set(range(sheet.has_index, len(headings))) - set(used) if plan.columns else set()
    reading.left_out += [the_column(headings[place]) for place in sorted(unused) if headings[place]]
    return _named_by_codes(table)


def _require_match(sheet: Sheet, plan: Plan, places: Mapping[str, int], headings: list[str]) -> None:
    lacking = [key for key, decision in plan.columns.items() if key not in places and decision.value != UNUSED]
    strangers = [key for key in places if key not in plan.columns] if plan.columns else []
    strangers = [key for key in strangers if headings[places[key]] or any(sheet.column(places[key]))]
    faults = []
    if lacking:
        faults.append(f"lacks the column{'s' * (len(lacking) > 1)} {listed(map(repr, lacking))}")
    if strangers:
        faults.append(f"has the new column{'s' * (len(strangers) > 1)} {listed(map(repr, strangers))}")
    if faults:
        raise InputError(
            f"{sheet.name} does not match the plan: it {', and '.join(faults)}. Correct the file or the plan, or make "
            "a new plan from this file."
        )


def _named_by_codes(table: PlannedTable) -> PlannedTable:
    """Fill each empty label from the column of codes, where a total is often named."""
    code, label = table.place("codes"), table.place("labels")
    if code is None or label is None:
        return table
    table.reading.set_aside(table.headings[code])
    body = [Row(row.line, list(row.cells)) for row in table.body]
    for cells in (row.cells for row in body if not row.cells[label] and not is_value(row.cells[code])):
        cells[label] = cells[code]
    return replace(table, body=body)


def without_inapplicable_rows(table: PlannedTable) -> PlannedTable:
    """Leave out each row whose values are all marked as not applying, and any heading without values above it."""
    marks = {mark for mark, decision in table.reading.plan.marks.items() if decision.value == DOES_NOT_APPLY}
    if not marks:
        return table
    places, kept, is_dropped = table.places(*NUMERIC_ROLES), [], False
    for row in reversed(table.body):
        values = {row.cells[place] for place in places} - {""}
        is_dropped = values <= marks if values else is_dropped
        if not is_dropped:
            kept.append(row)
    if number := len(table.body) - len(kept):
        table.reading.leave_out("1 row that does not apply" if number == 1 else f"{number:,} rows that do not apply")
    return replace(table, body=kept[::-1])
