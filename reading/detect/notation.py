"""Decide how a table writes its numbers: its decimal mark, and what the cells that are not numbers mean."""

import re

from dicezoo.reading.apply.tables import NUMERIC_ROLES, PlannedTable
from dicezoo.reading.footnotes import unmarked_number
from dicezoo.reading.marks import DOES_NOT_APPLY
from dicezoo.reading.numerals import NILS, readings
from dicezoo.reading.plan import Decision, assumed, certain, guessed, told
from dicezoo.reading.sheets import Sheet

# The US census writes (X), and British statistics write [z], where a figure would have no meaning.
_INAPPLICABLE = re.compile(r"\(X\)|\[z\]|(?i:not applicable|does not apply)")


def is_inapplicable(cell: str) -> bool:
    return bool(_INAPPLICABLE.fullmatch(cell))


def rough_count(cell: str) -> float | None:
    """Parse a count before the decimal mark is decided, or return None. A doubtful mark is taken to part thousands."""
    found = readings(cell) or readings(unmarked_number(cell))
    number = max(found.values(), default=-1)
    return number if number >= 0 and not number % 1 and not cell.endswith("%") else None


def evident_decimal_mark(sheet: Sheet) -> Decision | None:
    """Return the decimal mark on which all the unambiguous cells agree, if any. The column of labels is ignored."""
    if sheet.origin.is_typed or sheet.origin.is_frame:
        return None
    if sheet.request.decimal:
        return told(sheet.request.decimal)
    cells = {cell for row in sheet.rows for cell in row.cells[len(row.cells) > 1 :] if not cell.isdigit()}
    marks = {next(iter(found)) for found in map(readings, cells - sheet.origin.numbers) if len(found) == 1}
    return certain(marks.pop(), "Some numbers can be read only with it.") if len(marks) == 1 else None


def find_decimal_mark(table: PlannedTable, are_counts: bool) -> None:
    """Enter the decimal mark in the plan, if the numbers show it or need it. If it stays open, they are refused."""
    sheet, places = table.sheet, table.places(*NUMERIC_ROLES, "lower", "upper")
    if "decimal" in table.reading.plan.table or not places or sheet.origin.is_typed or sheet.origin.is_frame:
        return
    decision = evident_decimal_mark(sheet)
    if decision is None:
        cells = {row.cells[place] for row in table.body for place in places} - sheet.origin.numbers
        # A mark such as <1,000 holds a number too.
        parts = {x for cell in cells if not cell.isdigit() for x in re.findall(r"\d[\d.,]*", cell)}
        doubtful = {"," if "," in x else "." for x in parts if len(set(readings(x).values())) > 1}
        decision = _likely_mark(sheet, doubtful.pop(), are_counts) if len(doubtful) == 1 else None
    if decision:
        table.reading.decide(table.reading.plan.table, "decimal", decision)


def _likely_mark(sheet: Sheet, sign: str, are_counts: bool) -> Decision | None:
    """Choose the decimal mark if a number such as 1,203 has the given sign, or return None.

    A count is whole, which suggests that the sign parts thousands, but 1.000 may still be 1.
    """
    delimiter, other = sheet.origin.delimiter, "." if sign == "," else ","
    if delimiter == ",":
        return None if are_counts and sign == "." else certain(".", "A comma-separated file has a decimal point.")
    if not are_counts:
        is_point = sign == "." and delimiter != ";"
        return assumed(".", "The full stop in a number was read as a decimal point.") if is_point else None
    if not any(re.search(r"^\d+$|[.,](?!000)\d{3}$", row.cells[-1]) for row in sheet.rows[1:]):
        return None
    if (delimiter, other) == (";", ","):
        return certain(",", "Counts are whole, and a semicolon-separated file has a decimal comma.")
    return guessed(other, f"{sheet.name}: {sign!r} was read as parting thousands. If not, give `decimal`.")


def find_inapplicable_rows(table: PlannedTable) -> None:
    """Enter a mark as not applying, if some label has no other value than that mark."""
    places, labels = table.places(*NUMERIC_ROLES), table.places("labels")
    marked = [row for row in table.body if places and is_inapplicable(row.cells[places[0]])]
    for label in labels if marked else ():
        others = {row.cells[label] for row in table.body if any(not is_inapplicable(row.cells[at]) for at in places)}
        for row in (row for row in marked if row.cells[label] not in others):
            mark = row.cells[places[0]]
            warning = (
                f"{table.sheet.at(row)}: {row.cells[label]!r} has {mark!r}, which means that it does not apply, so it "
                "was left out. If that mark hides a number, write x instead."
            )
            table.reading.decide(table.reading.plan.marks, mark, guessed(DOES_NOT_APPLY, warning))


def find_zeros(table: PlannedTable, empty_too: bool) -> None:
    """Enter dashes as zeros, and with `empty_too` empty cells as well, since tables of counts often omit zeros."""
    places, marks = table.places("values"), table.reading.plan.marks
    wanted = NILS | {""} if empty_too else NILS
    found = [(row, row.cells[at]) for row in table.body for at in places if row.cells[at] in wanted]
    if not (
        found := [(row, cell) for row, cell in found if cell not in marks and row.line not in table.sheet.cut_short]
    ):
        return
    warning = f"{table.name}: a dash was read as 0. If it means that the number is unknown, write NA."
    if empty_too:
        cells = "1 empty cell was" if len(found) == 1 else f"{len(found):,} empty cells were"
        warning = (
            f"{table.name}: {cells} read as 0, from {table.sheet.origin.unit} {found[0][0].line} on. If a count is "
            "unknown, remove its row."
        )
    for cell in dict.fromkeys(cell for _, cell in found):
        table.reading.decide(marks, cell, guessed(0, warning))
