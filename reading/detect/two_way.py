"""Find a two-way table, in wide or long form, and decide how it lines up with its margins."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dicezoo.reading.apply.location import transposed
from dicezoo.reading.detect.columns import (
    HAS_HEADER,
    NO_HEADER,
    Arrangement,
    holds_no_data,
    is_text,
    is_unique,
    labels_first,
    usable,
    value_roles,
)
from dicezoo.reading.detect.headings import in_words, names_period
from dicezoo.reading.detect.location import split_on_spaces, with_missing_corner
from dicezoo.reading.grids import Grid, Labels
from dicezoo.reading.labels import COUNT_NAMES, listed, matches
from dicezoo.reading.numerals import is_value
from dicezoo.reading.plan import Decision, certain, guessed
from dicezoo.reading.readings import Reading
from dicezoo.reading.sheets import Sheet
from dicezoo.reading.vectors import heading_of
from dicezoo.runtime.arrays import Mask
from dicezoo.runtime.errors import InputError

type Shape = tuple[int, int]
type AxisNames = tuple[frozenset[str], frozenset[str]]

LONG_HEADERS = {("row", "column"), ("row", "col"), ("origin", "destination"), ("from", "to"), ("i", "j"), ("k", "l")}
WIDE = certain("wide", "There is a column of values for each heading.")
LONG = certain("long", "There is a row for each cell.")
_SAYS_NOTHING = COUNT_NAMES | {"", "label", "name", "total", "value", "amount", "id", "code", "group", "of"}


def find_two_way(sheet: Sheet, shape: Shape) -> Arrangement:
    """The margins' `shape` settles an ambiguous layout."""
    sheet = split_on_spaces(sheet)
    if len(sheet.rows) > 1 and len(sheet.top) == shape[1] == len(sheet.rows[1].cells) - 1 and sheet.top[0]:
        sheet = with_missing_corner(sheet)
    whole, sheet = sheet, usable(sheet).padded()
    if sheet.chosen:
        return _in_chosen_columns(sheet, shape)
    if (places := _long_columns(sheet)) is not None:
        return arrange_long(sheet, *places)
    if sheet.origin.nested and not sheet.has_index:
        return arrange_wide(usable(transposed(whole, _by_outer_keys(sheet))), True, True)
    if len(sheet.rows) > max(shape[0], 1) and (sheet.width > shape[1] + 1 or is_text(sheet.column(sheet.width - 1))):
        sheet = labels_first(sheet)
    top, rows = sheet.top, sheet.rows
    has_labels = sheet.labelled or len(top) > shape[1] or not all(is_value(row.cells[0]) for row in rows[1:] or rows)
    has_header = len(rows) > shape[0] or not all(map(is_value, top[has_labels:]))
    has_header = has_header if sheet.headed is None else sheet.headed
    firsts = [row.cells[0] for row in rows[has_header:]]
    if len(top) == 3 and (not is_unique(firsts) if has_labels else len(firsts) != shape[0]):
        return arrange_long(sheet, 0, 1, 2)
    return arrange_wide(sheet, has_header, has_labels)


def arrange_wide(sheet: Sheet, has_header: bool, has_labels: bool) -> Arrangement:
    places = [at for at in range(has_labels, sheet.width) if not (sheet.aliases and holds_no_data(sheet, at))]
    if not places:
        raise InputError(f"{sheet.name} has labels and no cells. Give one line a row, or one line a cell.")
    labels = {0: certain("rows", "It labels the rows.")} if has_labels else {}
    return Arrangement(WIDE, sheet, labels | value_roles(sheet, places), HAS_HEADER if has_header else NO_HEADER)


def arrange_long(sheet: Sheet, row: int, column: int, value: int) -> Arrangement:
    top = sheet.top
    is_year = names_period(top[value]) and all(top[at] not in sheet.column(at) for at in (row, column))
    has_header = bool(sheet.chosen) or is_year or not is_value(top[value]) if sheet.headed is None else sheet.headed
    roles = {row: certain("rows", "It labels the cells."), column: certain("columns", "It labels the cells.")}
    return Arrangement(LONG, sheet, roles | value_roles(sheet, [value]), HAS_HEADER if has_header else NO_HEADER)


def _in_chosen_columns(sheet: Sheet, shape: Shape) -> Arrangement:
    """One chosen column gives a long table's values, and three may be a whole long table. Others are a wide one's."""
    places = sheet.chosen_places
    if len(places) == 3 and not is_unique(sheet.column(places[0])) and len(sheet.rows) > shape[0] + 2:
        return arrange_long(sheet, *places)
    if len(places) == 1 < shape[1]:
        others = [at for at in range(sheet.has_index, len(sheet.top)) if at not in places]
        varying = [at for at in others if len(set(sheet.column(at))) > 1]
        axes = sorted(sorted(varying if len(varying) > 1 else others, key=lambda at: not is_text(sheet.column(at)))[:2])
        if len(axes) < 2:
            raise InputError(f"{sheet.name} has no two columns of labels beside {sheet.chosen[0]!r}. Add them.")
        row, column = named_pair(sheet.top, most=sheet.width) or axes
        return arrange_long(sheet, row, column, places[0])
    return arrange_wide(beside_labels(sheet, places), True, True)


def beside_labels(sheet: Sheet, places: list[int]) -> Sheet:
    """Return a view of the column of labels, followed by those at `places`."""
    label = labels_first(sheet).top[0]
    first = sheet.top.index(label) if label in sheet.top else 0
    return sheet.showing([first, *(at for at in places if at != first)])


def named_pair(header: Sequence[object], most: int = 5) -> tuple[int, int] | None:
    """Find headings such as origin and destination. In a header of over `most` columns they may be categories."""
    names = [str(name).casefold() for name in header] if len(header) <= most else []
    return next(((names.index(a), names.index(b)) for a, b in sorted(LONG_HEADERS) if {a, b} <= set(names)), None)


def _long_columns(sheet: Sheet) -> tuple[int, int, int] | None:
    """Find the columns of the row, the column and the value: by their names, or as two columns of words."""
    names = [name.casefold() for name in sheet.top]
    if len(names) < 3:
        return None
    columns = [sheet.column(place) or [sheet.top[place]] for place in range(len(names))]
    words = [place for place, cells in enumerate(columns) if 2 * sum(map(is_value, cells)) < len(cells)]
    pair = named_pair(names)
    numeric = [place for place in range(len(names)) if place not in (*words, *(pair or ()))]
    if not numeric:
        return None
    value = next((place for place in numeric if names[place] in COUNT_NAMES | {"value"}), numeric[-1])
    is_counted = names[value] in COUNT_NAMES and len(set(columns[value - 1])) < len(columns[0])
    if pair is None and value >= 2 and (value - 1 in words or is_counted) and (value - 2 or not sheet.has_index):
        pair = value - 2, value - 1
    if pair is None and len(names) == 4 and sheet.has_index and names[3] in COUNT_NAMES:
        pair = 1, 2
    if pair is None and len(names) == 3 and (names[value] in COUNT_NAMES or (value == 0 and len(words) == 2)):
        first, second = (place for place in range(3) if place != value)
        pair = (first, second) if len(words) == 2 or len(set(columns[first])) < len(columns[first]) else None
    if pair is None and len(words) == 2 and len(set(columns[words[0]])) < len(columns[0]) > len(set(columns[words[1]])):
        if len(numeric) > 1 and names[value] not in COUNT_NAMES:
            values = [sheet.top[place] for place in numeric]
            raise InputError(
                f"{sheet.name} has the columns {listed(values)}. Choose one, as in {sheet.name}:{values[-1]}."
            )
        pair = words[0], words[1]
    return None if pair is None else (*pair, value)


def _by_outer_keys(sheet: Sheet) -> Decision:
    """Take the outer keys of a JSON object of objects for the rows, as those of a Python dict are."""
    if set(sheet.top[1:]) != set(sheet.column(0)):
        return certain(True, "The outer keys are the rows.")
    return guessed(True, f"{sheet.name}: the outer keys were taken for the rows. From pandas, use orient='index'.")


def axis_names(rows: Any, columns: Any) -> AxisNames:
    """Return the words that the headings of each margin have, and those of the other margin do not."""
    first, second = (_words(heading_of(side)) | _words(getattr(side, "name", "") or "") for side in (rows, columns))
    return first - second, second - first


def _words(heading: object) -> frozenset[str]:
    return frozenset(word.removesuffix("s") for word in in_words(heading).split() if word not in _SAYS_NOTHING)


def find_turn(grid: Grid, names: AxisNames, labels: tuple[Labels, Labels], shape: Shape, what: str) -> Decision:
    """Decide whether a table must be transposed to match the margins: by its labels, or else by its headings."""
    if grid.axes is None:
        return certain(False, "Its axes have no names.")
    fits = [_fits(one, labels, shape) for one in (grid, grid.transposed())]
    first, second = map(_words, grid.axes)
    votes = len(first & names[1]) + len(second & names[0]) - len(first & names[0]) - len(second & names[1])
    if fits[0] != fits[1]:
        return certain(fits[1] and (grid.long or votes > 0), "Its labels match the margins only one way round.")
    if votes > 0 and not all(grid.axes):
        return guessed(
            True,
            f"{what} was transposed, because its heading {max(grid.axes)!r} is that of the other margin. "
            "If it should not be, rename that heading.",
        )
    is_usual = tuple(name.casefold() for name in grid.axes) in LONG_HEADERS
    if not votes and grid.long and all(fits) and all(grid.axes) and not is_usual:
        return guessed(
            False,
            f"{what}: {grid.axes[0]!r} was taken for the rows, and {grid.axes[1]!r} for the columns. To be sure, give "
            "each margin's labels the same heading as here, or call these two row and column.",
        )
    return certain(votes > 0, "Its headings and its layout show which way round it is.")


def _fits(grid: Grid, labels: tuple[Labels, Labels], shape: tuple[int, int]) -> bool:
    return all(
        not matches(own, wanted)[1] if own and wanted else size == needed or (grid.long and size < needed)
        for own, wanted, size, needed in zip((grid.rows, grid.columns), labels, grid.shape, shape, strict=True)
    )


def find_gaps(reading: Reading, absent: Mask, marked: Mask, labels: tuple[Labels, Labels], what: str) -> Mask:
    """Decide what a table's gaps mean, and return a mask of those that are zeros. The others are unknown.

    `absent` has the cells that are omitted or empty, and `marked` has those that are NA.
    """

    def are_zero(name: str, cells: Mask, meaning: str, fact: str, remedy: str) -> Mask:
        if not cells.any():
            return cells
        row, column = np.argwhere(cells)[0]
        where = f"{cells.sum():,} of its cells, the first at {labels[0][row]}, {labels[1][column]}"
        guess = guessed(meaning, f"{what} {fact} {where}. They were taken as {remedy}.")
        return np.asarray(cells & (reading.choose(name, lambda: guess, ("zero", "unknown")) == "zero"))

    # A table of flows has NA on its diagonal because staying in place is not a flow, so those cells are zero.
    diagonal = np.equal.outer(*(np.array(list(map(str, own))) for own in labels))
    if diagonal.sum() > 2 and (absent | marked)[diagonal].all():
        absent, marked = absent | diagonal, marked & ~diagonal
    as_zero = "zero, so they cannot be filled. If they are only unknown, give `gaps='unknown'`"
    as_unknown = "unknown. If they cannot be filled, write 0, or give `gaps='zero'`"
    return are_zero("empty cells", absent, "zero", "lacks", as_zero) | are_zero(
        "cells with NA", marked, "unknown", "has NA in", as_unknown
    )


def doubt_order(reading: Reading, noun: str, labels: Labels) -> None:
    warning = f"The {noun} totals have no labels, so were taken in the order {listed(labels)}. Label them to be sure."
    reading.choose(f"order of the {noun} totals", lambda: guessed("as in this table", warning), ["as in this table"])
