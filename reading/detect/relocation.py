"""Find a planned table in a new file, whose titles and notes may be longer or shorter than those of the first."""

from typing import Any

from dicezoo.reading.apply.location import (
    after_titles,
    before_notes,
    first_note,
    noting,
    split_at_spaces,
    with_corner,
    with_header,
    without_empty_columns,
)
from dicezoo.reading.detect.header_rows import Likelihood, header_depth
from dicezoo.reading.detect.location import without_notes, without_row_of_units, without_titles
from dicezoo.reading.plan import GIVEN, PLAN_SAYS_SO, UNUSED, Decisions, planned, told
from dicezoo.reading.request import Request
from dicezoo.reading.sheets import Sheet
from dicezoo.runtime.errors import InputError

# The header is looked for among this many rows.
SEARCHED = 60
KINDS: dict[str, Any] = {
    "encoding": str,
    "delimiter": ["\t", *(chr(code) for code in range(32, 127) if chr(code) != '"')],
    "member": str,
    "sheet": str,
    "hidden_rows": ("read", UNUSED),
    "values_after_spaces": range(1, 100_000),
    "drop_empty_columns": bool,
    "skip": int,
    "ends_before": str | None,
    "row_of_units": bool,
    "header_rows": range(21),
    "first_heading_missing": bool,
    "transposed": bool,
    "decimal": (".", ","),
}


def replayed_table(request: Request) -> Decisions:
    """Return the plan's decisions about the table as given ones, or none if no plan is replayed."""
    table = request.plans[0].table if request.plans else {}
    return {
        name: told(planned(name, decision.value, KINDS[planned("a key of its table", name, KINDS)]), PLAN_SAYS_SO)
        for name, decision in table.items()
    }


def relocated(sheet: Sheet, is_whole: bool) -> Sheet:
    """Cut the planned table out of a sheet. Its header is found by its names, and not by its position."""
    table, request = replayed_table(sheet.request), sheet.request
    if request.header_rows is not None:
        table["header_rows"] = told(request.header_rows)
    if not sheet.rows:
        return sheet
    if request.skip is not None:
        sheet = _split(after_titles(sheet, told(request.skip)), table)
    else:
        sheet = _below_titles(sheet, table) if "skip" in table else _split(sheet, table)
    if is_whole and "ends_before" in table:
        is_there = first_note(sheet, table["ends_before"].value) is not None
        sheet = before_notes(sheet, table["ends_before"]) if is_there else without_notes(sheet)
    if is_whole and _is_set(table, "drop_empty_columns"):
        sheet = without_empty_columns(sheet, table["drop_empty_columns"])
    if _is_set(table, "row_of_units"):
        sheet = without_row_of_units(sheet)
    _require_same_depth(sheet)
    sheet = _headed(sheet, table)
    return noting(sheet, "decimal", table["decimal"]) if "decimal" in table else sheet


def _is_set(table: Decisions, name: str) -> bool:
    return name in table and bool(table[name].value)


def _split(sheet: Sheet, table: Decisions) -> Sheet:
    return split_at_spaces(sheet, table["values_after_spaces"]) if "values_after_spaces" in table else sheet


def _headed(sheet: Sheet, table: Decisions) -> Sheet:
    if "header_rows" in table:
        sheet = with_header(sheet, table["header_rows"])
    if _is_set(table, "first_heading_missing") and sheet.width > len(sheet.top):
        sheet = with_corner(sheet, table["first_heading_missing"])
    return sheet


def _below_titles(sheet: Sheet, table: Decisions) -> Sheet:
    """Skip to the planned header. A table without one keeps a skip that the user gave, and is otherwise found anew."""
    plans, skip = sheet.request.plans, table["skip"].value
    names, split = {key for plan in plans for key in plan.columns}, _split(sheet, table)
    if _is_set(table, "header_rows") and not _is_set(table, "transposed"):
        as_planned = next((place for place, row in enumerate(split.rows) if row.line > skip), 0)
        starts = [as_planned, *range(min(len(split.rows), SEARCHED))]
        matches = [len(names.intersection(_headings_from(split, start, table))) for start in starts]
        if max(matches):
            start = starts[matches.index(max(matches))]
            return after_titles(split, told(skip if start == as_planned else split.rows[start].line - 1, PLAN_SAYS_SO))
    if plans[0].table["skip"].basis == GIVEN:
        return after_titles(split, table["skip"])
    found = without_titles(sheet)
    if "values_after_spaces" in table:
        found = without_titles(_split(found, table))
    return after_titles(found, table["skip"]) if found.location["skip"].value == skip else found


def _headings_from(sheet: Sheet, start: int, table: Decisions) -> list[str]:
    part = sheet.with_rows(sheet.rows[start : start + table["header_rows"].value + 1])
    return _headed(part, table).top if len(part.rows) >= table["header_rows"].value else []


def _require_same_depth(sheet: Sheet) -> None:
    """Refuse a header that has lost or gained a row, because a row of data would be lost or a heading counted."""
    was = sheet.request.plans[0].table.get("header_rows")
    if was is None or was.basis == GIVEN or sheet.request.header_rows is not None or sheet.origin.header_rows:
        return
    depth, likelihood = header_depth(sheet.rows)
    if depth < was.value or (depth > was.value > 0 and likelihood == Likelihood.SURE):
        raise InputError(
            f"{sheet.name} does not match the plan: its header has {depth} row{'s' * (depth > 1)}, and not "
            f"{was.value}. Correct the file, or give `header_rows`."
        )
