"""Take the steps that all readers share: detect or replay a plan, settle what it leaves open, and apply it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dicezoo.reading.apply.entries import kept_entries
from dicezoo.reading.apply.grids import final_labels
from dicezoo.reading.apply.location import transposed, with_header
from dicezoo.reading.apply.tables import Layouts, PlannedTable, arranged, headings_of, without_inapplicable_rows
from dicezoo.reading.detect.columns import Arrangement, why_unused
from dicezoo.reading.detect.notation import find_decimal_mark, find_inapplicable_rows, find_zeros
from dicezoo.reading.detect.relocation import replayed_table
from dicezoo.reading.detect.spellings import find_spellings
from dicezoo.reading.detect.totals import Way, find_totals
from dicezoo.reading.detect.vectors import BY_ROW
from dicezoo.reading.grids import Grid
from dicezoo.reading.labels import Label, listed
from dicezoo.reading.plan import HEADINGS, PLAN_SAYS_SO, UNUSED, Plan, keys_of, told
from dicezoo.reading.readings import Reading
from dicezoo.reading.sheets import Sheet
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

type Finder = Callable[[Sheet], Arrangement]


def started(sheet: Sheet, what: str) -> Reading:
    """Begin a reading of a sheet for the argument `what`, from the plan that is replayed for it if there is one."""
    request, use = sheet.request, use_of(what)
    if not request.plans:
        return Reading(Plan(sheet.name, use), request).logged()
    if not (plans := request.plans_for(use)):
        raise InputError(
            f"The plan reads {sheet.name} as {listed(dict.fromkeys(repr(plan.use) for plan in request.plans))}, and "
            f"not as {use!r}. Make a plan with the same command or problem that is to replay it."
        )
    chosen = [sheet.name_of(place) for name in request.chosen for place in sheet.places_of(name)]
    replayed = next((plan for plan in plans if all(_role(plan, key) != UNUSED for key in chosen)), plans[0])
    plan = replayed.changed(lambda decision: told(decision.value, PLAN_SAYS_SO))
    return Reading(replace(plan, source=sheet.name, group=None, table={}), request, replayed).logged()


def use_of(what: str) -> str:
    """Return a plan's name for an argument, such as "null" for "The null"."""
    return what.casefold().removeprefix("the ")


def _role(plan: Plan, key: str) -> Any:
    return plan.columns[key].value if key in plan.columns else None


def planned_table(
    sheet: Sheet, what: str, layouts: Layouts, find: Finder, named: Iterable[str | None] = ()
) -> PlannedTable:
    """Give a sheet's columns their roles. `find` detects them, unless a plan says what they are.

    `named` has the columns that options name, which a replayed plan must use too.
    """
    reading = started(sheet, what)
    sheet = _replayed(sheet, reading, named) if reading.plan.layout else _detected(sheet, reading, find)
    return arranged(sheet, reading, layouts)


def enter_location(reading: Reading, sheet: Sheet) -> None:
    reading.left_out += sheet.left_out
    for name, decision in sheet.location.items():
        reading.decide(reading.plan.table, name, decision)


def _detected(sheet: Sheet, reading: Reading, find: Finder) -> Sheet:
    try:
        found = find(sheet).widened()
    except InputError:
        # A doubtful title or header may be what explains the error.
        enter_location(reading, sheet)
        raise
    sheet, plan = found.sheet, reading.plan
    if sheet.headed != bool(found.header.value):
        sheet = with_header(sheet, found.header)
    enter_location(reading, sheet)
    for name, decision in {"layout": found.layout, **found.choices}.items():
        reading.decide(plan.choices, name, decision)
    padded, keys = sheet.padded(), keys_of(headings_of(sheet), "column")
    for place in dict.fromkeys([*found.roles, *range(len(keys))]) if found.roles else ():
        reading.decide(plan.columns, keys[place], found.roles.get(place) or why_unused(padded, place))
    return sheet


def _replayed(sheet: Sheet, reading: Reading, named: Iterable[str | None]) -> Sheet:
    plan, table = reading.plan, replayed_table(sheet.request)
    if "transposed" in table and table["transposed"].value:
        sheet = with_header(transposed(sheet, table["transposed"]), told(1, PLAN_SAYS_SO))
    enter_location(reading, sheet)
    for key in (key for key in plan.columns if plan.layout != BY_ROW.value and sheet.request.ignores(key)):
        if plan.columns[key].value != "values" or sum(x.value == "values" for x in plan.columns.values()) > 1:
            plan.columns[key] = told(UNUSED)
    for name in (*sheet.chosen, *filter(None, named)) if sheet.rows else ():
        if any(
            _role(plan, sheet.name_of(place)) == UNUSED for place in sheet.places_of(name) or [sheet.place_of(name)]
        ):
            raise InputError(f"The plan does not use the column {name!r} of {sheet.name}. Make a new plan that does.")
    return sheet


def with_notation(table: PlannedTable, are_counts: bool, empty_is_zero: bool = False) -> PlannedTable:
    """Settle how the table writes its numbers, and leave out the rows that do not apply."""
    find_inapplicable_rows(table)
    table = without_inapplicable_rows(table)
    find_decimal_mark(table, are_counts)
    if empty_is_zero or not are_counts:
        find_zeros(table, empty_is_zero)
    return table


def without_totals(reading: Reading, way: Way, names: Sequence[str], values: Floats) -> list[int]:
    """Return the positions to keep along the first axis of `values`, leaving out totals and what the user ignores."""
    find_totals(reading, way, names, values)
    return kept_entries(reading, way.key, names, way.noun)


def without_total_lines(grid: Grid, reading: Reading, way: Way, axis: int) -> Grid:
    if not (labels := (grid.rows, grid.columns)[axis]):
        return grid
    return grid.taking(without_totals(reading, way, list(map(str, labels)), np.moveaxis(grid.values, axis, 0)), axis)


def way_of(table: PlannedTable, role: str | None, noun: str = "row", **options: Any) -> Way:
    """Describe the way whose labels are in the column with this role or, if that is None, in the header."""
    if role is None or (place := table.place(role)) is None:
        longer = [table.sheet.description(table.headings[place]) for place in table.places("values")]
        return Way(HEADINGS, "column", descriptions=longer, **options)
    return Way(table.keys[place], noun, **options)


def respelled(table: PlannedTable, place: int, role: str) -> list[str]:
    """Return a column in which labels recur, with each in its first spelling."""
    find_spellings(table.reading, table.keys[place], role, cells := table.column(place))
    return table.spelled(table.keys[place], cells)


def distinct_labels(table: PlannedTable, way: Way, role: str, texts: Sequence[Label]) -> tuple[Label, ...]:
    """Return the labels of entries that each stand once, spelled as in any earlier table."""
    if "" in texts:
        raise InputError(f"{table.name} has a {way.noun} with no label. Name it, or remove it.")
    find_spellings(table.reading, way.key, role, map(str, texts), are_distinct=True)
    return final_labels(table, way.key, list(map(str, texts)))


def require_labels(table: PlannedTable, place: int, remedy: str) -> None:
    if "" in (cells := table.column(place)):
        raise InputError(f"{table.at(cells.index(''))} has no {table.keys[place]}. {remedy}")
