"""Count raw throws while they are being read."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

from dicezoo.problems.inputs.numerals import is_number
from dicezoo.problems.inputs.numerals import is_numeral
from dicezoo.problems.inputs.numerals import numbers_among
from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.files.sources import rows_from
from dicezoo.files.sources import Source
from dicezoo.problems.inputs.table_detection import split_on_spaces
from dicezoo.problems.inputs.table_detection import tidied
from dicezoo.problems.base import Label
from dicezoo.problems.inputs.headings import COUNT_NAMES, THROW_NAMES, count_up, names_labels
from dicezoo.problems.inputs.labels import MAX_FACES, listed
from dicezoo.problems.inputs.tallies import in_face_order
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

# The layout is told from so many rows.
HEAD = 200
LONGEST_LINE = 20_000
BATCH = 500_000

type Tally = dict[Label, int]
type Records = Iterable[list[str]]


def opened(blank: Sheet, skip: int | None, columns: Sequence[str]) -> tuple[Sheet, Records]:
    """The first rows of a sheet that has none yet, and the others as they come."""
    source = blank.source if columns else _in_short_lines(blank.source)
    records = source.records()
    head = blank.with_rows(list(islice(rows_from(records, source, skip or 0), HEAD)))
    return head if skip is not None else tidied(head, is_whole=len(head.rows) < HEAD), records


def _in_short_lines(source: Source) -> Source:
    """A file may be one line of millions of throws."""
    content, delimiter = source.content, source.delimiter.encode()
    if len(content) < LONGEST_LINE * (1 + content.count(b"\n") + content.count(b"\r")):
        return source
    mark, parts, start = delimiter if delimiter in content else b" ", [], 0
    while (end := content.find(mark, start + LONGEST_LINE)) > 0:
        while content.count(b'"', start, end) % 2 and (later := content.find(mark, end + 1, end + 1000)) > 0:
            end = later
        parts.append(content[start:end])
        start = end + 1
    return replace(source, content=b"\n".join([*parts, content[start:]]))


def tallies_in(head: Sheet, rest: Records, columns: Sequence[str]) -> dict[str, Tally]:
    """One data set for each of `columns` or, with none, every cell as a throw of one."""
    if not head.rows:
        return {"": {}}
    try:
        if not columns and (name := _column_of_throws(head)) is None:
            return {"": _every_cell(head, rest)}
        return _by_column(head, rest, columns or [name or ""])
    except csv.Error as error:
        raise InputError(f"{head.name}: {error}. Save it as plain CSV.") from None


def _column_of_throws(head: Sheet) -> str | None:
    """None if the first row is throws like the others."""
    top, below = head.top, {cell for row in head.rows[1:] for cell in row.cells}
    own = [name for name in top[head.has_index :] if name]
    named = [name for name in own if name.casefold() in THROW_NAMES] if below.isdisjoint(own) else []
    if any(name.casefold() in COUNT_NAMES for name in own) and below.isdisjoint(own) and len(head.rows) > 1:
        raise InputError(f"{head.at(head.rows[0])} ({listed(top)}) names counts. Leave out --rolls, or give --column.")
    if len(named) == 1 or (len(own) == 1 and (head.headed or head.has_index)):
        return (named or own)[0]
    if not below or any(map(_all_numbers, own)) or not below.isdisjoint(own):
        return None
    numbered = all(map(_all_numbers, below))
    if not numbered and all(len(word) == 1 for cell in top for word in cell.split()):
        return None
    if len(own) > 1:
        rest = [name for name in own if not names_labels(name) or name.casefold() in THROW_NAMES]
        if len(rest) == 1 and head.top.index(rest[0]) and _are_row_numbers(head.column(0)):
            return rest[0]
        raise InputError(f"{head.name} has the columns {listed(top)}. Say which holds the throws with --column.")
    if numbered and all(map(is_number, below - {""})):
        return own[0]
    if numbered:
        del head.rows[0]
    else:
        warn_input(f"{head.at(head.rows[0])}: {own[0]!r} was read as a throw. If it is a header, give it as --column.")
    return None


def _are_row_numbers(cells: list[str]) -> bool:
    """One of the cells may be a heading."""
    numbers = numbers_among(cells)
    return len(numbers) >= len(cells) - 1 and count_up(numbers)


def _all_numbers(cell: str) -> bool:
    return all(map(is_number, cell.split()))


def _every_cell(head: Sheet, rest: Records) -> Tally:
    pairs = [row.cells for row in split_on_spaces(head).rows]
    if len(pairs) > 1 and all(len(cells) == 2 and is_numeral(cells[1]) for cells in pairs):
        firsts = [cells[0] for cells in pairs]
        if not any(map(is_numeral, firsts)) or (len(pairs) > 2 and _are_row_numbers(firsts)):
            raise InputError(
                f"{head.at(head.rows[0])} ({listed(pairs[0])}) looks like a label and its number. "
                "For counts, leave out --rolls; for throws, add a header and give --column."
            )
    elif len(head.top) > 1 and len(head.rows) > 6 and _are_row_numbers([row.cells[0] for row in head.rows]):
        warn_input(
            f"{head.name}: every cell was read as a throw, but the first column looks like row numbers. Use --column."
        )
    is_one = len(head.rows) == 1 == len(head.top)
    cells = _counted(chain.from_iterable(chain((row.cells for row in head.rows), rest)), head, splits=True)
    cells.pop("", None)
    return _labelled(_in_words(cells, is_one), head)


def _in_words(cells: Counter[str], always: bool) -> Counter[str]:
    """Spaces part throws such as "1 2 3" or "H T H", but not the words of "strongly agree"."""
    words: Counter[str] = Counter()
    for cell, times in cells.items():
        for word, repeats in Counter(cell.split()).items():
            words[word] += times * repeats
    is_long = any(cell.count(" ") > 20 for cell in cells)
    return words if always or is_long or all(len(word) == 1 or is_number(word) for word in words) else cells


def _counted(cells: Iterator[str], head: Sheet, splits: bool = False) -> Counter[str]:
    found: Counter[str] = Counter()
    while batch := Counter(islice(cells, BATCH)):
        for cell, times in batch.items():
            found[cell.strip()] += times
        if len(found) > MAX_FACES and (not splits or len(found := _in_words(found, False)) > MAX_FACES):
            raise InputError(f"{head.name} has over {MAX_FACES:,} different throws. Choose their column with --column.")
    return found


def _by_column(head: Sheet, rest: Records, columns: Sequence[str]) -> dict[str, Tally]:
    head = head if len(head.top) > 1 or head.top[0] in columns else split_on_spaces(head)
    head.require_no_long_row()
    places, width = [head.place_of(name) for name in columns], len(head.top)
    spaced = head.source.delimiter.encode() not in head.source.content and head.source.unit == "line" and width > 1
    records = chain((row.cells for row in head.rows[1:]), (" ".join(x).split() for x in rest) if spaced else rest)

    def fitted(record: list[str]) -> list[str]:
        if any(cell.strip() for cell in record[width:]):
            raise InputError(f"{head.name}: {listed(record)} has more cells than the header. Quote cells with commas.")
        return record + [""] * width if any(cell.strip() for cell in record) else []

    found = [Counter[str]() for _ in places]
    while batch := list(islice(records, BATCH // (10 * width) + 1)):
        batch = [kept for x in batch if (kept := x if len(x) == width and x[0] else fitted(x))]
        for cells, place in zip(found, places, strict=True):
            cells.update([record[place] for record in batch])
            if len(cells) > MAX_FACES:
                raise InputError(f"{head.name} has over {MAX_FACES:,} different throws. Choose another --column.")
    return {head.top[at]: _of_column(cells, head.top[at], head) for cells, at in zip(found, places, strict=True)}


def _of_column(raw: Counter[str], name: str, head: Sheet) -> Tally:
    cells: Counter[str] = Counter()
    for cell, times in raw.items():
        cells[cell.strip()] += times
    if empty := cells.pop("", 0):
        warn_input(f"{head.name}: {empty:,} empty cells of the column {name!r} were left out.")
    if name.casefold() in COUNT_NAMES:
        warn_input(f"{head.name}: the column {name!r} was read as throws. If it holds counts, leave out --rolls.")
    return _labelled(cells, head)


def _labelled(cells: Counter[str], head: Sheet) -> Tally:
    label_of, found = head.spellings.of_repeated("face", cells, head.name), Counter[Label]()
    for cell, times in cells.items():
        found[label_of[cell]] += times
    words = [label for label in found if isinstance(label, str) and not re.search(r"\d$", label)]
    if 0 < len(words) < len(found) / 2:
        warn_input(
            f"{head.name}: {listed(map(repr, words))} counted as a face among numbers. If it means missing, remove it."
        )
    values = [label for label in found if isinstance(label, int)]
    if len(values) == len(found) > 1 and found.total() < 1.5 * len(found) and max(values) > max(2 * len(found), 20):
        warn_input(f"{head.name}: hardly a throw recurs ({listed(values, 4)}). If these are counts, leave out --rolls.")
    return {face: found[face] for face in in_face_order(found)}
