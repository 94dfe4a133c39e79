"""Tell how many rows a header has. Survey tools, census downloads and cross-tabulations write two or three."""

import re
from enum import IntEnum

from dicezoo.reading.apply.location import IMPORT_ID, PLACEHOLDERS, spanned
from dicezoo.reading.detect.headings import in_words, names_period, names_response_metadata
from dicezoo.reading.labels import COUNT_NAMES, listed
from dicezoo.reading.numerals import is_numeral, is_timestamp, looks_like_value
from dicezoo.reading.plan import Decision, certain, guessed, told
from dicezoo.reading.sheets import Row, Sheet
from dicezoo.runtime.options import read_option

MOST_HEADER_ROWS = 3
# This many rows of data are inspected to tell what each column holds.
SAMPLE = 200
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


class Likelihood(IntEnum):
    NONE = 0
    LIKELY = 1
    SURE = 2


def header_depth(rows: list[Row]) -> tuple[int, Likelihood]:
    """Return how many of the first rows belong to the header, and how sure that is."""
    for depth in range(min(len(rows), MOST_HEADER_ROWS), 1, -1):
        if any(map(IMPORT_ID.match, rows[depth - 1].cells)):
            return depth, Likelihood.SURE
    if depth := _depth_of_cross(rows):
        return depth, Likelihood.SURE
    found = 1, Likelihood.NONE
    for depth in range(2, min(len(rows) - 1, MOST_HEADER_ROWS) + 1):
        if not all(_could_name(row) for row in rows[:depth]):
            break
        if likelihood := _likelihood(rows[0].cells, rows[depth - 1].cells, rows[depth : depth + SAMPLE]):
            found = depth, likelihood
    return found


def _depth_of_cross(rows: list[Row]) -> int:
    """Return the depth of a header whose lower headings repeat under each upper one, or 0 if it is not such a header.

    pandas adds a further row to such a header, which names only the column of labels.
    """
    if len(rows) < 3:
        return 0
    width = max(len(row.cells) for row in rows[:3])
    first, second, third = (row.cells + [""] * (width - len(row.cells)) for row in rows[:3])
    upper, lower = spanned([first, second])
    under: dict[str, list[str]] = {}
    for above, below in zip(upper[1:], lower[1:], strict=True):
        if above and below:
            under.setdefault(above, []).append(below)
    spans = [tuple(own) for own in under.values() if len(set(own)) == len(own) > 1]
    could_be_data = all((first[0], second[0])) and first[0] != second[0] and any(map(is_numeral, second[1:]))
    names_labels_only = all((first[0], second[0], third[0])) and not any(third[1:])
    if len(spans) < 2 or len(set(spans)) > 1 or (could_be_data and not names_labels_only):
        return 0
    return 3 if names_labels_only else 2


def find_header_rows(sheet: Sheet) -> Decision | None:
    """Decide the depth of the header. Return None if it is 0 or 1, which depends on what the file is read for."""
    if sheet.origin.header_rows:
        return certain(sheet.origin.header_rows, "The source declares its header.")
    if sheet.request.header_rows is not None:
        return told(sheet.request.header_rows)
    depth, likelihood = header_depth(sheet.rows)
    if likelihood == Likelihood.SURE:
        return certain(depth, "The rows under the first can only be headings.")
    if likelihood == Likelihood.LIKELY:
        last = sheet.rows[depth - 1]
        return guessed(
            depth,
            f"{sheet.at(last)} ({listed(filter(None, last.cells), 4)}) was read as a part of the header. "
            f"If it is data, give {read_option('header_rows', depth - 1)}.",
        )
    return certain(1, "The source declares its header.") if sheet.origin.is_typed else None


def _could_name(row: Row) -> bool:
    return not any(cell and looks_like_value(cell) and not names_period(cell) for cell in row.cells)


def _likelihood(top: list[str], cells: list[str], body: list[Row]) -> Likelihood:
    width = max(len(top), len(cells))
    top, cells = (row + [""] * (width - len(row)) for row in (top, cells))
    columns = [[row.cells[at] for row in body if at < len(row.cells) and row.cells[at]] for at in range(width)]
    if any(cell in column for cell, column in zip(cells, columns, strict=True)):
        return Likelihood.NONE
    numeric = [at for at, column in enumerate(columns) if column and all(map(_is_measured, column))]
    over_numbers = [cells[at] for at in numeric if cells[at]]
    if any(map(names_period, cells)):
        # A year is data, unless it stands beside an empty or a merged corner.
        is_spanned = cells[0] in ("", top[0]) and len(set(filter(None, top[1:]))) < width - 1
        return Likelihood.LIKELY if is_spanned and all(map(names_period, over_numbers)) else Likelihood.NONE
    repeats = [at for at in range(width) if len(top[at]) > 3 and in_words(top[at]) == in_words(cells[at])]
    if any(cell.casefold() in PLACEHOLDERS or "!!" in cell for cell in cells) or (
        width > 1 and any(numeric or top[at] != cells[at] for at in repeats)
    ):
        return Likelihood.SURE
    unnamed = [name for name, cell, column in zip(top, cells, columns, strict=True) if column and not cell]
    is_likely = (
        _describe_numbers(over_numbers)
        or any(map(_is_question, top, cells, columns))
        or (any(map(names_response_metadata, unnamed)) and len(body) > 2 and "" in top)
    )
    return Likelihood.LIKELY if is_likely else Likelihood.NONE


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
