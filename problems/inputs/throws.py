"""Find the raw observations in a sheet, and count them. The sheet holds only the first rows of a long file."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Protocol

from dicezoo.problems.inputs.headings import COUNT_NAMES, THROW_NAMES, count_up, names_labels
from dicezoo.problems.inputs.labels import MAX_FACES, Label, listed
from dicezoo.problems.inputs.numerals import is_error, is_number, is_numeral, numbers_among
from dicezoo.problems.inputs.provenance import option
from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.problems.inputs.table_detection import split_on_spaces
from dicezoo.problems.inputs.tallies import in_face_order
from dicezoo.problems.inputs.vectors import Labelled
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

# In a column of more rows than this, a rare value is unlikely to come first by chance.
LONG_COLUMN = 20


class LaterRows(Protocol):
    """This stands for the rows of a file after those in the sheet. They are counted without being held in memory."""

    def every_cell(self) -> tuple[Counter[str], int]:
        """Return how often each cell occurs, and the number of rows."""

    def columns(self, places: Sequence[int], width: int) -> list[Counter[str]]: ...


def tallies_in(head: Sheet, rest: LaterRows | None = None) -> dict[str, Labelled]:
    """Return the counts of each chosen column. If none is chosen or detected, all the cells form one data set."""
    if not head.rows:
        return {"": Labelled((), head.notes)}
    if not head.chosen and (name := _column_of_throws(head)) is None:
        return {"": _every_cell(head, rest)}
    return _by_column(head, rest, head.chosen or [name or ""])


def _column_of_throws(head: Sheet) -> str | None:
    """Return the heading of the column of observations, or None if there is no such header."""
    if head.headed is False:
        return None
    top, below = head.top, {cell for row in head.rows[1:] for cell in row.cells}
    own = [name for name in top[head.has_index :] if name]
    named = [name for name in own if name.casefold() in THROW_NAMES] if below.isdisjoint(own) else []
    if any(name.casefold() in COUNT_NAMES for name in own) and below.isdisjoint(own) and len(head.rows) > 1:
        raise InputError(f"{head.at(head.rows[0])} ({listed(top)}) names counts. Leave out --rolls, or give --column.")
    if len(named) == 1 or (len(own) == 1 and (head.headed or head.has_index)):
        return (named or own)[0]
    if not head.headed and (not below or any(map(_all_numbers, own)) or not below.isdisjoint(own)):
        return None
    numbered = all(map(_all_numbers, below))
    if not head.headed and not numbered and all(len(word) == 1 for cell in top for word in cell.split()):
        return None
    if len(own) > 1:
        rest = [name for name in own if not names_labels(name) or name.casefold() in THROW_NAMES]
        if len(rest) == 1 and head.top.index(rest[0]) and _are_row_numbers(head.column(0)):
            return rest[0]
        raise InputError(f"{head.name} has the columns {listed(top)}. Say which holds the observations with --column.")
    return _heading_of_column(head, own[0], below)


def _heading_of_column(head: Sheet, top: str, below: set[str]) -> str | None:
    """Decide whether the top cell of a single column, which stands nowhere below, is its heading."""
    numbered = all(map(_all_numbers, below))
    if numbered and all(map(is_number, below - {""})):
        return top
    # A word that stands only at the top, where every other word recurs, is far more likely a heading than a rarity.
    times = Counter(cell for row in head.rows[1:] for cell in row.cells)
    if not numbered and len(head.rows) > LONG_COLUMN and min(times.values()) > 1:
        warn_input(
            f"{head.at(head.rows[0])}: {top!r} was read as a heading. "
            f"If it is an observation, give {option('header_rows', 0)}."
        )
        return top
    if numbered:
        head.notes.leave_out(f"the heading {head.rows.pop(0).cells[0]!r}")
    else:
        warn_input(
            f"{head.at(head.rows[0])}: {top!r} was read as an observation. If it is a header, give it as --column."
        )
    return None


def _are_row_numbers(cells: list[str]) -> bool:
    """Return whether the cells count up from 0 or 1. One of them may be a heading."""
    numbers = numbers_among(cells)
    return len(numbers) >= len(cells) - 1 and count_up(numbers)


def _all_numbers(cell: str) -> bool:
    return all(map(is_number, cell.split()))


def _every_cell(head: Sheet, rest: LaterRows | None) -> Labelled:
    pairs = [row.cells for row in split_on_spaces(head).rows]
    if len(pairs) > 1 and all(len(cells) == 2 and is_numeral(cells[1]) for cells in pairs):
        firsts = [cells[0] for cells in pairs]
        if not any(map(is_numeral, firsts)) or (len(pairs) > 2 and _are_row_numbers(firsts)):
            raise InputError(
                f"{head.at(head.rows[0])} ({listed(pairs[0])}) looks like a label and its number. "
                "For counts, leave out --rolls; for observations, add a header and give --column."
            )
    elif len(head.top) > 1 and len(head.rows) > 6 and _are_row_numbers([row.cells[0] for row in head.rows]):
        warn_input(
            f"{head.name}: every cell was read as an observation, but the first column looks like row numbers. Use "
            "--column."
        )
    is_one = len(head.rows) == 1 == len(head.top)
    later, rows = rest.every_cell() if rest else (Counter[str](), 0)
    cells = _trimmed(Counter(cell for row in head.rows for cell in row.cells) + later)
    cells.pop("", None)
    head.notes.record((), range(len(head.rows) + rows))
    return _labelled(_in_words(cells, is_one), head, "")


def _in_words(cells: Counter[str], always: bool) -> Counter[str]:
    """Split cells such as "1 2 3" or "H T H" into observations, but keep labels such as "strongly agree" whole."""
    words: Counter[str] = Counter()
    for cell, times in cells.items():
        for word, repeats in Counter(cell.split()).items():
            words[word] += times * repeats
    is_long = any(cell.count(" ") > 20 for cell in cells)
    return words if always or is_long or all(len(word) == 1 or is_number(word) for word in words) else cells


def _trimmed(raw: Counter[str]) -> Counter[str]:
    cells: Counter[str] = Counter()
    for cell, times in raw.items():
        cells[cell.strip()] += times
    return cells


def _by_column(head: Sheet, rest: LaterRows | None, columns: Sequence[str]) -> dict[str, Labelled]:
    head = head if len(head.top) > 1 or head.places_of(columns[0]) else split_on_spaces(head)
    head.require_no_long_row()
    places = [head.place_of(name) for name in columns]
    found = [Counter(head.column(place)) for place in places]
    for cells, later in zip(found, rest.columns(places, len(head.top)) if rest else (), strict=False):
        cells.update(later)
    head.leave_out_columns(name for place, name in enumerate(head.top) if place not in places)
    head.notes.record([head.top[place] for place in places], range(found[0].total()))
    return {head.top[at]: _of_column(cells, head.top[at], head) for cells, at in zip(found, places, strict=True)}


def _of_column(raw: Counter[str], name: str, head: Sheet) -> Labelled:
    cells = _trimmed(raw)
    if empty := cells.pop("", 0) + head.blank_rows:
        what = f"{empty:,} empty cell{'s' * (empty > 1)} of the column {name!r}"
        head.notes.leave_out(what, f"{head.name}: {what} {'were' if empty > 1 else 'was'} left out.")
    if name.casefold() in COUNT_NAMES:
        warn_input(f"{head.name}: the column {name!r} was read as observations. If it holds counts, leave out --rolls.")
    return _labelled(cells, head, name)


def _labelled(cells: Counter[str], head: Sheet, name: str) -> Labelled:
    if len(cells) > MAX_FACES:
        raise InputError(
            f"{head.name} has over {MAX_FACES:,} different observations. Choose their column with --column."
        )
    for cell in filter(is_error, cells):
        head.refuse_error(cell)
    declared = head.value_labels.get(name, {}).values()
    label_of, found = head.spellings.of_repeated("face", [*declared, *cells], head.name), Counter[Label]()
    for cell, times in cells.items():
        found[label_of[cell]] += times
    # A declared category exists even if nobody chose it, and the categories keep their declared order.
    is_declared = set(declared) >= set(cells)
    faces = list(dict.fromkeys(label_of[x] for x in declared)) if is_declared else in_face_order(found)
    codes = {label: code for code, label in head.value_labels.get(name, {}).items()}
    if not is_declared and codes and all(is_number(codes.get(cell, cell)) for cell in [*codes, *cells]):
        # A scale may have labels only at its ends.
        faces = list(
            dict.fromkeys(label_of[x] for x in sorted([*codes, *cells], key=lambda x: float(codes.get(x) or x)))
        )
    for face in filter(head.notes.choices.ignores, list(faces)):
        head.notes.leave_out(f"the {found.pop(face, 0):,} answers {face!r}")
        faces.remove(face)
    words = [label for label in found if isinstance(label, str) and not re.search(r"\d$", label)]
    if 0 < len(words) < len(found) / 2 and not codes:
        warn_input(
            f"{head.name}: {listed(map(repr, words))} counted as a category among numbers. If it means missing, give "
            f"{option('ignore', words[0])}."
        )
    values = [label for label in found if isinstance(label, int)]
    if len(values) == len(found) > 1 and found.total() < 1.5 * len(found) and max(values) > max(2 * len(found), 20):
        warn_input(
            f"{head.name}: hardly an observation recurs ({listed(values, 4)}). If these are counts, leave out --rolls."
        )
    return Labelled(((face, found[face]) for face in faces), head.notes, name)
