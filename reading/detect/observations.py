"""Find the raw observations in a sheet, which may hold only the first rows of a long file."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

from dicezoo.reading.apply.entries import CATEGORY
from dicezoo.reading.detect.columns import HAS_HEADER, NO_HEADER, Arrangement, usable
from dicezoo.reading.detect.headings import THROW_NAMES, count_up, names_labels
from dicezoo.reading.detect.location import split_on_spaces
from dicezoo.reading.detect.weights import as_survey_weights, unused_weights
from dicezoo.reading.labels import COUNT_NAMES, Label, listed
from dicezoo.reading.numerals import is_number, is_numeral, numbers_among
from dicezoo.reading.plan import UNUSED, Decision, certain, guessed, told
from dicezoo.reading.readings import Reading
from dicezoo.reading.sheets import Sheet
from dicezoo.reading.vectors import Vector
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.options import read_option

# In a column of more rows than this, a rare value is unlikely to come first by chance.
LONG_COLUMN = 20
# A list is probably raw observations, not counts, if it has at least this length and at most this share is distinct.
SUSPECT_LENGTH = 10
SUSPECT_SHARE = 0.6

OBSERVATIONS = certain("observations", "Each row is one observation.")
EVERY_CELL = certain("every cell", "No header names a column of observations.")


def find_observations(head: Sheet) -> Arrangement:
    """Use the chosen columns, or else the one that the header points to. Without either, use every cell."""
    if not head.rows:
        return Arrangement(EVERY_CELL, head, {}, NO_HEADER)
    if head.chosen:
        head = usable(head if len(head.top) > 1 or head.places_of(head.chosen[0]) else split_on_spaces(head))
        return _in_columns(head, dict.fromkeys(head.chosen_places, told("answers")), HAS_HEADER)
    head = usable(head)
    place, header = _column_of_observations(head)
    if place is not None:
        return _in_columns(head, {place: certain("answers", "The header points to it.")}, header)
    choices = _doubts_of_every_cell(head.with_rows(head.rows[header.value :]))
    return Arrangement(EVERY_CELL, head, {}, header, choices)


def _in_columns(head: Sheet, roles: dict[int, Decision], header: Decision) -> Arrangement:
    head.require_no_long_row()
    for place in roles:
        if (name := head.top[place]).casefold() in COUNT_NAMES:
            warning = f"{head.name}: the column {name!r} was read as observations. If it holds counts, leave out "
            roles[place] = guessed("answers", warning + "`from_rolls`.")
    weights = declared_weights(head, "weights") or unused_weights(head)
    return Arrangement(OBSERVATIONS, head, roles | {at: x for at, x in weights.items() if at not in roles}, header)


def declared_weights(sheet: Sheet, role: str) -> dict[int, Decision]:
    """Decide about the column that a file declares as its weights. Whole numbers count the people in each row."""
    if (name := sheet.origin.weight) is None or name not in sheet.top:
        return {}
    place, fact = sheet.top.index(name), f"{sheet.name} says that its rows are weighted by {name!r}"
    advice = f"If they are a survey's weights, give {as_survey_weights(name)}."
    if all(map(str.isdigit, sheet.column(place))):
        remedy = f"{advice} To count each row once, give {read_option('ignore', name)}."
        return {place: guessed(role, f"{fact}, so each row was counted that many times. {remedy}")}
    consequence = "so each row was counted once. The shares are those of the sample, and not the weighted ones."
    return {place: guessed(UNUSED, f"{fact}. Those weights are not whole numbers, {consequence} {advice}")}


def _column_of_observations(head: Sheet) -> tuple[int | None, Decision]:
    """Return the column of observations if the header points to one, and the decision whether there is a header."""
    if head.headed is False:
        return None, NO_HEADER
    top, below = head.top, {cell for row in head.rows[1:] for cell in row.cells}
    own = [name for name in top[head.has_index :] if name and name != head.origin.weight]
    named = [name for name in own if name.casefold() in THROW_NAMES] if below.isdisjoint(own) else []
    if any(name.casefold() in COUNT_NAMES for name in own) and below.isdisjoint(own) and len(head.rows) > 1:
        raise InputError(
            f"{head.at(head.rows[0])} ({listed(top)}) names counts. Leave out `from_rolls`, or give `column`."
        )
    if len(named) == 1 or (len(own) == 1 and (head.headed or head.has_index)):
        return top.index((named or own)[0]), HAS_HEADER
    if not head.headed and (not below or any(map(_all_numbers, own)) or not below.isdisjoint(own)):
        return None, NO_HEADER
    numbered = all(map(_all_numbers, below))
    if not head.headed and not numbered and all(len(word) == 1 for cell in top for word in cell.split()):
        return None, NO_HEADER
    if len(own) == 1:
        return _under_lone_word(head, top.index(own[0]), below)
    rest = [name for name in own if not names_labels(name) or name.casefold() in THROW_NAMES]
    if len(rest) == 1 and top.index(rest[0]) and _are_row_numbers(head.column(0)):
        return top.index(rest[0]), HAS_HEADER
    raise InputError(f"{head.name} has the columns {listed(top)}. Say which holds the observations with `column`.")


def _under_lone_word(head: Sheet, place: int, below: set[str]) -> tuple[int | None, Decision]:
    """Decide whether the top cell of a single column, which stands nowhere below, is its heading."""
    if all(map(_all_numbers, below)):
        return (place if all(map(is_number, below - {""})) else None), HAS_HEADER
    where = f"{head.at(head.rows[0])}: {head.top[place]!r}"
    # A word that stands only at the top, where every other word recurs, is far more likely a heading than a rarity.
    times = Counter(cell for row in head.rows[1:] for cell in row.cells)
    if len(head.rows) > LONG_COLUMN and min(times.values()) > 1:
        remedy = f"If it is an observation, give {read_option('header_rows', 0)}."
        return place, guessed(1, f"{where} was read as a heading. {remedy}")
    return None, guessed(0, f"{where} was read as an observation. If it is a header, give it as `column`.")


def _are_row_numbers(cells: list[str]) -> bool:
    """Return whether the cells count up from 0 or 1. One of them may be a heading."""
    numbers = numbers_among(cells)
    return len(numbers) >= len(cells) - 1 and count_up(numbers)


def _all_numbers(cell: str) -> bool:
    return all(map(is_number, cell.split()))


def _doubts_of_every_cell(head: Sheet) -> dict[str, Decision]:
    pairs = [row.cells for row in split_on_spaces(head).rows]
    if len(pairs) > 1 and all(len(cells) == 2 and is_numeral(cells[1]) for cells in pairs):
        firsts = [cells[0] for cells in pairs]
        if not any(map(is_numeral, firsts)) or (len(pairs) > 2 and _are_row_numbers(firsts)):
            raise InputError(
                f"{head.at(head.rows[0])} ({listed(pairs[0])}) looks like a label and its number. "
                "For counts, leave out `from_rolls`; for observations, add a header and give `column`."
            )
    elif len(head.top) > 1 and len(head.rows) > 6 and _are_row_numbers([row.cells[0] for row in head.rows]):
        warning = f"{head.name}: every cell was read as an observation, but the first column looks like row numbers."
        return {"first column": guessed("answers", f"{warning} Use `column`.")}
    return {}


def find_separate_words(cells: Iterable[str], is_one_cell: bool) -> Decision:
    """Decide whether cells such as "1 2 3" or "H T H" are several observations, unlike "strongly agree"."""
    spaced = [cell for cell in cells if " " in cell or "\t" in cell]
    if not spaced:
        return certain(False, "No cell has a space.")
    if is_one_cell or any(cell.count(" ") > 20 for cell in spaced):
        return certain(True, "The words run on in long lines.")
    if all(len(word) == 1 or is_number(word) for cell in cells for word in cell.split()):
        return certain(True, "Every word is a number or a single letter.")
    return certain(False, "The cells are phrases.")


def doubt_observations(reading: Reading, way: str, counts: Mapping[Label, int]) -> None:
    """Warn of a word among numbers, which may stand for a gap, and of numbers that look like counts."""
    known = set(reading.known_categories(way))
    words = [label for label in counts if isinstance(label, str) and not re.search(r"\d$", label)]
    if 0 < len(words) < len(counts) / 2 and (new := [word for word in words if word not in known]):
        warning = (
            f"{reading.source}: {listed(map(repr, new))} counted as a category among numbers. If it means missing, "
            f"give {read_option('ignore', new[0])}."
        )
        for word in new:
            reading.decide(reading.entries(way), word, guessed(CATEGORY, warning))
    values = [label for label in counts if isinstance(label, int)]
    is_spread = len(values) == len(counts) > 1 and max(values) > max(2 * len(counts), 20)
    if is_spread and sum(counts.values()) < 1.5 * len(counts):
        warning = (
            f"{reading.source}: hardly an observation recurs ({listed(values, 4)}). If these are counts, leave out "
            "`from_rolls`."
        )
        reading.choose("numbers", lambda: guessed("observations", warning), ["observations"])


def refuse_named_observations(column: str, source: str) -> None:
    if column.casefold() in THROW_NAMES - {"rolls", "throws", "tosses"}:
        raise InputError(
            f"{source}: the column {column!r} seems to hold observations. Add `from_rolls`, or `counts` if not."
        )


def doubt_counts(reading: Reading, name: str, counts: Vector) -> None:
    """Refuse counts under a heading such as "roll", and warn of numbered ones that repeat as observations do."""
    if reading.replayed:
        return
    refuse_named_observations(name, reading.source)
    values = list(counts.values()) if isinstance(counts, dict) else counts
    is_numbered = not isinstance(counts, dict) or not any(isinstance(label, str) for label in counts)
    if is_numbered and len(values) >= SUSPECT_LENGTH and 1 < len(set(values)) <= SUSPECT_SHARE * len(values):
        warning = (
            f"{len(values):,} counts were read from {reading.source}, but they look like raw observations. Add "
            "`from_rolls` or `counts`."
        )
        reading.choose("numbers", lambda: guessed("counts", warning))
