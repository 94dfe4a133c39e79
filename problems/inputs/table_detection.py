"""Find the table among the titles, units, footnotes and empty columns around it."""

import re
from collections import Counter
from dataclasses import replace

from dicezoo.problems.inputs.footnotes import opens_footnote
from dicezoo.problems.inputs.header_rows import Evidence, header_depth, with_one_header
from dicezoo.problems.inputs.headings import COUNT_NAMES, names_labels
from dicezoo.problems.inputs.numerals import is_error, is_numeral, looks_like_value
from dicezoo.problems.inputs.sheets import Row, Sheet
from dicezoo.runtime.input_warnings import warn_input

MOST_TITLE_ROWS = 20


def tidied(sheet: Sheet, is_whole: bool = True, header_rows: int | None = None) -> Sheet:
    """Remove the titles, footnotes, units and empty columns around the table, and merge its header rows.

    `is_whole` is false if the sheet has only the first rows of a file, whose columns must then keep their positions.
    """
    if not sheet.rows or (sheet.origin.unit != "line" and sheet.top in (["item"], ["label", "amount"])):
        return replace(sheet, headed=bool(sheet.rows))
    if is_whole:
        sheet = _without_empty_columns(sheet)
    sheet = sheet if sheet.headed else _without_titles(sheet)
    if is_whole:
        sheet = _without_empty_columns(without_footnotes(sheet))
    if header_rows is None:
        sheet = _without_units(sheet)
    return _with_corner(with_one_header(sheet, header_rows))


def _width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows[-1000:])
    return max(widths, key=lambda width: (widths[width], width))


def _without_empty_columns(sheet: Sheet) -> Sheet:
    places = range(max(len(row.cells) for row in sheet.rows))
    empty = {at for at in places if not any(at < len(row.cells) and row.cells[at] for row in sheet.rows)}
    # Without a header, an empty column may be a column of missing values.
    if not empty or all(looks_like_value(cell) for cell in sheet.top):
        return sheet
    return sheet.with_rows(
        [Row(x.line, [cell for at, cell in enumerate(x.cells) if at not in empty]) for x in sheet.rows]
    )


def _is_header(row: Row) -> bool:
    return not any(looks_like_value(cell) for cell in row.cells[1:] or row.cells if cell)


def _without_titles(sheet: Sheet) -> Sheet:
    rows, width = sheet.rows, _width(sheet.rows)
    start = _after_a_gap(rows, width)
    while start < min(len(rows) - 1, MOST_TITLE_ROWS) and _is_title(rows[start], rows[start + 1], width):
        if _opens_header(rows[start : start + 250]):
            break
        start += 1
    if start:
        sheet.notes.leave_out(f"{start} line{'s' * (start > 1)} above the table")
    doubtful = [row for row in rows[:start] if row.cells[0][:1] != "#" and _could_be_data(row, rows[start], width)]
    if doubtful:
        warn_input(
            f"{sheet.at(doubtful[-1])} ({', '.join(doubtful[-1].cells)}) was taken for a title, and left out. "
            f"--skip {rows[start].line - 1} confirms that, and --skip 0 keeps it."
        )
    return sheet.with_rows(rows[start:])


def _opens_header(rows: list[Row]) -> bool:
    """Return whether a row that could be a title is the first of several header rows."""
    first, second = rows[0].cells, rows[1].cells
    spans_columns = len(first) > 1 and len(set(second[1:])) < len(second) - 1
    if first[0].startswith("#") or rows[1].line > rows[0].line + 1 or (len(first) == 1 and second[0]):
        return False
    return header_depth(rows)[1] >= (Evidence.LIKELY if spans_columns or not second[0] else Evidence.SURE)


def _after_a_gap(rows: list[Row], width: int) -> int:
    """Return the position of a row after an empty line, if what is above it is not part of the table, or else 0."""
    for place in range(1, min(len(rows) - 1, MOST_TITLE_ROWS)):
        above, row = rows[:place], rows[place]
        if row.line == above[-1].line + 1 or len(row.cells) < width - 1:
            continue
        if width > 1 and len(row.cells) > 1 and _is_header(row) and not all(map(_is_header, rows[place : place + 3])):
            return place
        is_prose = all(re.search(r"[^\W\d]\W*\s+\S", " ".join(x.cells)) and not _is_data(x) for x in above)
        if is_prose and width == 1 and {x.cells[0] for x in above}.isdisjoint(x.cells[0] for x in rows[place:]):
            return place
    return 0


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


def without_footnotes(sheet: Sheet) -> Sheet:
    rows = sheet.rows
    end, width = len(rows), _width(rows) if rows else 0
    for place in range(len(rows) - 1, max(len(rows) - MOST_TITLE_ROWS, 1), -1):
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
    if end < len(rows):
        sheet.notes.leave_out(f"{len(rows) - end} line{'s' * (len(rows) - end > 1)} of notes below the table")
    return sheet.with_rows(rows[:end])


def _is_caption(row: Row, above: Row) -> bool:
    """Return whether the row is a caption. It may hold a number: "Source: ONS,2021", or "Year,2021" after a gap."""
    if re.match(r"(?i)(sources?|notes?|quelle) ?:", row.cells[0]):
        return True
    is_key = re.fullmatch(r"(?i)(sources?|notes?|year|date|(last )?updated|published|copyright):?", row.cells[0])
    return bool(is_key) and row.line > above.line + 1


def _without_units(sheet: Sheet) -> Sheet:
    def is_unit(cell: str) -> bool:
        return bool(re.fullmatch(r"|[-\u2013]|[(\[]\D*[)\]]", cell))

    rows = sheet.rows
    if len(rows) > 2 and _is_header(rows[0]) and all(map(is_unit, rows[1].cells)):
        sheet.notes.leave_out("a row of units")
        return sheet.with_rows([rows[0], *rows[2:]])
    return sheet


def _with_corner(sheet: Sheet) -> Sheet:
    """Add an empty heading for the first column if it has none, as in the output of R's write.table."""
    body, firsts = sheet.rows[1:], sheet.column(0)
    if not body or not _is_header(sheet.rows[0]) or {len(row.cells) for row in body} != {len(sheet.top) + 1}:
        return sheet
    if not firsts[0]:
        return sheet
    if firsts != [str(place + 1) for place in range(len(body))] and (
        all(map(is_numeral, firsts)) or (len(sheet.top) == 1 and not _is_usual_name(sheet.top[0]))
    ):
        return sheet
    return sheet.with_rows([Row(sheet.rows[0].line, ["", *sheet.top]), *body]) if sheet.top[0] else sheet


def split_on_spaces(sheet: Sheet) -> Sheet:
    """Split plain text into columns at spaces, but keep the spaces inside labels and in numbers such as 1 203."""
    if sheet.origin.unit != "line" or any(len(row.cells) > 1 for row in sheet.rows):
        return sheet
    lines = [re.split(r"[ \t]+", row.cells[0]) for row in sheet.rows]
    trailing = [
        next((at for at, word in enumerate(words[::-1]) if not looks_like_value(word)), len(words)) for words in lines
    ]
    below = list(zip(sheet.rows, lines, strict=True))[not any(trailing[:1]) :]
    if not any(trailing) or (all(is_numeral(row.cells[0]) for row, _ in below) and min(len(x) for _, x in below) == 1):
        return sheet
    size = min(count for count in trailing if count)
    found = []
    for row, words, count in zip(sheet.rows, lines, trailing, strict=True):
        label = words[:-size] if 0 < count < len(words) else words[:1]
        found.append(Row(row.line, [" ".join(label), *words[len(label) :]]))
    return tidied(replace(sheet, rows=found, cut_short=frozenset(row.line for row in found if len(row.cells) == 1)))
