"""Merge a header of two or three rows into one, as survey tools and census downloads need.

The first row names the columns. The rows under it become other names by which a column can be chosen.
"""

import re
from collections import Counter
from dataclasses import replace
from enum import IntEnum

from dicezoo.problems.inputs.headings import COUNT_NAMES, in_words, names_period, names_response_metadata
from dicezoo.problems.inputs.labels import listed
from dicezoo.problems.inputs.numerals import is_numeral, is_timestamp, looks_like_value
from dicezoo.problems.inputs.provenance import option
from dicezoo.problems.inputs.sheets import Row, Sheet
from dicezoo.runtime.errors import InputError

MOST_HEADER_ROWS = 3
# This many rows of data are inspected to tell what each column holds.
SAMPLE = 200
_IMPORT_ID = re.compile(r"""\{ ?["']ImportId["'] ?: ?["']([^"']*)""")
_SURVEY_MONKEY = {"response", "open-ended response"}
_UNITS = COUNT_NAMES | {
    "number",
    "persons",
    "people",
    "estimate",
    "total",
    "value",
    "percent",
    "%",
    "votes",
    "households",
}
_WITHHELD = re.compile(r".{1,2}|\(.\)|suppressed|confidential|withheld|missing|unknown|no data|not [a-z]+( [a-z]+)?")


class Evidence(IntEnum):
    NONE = 0
    LIKELY = 1
    SURE = 2


def header_depth(rows: list[Row]) -> tuple[int, Evidence]:
    """Return how many of the first rows belong to the header, and how sure that is."""
    for depth in range(min(len(rows), MOST_HEADER_ROWS), 1, -1):
        if any(map(_IMPORT_ID.match, rows[depth - 1].cells)):
            return depth, Evidence.SURE
    found = 1, Evidence.NONE
    for depth in range(2, min(len(rows) - 1, MOST_HEADER_ROWS) + 1):
        if not all(_could_name(row) for row in rows[:depth]):
            break
        if evidence := _evidence(rows[0].cells, rows[depth - 1].cells, rows[depth : depth + SAMPLE]):
            found = depth, evidence
    return found


def _could_name(row: Row) -> bool:
    return not any(cell and looks_like_value(cell) and not names_period(cell) for cell in row.cells)


def _evidence(top: list[str], cells: list[str], body: list[Row]) -> Evidence:
    width = max(len(top), len(cells))
    top, cells = (row + [""] * (width - len(row)) for row in (top, cells))
    columns = [[row.cells[at] for row in body if at < len(row.cells) and row.cells[at]] for at in range(width)]
    if any(cell in column for cell, column in zip(cells, columns, strict=True)):
        return Evidence.NONE
    numeric = [at for at, column in enumerate(columns) if column and all(map(_is_measured, column))]
    over_numbers = [cells[at] for at in numeric if cells[at]]
    if any(map(names_period, cells)):
        # A year is data, unless it stands beside an empty or a merged corner.
        is_spanned = cells[0] in ("", top[0]) and len(set(filter(None, top[1:]))) < width - 1
        return Evidence.LIKELY if is_spanned and all(map(names_period, over_numbers)) else Evidence.NONE
    repeats = [at for at in range(width) if len(top[at]) > 3 and in_words(top[at]) == in_words(cells[at])]
    if any(cell.casefold() in _SURVEY_MONKEY or "!!" in cell for cell in cells) or (
        width > 1 and any(numeric or top[at] != cells[at] for at in repeats)
    ):
        return Evidence.SURE
    unnamed = [name for name, cell, column in zip(top, cells, columns, strict=True) if column and not cell]
    is_likely = (
        _describe_numbers(over_numbers)
        or any(map(_is_question, top, cells, columns))
        or (any(map(names_response_metadata, unnamed)) and len(body) > 2 and "" in top)
    )
    return Evidence.LIKELY if is_likely else Evidence.NONE


def _is_measured(cell: str) -> bool:
    return is_numeral(cell) or is_timestamp(cell)


def _describe_numbers(cells: list[str]) -> bool:
    """Return whether the words above columns of numbers are headings.

    A single odd word is more likely a mistake or a withheld count, so it stays in the data and is refused there.
    """
    texts = {cell.casefold() for cell in cells}
    if any(_WITHHELD.fullmatch(text) for text in texts - _UNITS) and not all(map(str.isalpha, texts)):
        return False
    words = {text for text in texts if not _WITHHELD.fullmatch(text) and not re.fullmatch(r"\D* \d+", text)}
    is_phrase = any(len(re.findall(r"[^\W\d]{2,}", text)) > 2 or text.endswith("?") for text in words)
    return bool(texts & _UNITS) or is_phrase or len(words) > 1 or (len(texts) > 1 and len(cells) > len(texts))


def _is_question(heading: str, cell: str, answers: list[str]) -> bool:
    if not answers or len(set(answers)) > 0.7 * len(answers):
        return False
    is_coded = bool(re.fullmatch(r"[A-Za-z]{1,3}_?\d\w*", heading))
    is_long = cell.count(" ") >= (3 if is_coded else 5) and len(cell) > 2 * max(map(len, answers))
    return is_long or ("?" in cell and " " in cell and not any("?" in answer for answer in answers))


def with_one_header(sheet: Sheet, depth: int | None) -> Sheet:
    """Merge the sheet's header rows into one. `depth` is their number if the user gave it, or None to detect it."""
    if depth is None:
        depth, evidence = header_depth(sheet.rows)
        if not evidence:
            return sheet
    else:
        evidence = Evidence.SURE
    if depth < 2:
        return replace(sheet, headed=bool(depth))
    if depth > len(sheet.rows):
        raise InputError(f"{sheet.name} has fewer than {depth} rows. Give a smaller number of header rows.")
    header, last = sheet.with_rows(sheet.rows[:depth]).padded().rows, sheet.rows[depth - 1]
    warning = (
        f"{sheet.at(last)} ({listed(filter(None, last.cells), 4)}) was read as a part of the header. "
        f"If it is data, give {option('header_rows', depth - 1)}."
    )
    what = "a second header row" if depth == 2 else f"{depth - 1} further header rows"
    sheet.notes.leave_out(what, warning * (evidence < Evidence.SURE))
    names, aliases = _names([row.cells for row in header])
    rows = [Row(header[0].line, names), *sheet.rows[depth:]]
    return replace(sheet, rows=rows, headed=True, aliases={**sheet.aliases, **aliases})


def _names(header: list[list[str]]) -> tuple[list[str], dict[str, tuple[str, ...]]]:
    """Return each column's name and its aliases. A heading that spans columns is joined to the text below it."""
    top, below = list(header[0]), list(zip(*header[1:], strict=True))
    for place in range(1, len(top)):
        top[place] = top[place] or (top[place - 1] if any(below[place]) else "")
    times, names, aliases = Counter(top), [], {}
    for first, others in zip(top, below, strict=True):
        parts = [match[1] if (match := _IMPORT_ID.match(cell)) else cell for cell in others if cell and cell != first]
        parts = [part for part in parts if part.casefold() not in _SURVEY_MONKEY]
        joined = " ".join(filter(None, [first, *parts]))
        names.append(first if first and times[first] == 1 else joined)
        aliases[names[-1]] = (*parts, joined, first)
    return names, aliases
