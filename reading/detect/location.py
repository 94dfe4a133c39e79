"""Find the table among the titles, units, footnotes and empty columns around it."""

import re
from collections import Counter
from itertools import takewhile

from dicezoo.reading.apply.location import (
    MOST_NOTES,
    after_titles,
    before_notes,
    split_at_spaces,
    text_of,
    trailing_values,
    with_corner,
    with_header,
    without_empty_columns,
    without_units,
    words_of,
)
from dicezoo.reading.detect.header_rows import Likelihood, find_header_rows, header_depth
from dicezoo.reading.detect.headings import names_labels
from dicezoo.reading.footnotes import opens_footnote
from dicezoo.reading.labels import COUNT_NAMES
from dicezoo.reading.marks import ANY_NUMBER
from dicezoo.reading.numerals import is_error, is_numeral, looks_like_value
from dicezoo.reading.plan import certain, guessed, told
from dicezoo.reading.sheets import Row, Sheet
from dicezoo.runtime.options import read_option

MOST_TITLE_ROWS = 20
_NO_CELLS = certain(True, "Some columns have no heading and no cells.")


def located(sheet: Sheet, is_whole: bool) -> Sheet:
    """Cut the table out of a sheet. If `is_whole` is false, the sheet has only the first rows of a long file."""
    if sheet.request.skip is not None:
        sheet = after_titles(sheet, told(sheet.request.skip))
    if not sheet.rows:
        return sheet
    origin = sheet.origin
    if sheet.request.skip is None and not (origin.is_typed or origin.is_frame or origin.header_rows):
        return _tidied(sheet, is_whole)
    return _with_header_found(without_notes(sheet) if origin.is_frame else sheet)


def _tidied(sheet: Sheet, is_whole: bool) -> Sheet:
    # The columns of a long file must keep their positions, because its later rows are counted by position.
    sheet = without_titles(_without_spacers(sheet) if is_whole else sheet)
    if is_whole:
        sheet = _without_spacers(without_notes(sheet))
    if sheet.request.header_rows is None:
        sheet = without_row_of_units(sheet)
    sheet = _with_header_found(sheet)
    return with_missing_corner(sheet) if _lacks_corner(sheet) else sheet


def _with_header_found(sheet: Sheet) -> Sheet:
    decision = find_header_rows(sheet) if sheet.headed is None else None
    return with_header(sheet, decision) if decision else sheet


def with_missing_corner(sheet: Sheet) -> Sheet:
    return with_corner(sheet, certain(True, "Each row has one cell more than the header."))


def _width(rows: list[Row]) -> int:
    """Return the usual number of cells in a row. A long run of notes below a small table does not count."""
    rows = rows[-1000:]
    end = len(rows) - len(list(takewhile(lambda row: len(row.cells) == 1, reversed(rows))))
    if end > 2 and all(len(row.cells) > 1 and any(map(is_numeral, row.cells)) for row in rows[end - 2 : end]):
        rows = rows[:end]
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width))


def _without_spacers(sheet: Sheet) -> Sheet:
    # Without a header, an empty column may be a column of missing values.
    return sheet if all(map(looks_like_value, sheet.top)) else without_empty_columns(sheet, _NO_CELLS)


def _is_header(row: Row) -> bool:
    return not any(looks_like_value(cell) for cell in row.cells[1:] or row.cells if cell)


def without_titles(sheet: Sheet) -> Sheet:
    if sheet.headed is not None and sheet.headed:
        return sheet
    rows, width = sheet.rows, _width(sheet.rows)
    start = _after_a_gap(rows, width)
    while start < min(len(rows) - 1, MOST_TITLE_ROWS) and _is_title(rows[start], rows[start + 1], width):
        if _opens_header(rows[start : start + 250]):
            break
        start += 1
    if not start:
        return sheet if "skip" in sheet.location else after_titles(sheet, certain(0, "Nothing is above the table."))
    skip = rows[start].line - 1
    doubtful = [row for row in rows[:start] if row.cells[0][:1] != "#" and _could_be_data(row, rows[start], width)]
    if not doubtful:
        return after_titles(sheet, certain(skip, "The lines above do not have the table's shape."))
    warning = (
        f"{sheet.at(doubtful[-1])} ({', '.join(doubtful[-1].cells)}) was taken for a title, and left out. "
        f"{read_option('skip', skip)} confirms that, and {read_option('skip', 0)} keeps it."
    )
    return after_titles(sheet, guessed(skip, warning))


def _opens_header(rows: list[Row]) -> bool:
    """Return whether a row that could be a title is the first of several header rows."""
    first, second = rows[0].cells, rows[1].cells
    spans_columns = len(first) > 1 and len(set(second[1:])) < len(second) - 1
    if first[0].startswith("#") or rows[1].line > rows[0].line + 1 or (len(first) == 1 and second[0]):
        return False
    return header_depth(rows)[1] >= (Likelihood.LIKELY if spans_columns or not second[0] else Likelihood.SURE)


def _after_a_gap(rows: list[Row], width: int) -> int:
    """Return the position of a row after an empty line, if what is above it is not part of the table, or else 0."""
    for place in range(1, min(len(rows) - 1, MOST_TITLE_ROWS)):
        above, row = rows[:place], rows[place]
        if row.line == above[-1].line + 1 or len(row.cells) < width - 1:
            continue
        opens_table = _is_header(row) and not all(map(_is_header, rows[place : place + 3]))
        if width > 1 and len(row.cells) > 1 and opens_table and not _recurs_in_data(row, rows[: place + 200]):
            return place
        is_prose = all(re.search(r"[^\W\d]\W*\s+\S", " ".join(x.cells)) and not _is_data(x) for x in above)
        if is_prose and width == 1 and {x.cells[0] for x in above}.isdisjoint(x.cells[0] for x in rows[place:]):
            return place
    return 0


def _recurs_in_data(row: Row, rows: list[Row]) -> bool:
    """Return whether a cell also labels a row of numbers. Then its own row is data, whose figure is hidden."""
    data = (other for other in rows if not _is_header(other))
    return any(cell and cell == own for other in data for cell, own in zip(other.cells, row.cells, strict=False))


def _is_data(row: Row) -> bool:
    if any(map(is_error, row.cells)):
        return True
    words = " ".join(row.cells).split()
    return (len(words) <= 2 and is_numeral(words[-1])) or all(len(word) == 1 for word in words)


def _is_title(row: Row, below: Row, width: int) -> bool:
    filled = [cell for cell in row.cells if cell]
    if (
        filled[0].startswith("#")
        and not is_error(filled[0])
        and (len(row.cells) != width or _is_header(below) or filled[0].count(":"))
    ):
        return True
    if width > 1 and len(row.cells) == 1:
        return not all(map(is_numeral, filled[0].split())) and not _is_data(row)
    if len(row.cells) >= width and all(map(ANY_NUMBER.fullmatch, below.cells[1:])):
        # The row below is a label with hidden figures, although a mark such as x could also name a column.
        return False
    is_own, known = (any(map(_is_usual_name, one.cells)) for one in (row, below))
    return width > 1 and _is_header(row) and _is_header(below) and known and not is_own and len(below.cells) >= width


def _is_usual_name(cell: str) -> bool:
    return bool(cell) and (cell.casefold() in COUNT_NAMES | {"total", "share", "x"} or names_labels(cell))


def _could_be_data(row: Row, first: Row, width: int) -> bool:
    if width == 1:
        return (
            not is_numeral(first.cells[0].split()[-1]) and not names_labels(first.cells[0]) and " " not in row.cells[0]
        )
    return not _is_header(first) or (len(row.cells) > 1 and not _is_header(row))


def without_notes(sheet: Sheet) -> Sheet:
    if (start := _start_of_notes(sheet.rows)) < len(sheet.rows):
        return before_notes(sheet, certain(text_of(sheet.rows[start]), "From this line on there are only notes."))
    return sheet if "ends_before" in sheet.location else before_notes(sheet, certain(None, "No notes follow."))


def _start_of_notes(rows: list[Row]) -> int:
    end, width = len(rows), _width(rows)
    lone = list(takewhile(lambda row: not any(row.cells[1:]), rows[: -MOST_NOTES - 1 : -1]))
    # Whatever follows a ruled line under the table is a note, however short.
    if width > 1 and 0 < len(lone) < len(rows) and re.fullmatch(r"[-=_*]{3,}", lone[-1].cells[0]):
        end -= len(lone)
    for place in range(end - 1, max(len(rows) - MOST_NOTES, 1), -1):
        row, text = rows[place], rows[place].cells[0]
        is_alone = not any(row.cells[1:])
        if _is_caption(row, rows[place - 1]):
            end = place
            continue
        if not text or _is_data(row) or not (is_alone or _is_header(row)):
            break
        is_marked = re.match(r"(?i)(sources?|notes?|quelle)\b.*:|[#*]+ ?[^\W\d].* ", text)
        is_apart = row.line > rows[place - 1].line + 1 and text.count(" ") > 1
        if is_marked or (width > 1 and is_alone and (is_apart or opens_footnote(text))):
            end = place
        elif not (width > 1 and is_alone and text.count(" ") > 1):
            break
    return end


def _is_caption(row: Row, above: Row) -> bool:
    """Return whether the row is a caption. It may hold a number: "Source: ONS,2021", or "Year,2021" after a gap."""
    if re.match(r"(?i)(sources?|notes?|quelle) ?:", row.cells[0]):
        return True
    is_key = re.fullmatch(r"(?i)(sources?|notes?|year|date|(last )?updated|published|copyright):?", row.cells[0])
    return bool(is_key) and row.line > above.line + 1


def without_row_of_units(sheet: Sheet) -> Sheet:
    rows = sheet.rows
    if (
        len(rows) > 2
        and _is_header(rows[0])
        and all(re.fullmatch(r"|[-\u2013]|[(\[]\D*[)\]]", x) for x in rows[1].cells)
    ):
        return without_units(sheet, certain(True, "The row under the header has only dashes and words in brackets."))
    return sheet


def _lacks_corner(sheet: Sheet) -> bool:
    body, firsts = sheet.rows[1:], sheet.column(0)
    if not body or not _is_header(sheet.rows[0]) or {len(row.cells) for row in body} != {len(sheet.top) + 1}:
        return False
    if not firsts[0] or not sheet.top[0]:
        return False
    are_row_numbers = firsts == [str(place + 1) for place in range(len(body))]
    is_one_name = len(sheet.top) == 1 and not _is_usual_name(sheet.top[0])
    return are_row_numbers or not (all(map(is_numeral, firsts)) or is_one_name)


def split_on_spaces(sheet: Sheet) -> Sheet:
    """Split plain text into columns at spaces, but keep the spaces inside labels and in numbers such as 1 203."""
    if sheet.origin.unit != "line" or sheet.width != 1 or sheet.whole or sheet.request.plans:
        return sheet
    lines = list(map(words_of, sheet.rows))
    trailing = list(map(trailing_values, lines))
    below = list(zip(sheet.rows, lines, strict=True))[not trailing[0] :]
    if not any(trailing) or (all(is_numeral(row.cells[0]) for row, _ in below) and min(len(x) for _, x in below) == 1):
        return sheet
    size = min(count for count in trailing if count)
    return _tidied(
        split_at_spaces(sheet, certain(size, "No line has a delimiter, and the lines end in numbers.")), True
    )
