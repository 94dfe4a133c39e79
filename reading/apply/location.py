"""Cut the table out of a sheet, as the decisions about its location say. Each step notes its decision on the sheet."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

from dicezoo.reading.numerals import looks_like_value
from dicezoo.reading.plan import Decision
from dicezoo.reading.sheets import Row, Sheet
from dicezoo.runtime.errors import InputError

# A table is followed by at most this many lines of notes.
MOST_NOTES = 300
IMPORT_ID = re.compile(r"""\{ ?["']ImportId["'] ?: ?["']([^"']*)""")
# SurveyMonkey writes these under a question that has no parts.
PLACEHOLDERS = {"response", "open-ended response"}


def noting(sheet: Sheet, name: str, decision: Decision, left_out: str = "", **changes: Any) -> Sheet:
    phrases = (*sheet.left_out, left_out) if left_out else sheet.left_out
    return replace(sheet, location={**sheet.location, name: decision}, left_out=phrases, **changes)


def _lines(number: int) -> str:
    return f"{number:,} line{'s' * (number > 1)}"


def trailing_values(words: list[str]) -> int:
    return next((at for at, word in enumerate(reversed(words)) if not looks_like_value(word)), len(words))


def words_of(row: Row) -> list[str]:
    return re.split(r"[ \t]+", row.cells[0])


def split_at_spaces(sheet: Sheet, decision: Decision) -> Sheet:
    """Split lines into a label, which may hold spaces, and the decided number of values. Other lines become words."""
    rows = []
    for row in sheet.rows:
        words = words_of(row)
        label = words[: -decision.value] if 0 < trailing_values(words) < len(words) else words[:1]
        rows.append(Row(row.line, [" ".join(label), *words[len(label) :], *row.cells[1:]]))
    cut_short = frozenset(row.line for row in rows if len(row.cells) == 1)
    return noting(sheet, "values_after_spaces", decision, rows=rows, cut_short=cut_short)


def without_empty_columns(sheet: Sheet, decision: Decision) -> Sheet:
    if not (empty := empty_columns(sheet)):
        return sheet
    rows = [Row(row.line, [cell for at, cell in enumerate(row.cells) if at not in empty]) for row in sheet.rows]
    return noting(sheet, "drop_empty_columns", decision, rows=rows)


def empty_columns(sheet: Sheet) -> set[int]:
    places = range(sheet.width)
    return {at for at in places if not any(at < len(row.cells) and row.cells[at] for row in sheet.rows)}


def after_titles(sheet: Sheet, decision: Decision) -> Sheet:
    rows = [row for row in sheet.rows if row.line > decision.value] if decision.value else sheet.rows
    above = len(sheet.rows) - len(rows)
    return noting(sheet, "skip", decision, f"{_lines(above)} above the table" if above else "", rows=rows)


def text_of(row: Row) -> str:
    return " ".join(" ".join(row.cells).split())


def first_note(sheet: Sheet, text: str | None) -> int | None:
    """Return the position of the row near the end that has this text, if there is one."""
    places = range(max(len(sheet.rows) - MOST_NOTES, 1), len(sheet.rows)) if text else ()
    return next((place for place in places if text_of(sheet.rows[place]) == text), None)


def before_notes(sheet: Sheet, decision: Decision) -> Sheet:
    if (end := first_note(sheet, decision.value)) is None:
        return noting(sheet, "ends_before", decision)
    left_out = f"{_lines(len(sheet.rows) - end)} of notes below the table"
    return noting(sheet, "ends_before", decision, left_out, rows=sheet.rows[:end])


def without_units(sheet: Sheet, decision: Decision) -> Sheet:
    return noting(sheet, "row_of_units", decision, "a row of units", rows=[sheet.rows[0], *sheet.rows[2:]])


def with_header(sheet: Sheet, decision: Decision) -> Sheet:
    """Merge the decided number of header rows into one. The lower rows become other names for the columns."""
    if (depth := decision.value) < 2:
        return noting(sheet, "header_rows", decision)
    if depth > len(sheet.rows):
        raise InputError(f"{sheet.name} has fewer than {depth} rows. Give a smaller number of header rows.")
    header = [row.cells for row in sheet.with_rows(sheet.rows[:depth]).padded().rows]
    columns = list(zip(*spanned(header), strict=True))
    times, names, aliases = Counter(column[0] for column in columns), [], dict(sheet.aliases)
    for first, *others in columns:
        parts = [match[1] if (match := IMPORT_ID.match(cell)) else cell for cell in others if cell and cell != first]
        parts = [part for part in parts if part.casefold() not in PLACEHOLDERS]
        joined = " ".join(filter(None, [first, *parts]))
        names.append(first if first and times[first] == 1 else joined)
        aliases[names[-1]] = (*parts, joined, first)
    left_out = "a second header row" if depth == 2 else f"{depth - 1} further header rows"
    rows, levels = [Row(sheet.rows[0].line, names), *sheet.rows[depth:]], dict(zip(names, columns, strict=True))
    return noting(sheet, "header_rows", decision, left_out, rows=rows, aliases=aliases, levels=levels)


def spanned(header: list[list[str]]) -> list[list[str]]:
    """Repeat each heading over the columns that it spans, which are those that have only lower headings."""
    filled = [list(cells) for cells in header]
    for level, cells in enumerate(filled[:-1]):
        for place in range(1, len(cells)):
            is_under_same = all(above[place] == above[place - 1] for above in filled[:level])
            if not cells[place] and is_under_same and any(below[place] for below in header[level + 1 :]):
                cells[place] = cells[place - 1]
    return filled


def with_corner(sheet: Sheet, decision: Decision) -> Sheet:
    """Add an empty heading for the first column, which R's write.table leaves out."""
    rows = [Row(sheet.rows[0].line, ["", *sheet.top]), *sheet.rows[1:]]
    return noting(sheet, "first_heading_missing", decision, rows=rows)


def transposed(sheet: Sheet, decision: Decision) -> Sheet:
    turned = zip(*(row.cells for row in sheet.padded().rows), strict=True)
    rows = [Row(place, list(cells)) for place, cells in enumerate(turned, start=1)]
    origin = replace(sheet.origin, unit="column")
    return noting(sheet, "transposed", decision, rows=rows, origin=origin, labelled=True, cut_short=frozenset())
