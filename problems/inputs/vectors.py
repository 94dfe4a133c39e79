"""Read counts, totals or shares from a sheet that holds a list, a row or a labelled column."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dicezoo.problems.inputs.numerals import is_numeral
from dicezoo.problems.inputs.numerals import is_value
from dicezoo.problems.inputs.numerals import looks_like_value
from dicezoo.problems.inputs.numerals import numbers_among
from dicezoo.problems.inputs.roles import holds_shares
from dicezoo.problems.inputs.roles import labels_first
from dicezoo.problems.inputs.sheets import Row
from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.problems.inputs.table_detection import split_on_spaces
from dicezoo.problems.inputs.totals import may_be_total
from dicezoo.problems.inputs.totals import without_total
from dicezoo.problems.base import Label
from dicezoo.problems.inputs.headings import COUNT_NAMES, count_up, names_labels, run_like_labels
from dicezoo.problems.inputs.labels import listed
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

type Vector = list[float] | dict[Label, float]


def counts_in(sheet: Sheet, columns: Sequence[str] = ()) -> dict[str, Vector]:
    """The data sets, by the name of their column, or "" if they have none. With no `columns`, all of them."""
    return _Vectors(sheet, sheet.count, "face", True).found(columns)


def numbers_in(sheet: Sheet, role: str, columns: Sequence[str] = ()) -> dict[str, Vector]:
    """A gap is NaN, and a first column beside the numbers is always labels."""
    return _Vectors(sheet, sheet.number, role, False).found(columns)


def holds_frequencies(sheet: Sheet) -> bool:
    return bool(sheet.rows) and any(map(_names_times, sheet.top))


def _names_times(name: str) -> bool:
    return re.sub(r"[ _-]", "", name).casefold() in ("times", "timesseen")


def frequencies_in(sheet: Sheet) -> dict[str, Vector]:
    """How many faces were seen so many times: two columns, under any header; or a bare list."""
    sheet = split_on_spaces(sheet)
    sheet = sheet.without_index() if len(sheet.top) > 2 else sheet
    if len(sheet.rows) < 2 or max(len(row.cells) for row in sheet.rows) < 2 or len(sheet.rows[1].cells) > 3:
        return counts_in(sheet)
    times = next((place for place, name in enumerate(sheet.top) if _names_times(name)), 0)
    body = sheet.keeping([times, int(not times)]).rows[not is_numeral(sheet.top[0]) :]
    return counts_in(sheet.with_rows([Row(0, ["label", "count"]), *body]))


@dataclass(frozen=True)
class _Vectors:
    sheet: Sheet
    value: Callable[[str, Row], float]
    role: str
    are_counts: bool

    def found(self, columns: Sequence[str]) -> dict[str, Vector]:
        sheet = split_on_spaces(self.sheet)
        top, rows = sheet.top, sheet.rows
        if not columns and len(rows) == 1 and any(map(is_numeral, top)):
            return {"": [self.value(cell, rows[0]) for cell in top]}
        if self.are_counts or len(top) > 1 or all(is_numeral(row.cells[0]) for row in rows[1:]):
            sheet.require_no_long_row()
        if not columns and (first := self._first_across(sheet)) is not None:
            labels, values = (row.cells[first:] for row in sheet.padded().rows)
            return {"": self._labelled(labels, [rows[1]] * len(labels), values)}
        has_header = sheet.headed or bool(columns) or names_labels(top[0]) or _names_years(sheet)
        if has_header or not any(map(looks_like_value, top[1:] or top)):
            return self._under_header(sheet, columns)
        return {"": self._without_header(sheet)}

    def _first_across(self, sheet: Sheet) -> int | None:
        """Where the values start, if they are one row under their labels."""
        if len(sheet.rows) != 2 or len(sheet.top) < 2:
            return None
        top, below = (row.cells for row in sheet.padded().rows)
        if not all(map(is_value, below[1:])) or any(name.casefold() in COUNT_NAMES for name in top):
            return None
        if names_labels(top[0]) or (len(top) == 2 and not is_value(below[0]) and not self.are_counts):
            return 1 if len(top) > 2 else None
        if len(top) > 2 and not is_value(below[0]) and not re.search(r"\d", below[0]):
            if below[0].casefold() not in COUNT_NAMES:
                warn_input(f"{sheet.at(sheet.rows[1])}: {below[0]!r} was taken for a name, so {top[0]!r} was left out.")
            return 1
        if sheet.headed or not any(map(is_numeral, top)):
            return 0
        if not is_value(below[0]):
            return None
        numbers = numbers_among(top)
        is_labels = len(numbers) < len(top) or count_up(numbers) or not self.are_counts
        return 0 if is_labels and (len(top) > 2 or (self.are_counts and len(numbers) < 2)) else None

    def _without_header(self, sheet: Sheet) -> Vector:
        top, rows = sheet.top, sheet.padded().rows
        if len(top) > 2:
            raise InputError(
                f"{sheet.name} has {len(top)} columns, and numbers in {sheet.source.unit} {rows[0].line}. "
                "Give one row a label under a header of names, or use --rolls for raw throws."
            )
        if len(top) == 1:
            return self._bare(rows, 0)
        if _is_year(top[1]) and not all(_is_year(row.cells[1]) for row in rows):
            warn_input(f"{sheet.at(rows[0])} was read as data. If it is a header, give --skip {rows[0].line}.")
        return self._labelled([row.cells[0] for row in rows], rows, [row.cells[1] for row in rows])

    def _under_header(self, sheet: Sheet, columns: Sequence[str]) -> dict[str, Vector]:
        if len(sheet.rows) < 2:
            raise InputError(f"{sheet.name} has no counts, only {listed(sheet.top)}. For raw throws, use --rolls.")
        names = [sheet.top[sheet.place_of(name)] for name in columns]
        arranged = labels_first(sheet)
        sheet = arranged if set(names) <= set(arranged.top[1:]) else sheet.padded()
        chosen, body = [sheet.place_of(name) for name in names], sheet.rows[1:]
        labelled = 0 not in chosen and self._has_labels(sheet)
        if not labelled and len(sheet.top) > 1 and 0 not in chosen and run_like_labels(numbers_among(sheet.column(0))):
            warn_input(
                f"{sheet.name}: the column {sheet.top[0]!r} was not taken as the labels. If so, rename it to face."
            )
        return {
            sheet.top[place]: self._labelled(sheet.column(0), body, sheet.column(place))
            if labelled
            else self._bare(body, place)
            for place in chosen or self._data_columns(sheet, labelled)
        }

    def _has_labels(self, sheet: Sheet) -> bool:
        first, names = sheet.column(0), [cell.casefold() for cell in sheet.top]
        if len(names) == 1:
            return False
        by_name = names_labels(names[0]) or (names[0] not in COUNT_NAMES and not COUNT_NAMES.isdisjoint(names[1:]))
        return by_name or not self.are_counts or not all(map(is_numeral, first)) or count_up(numbers_among(first))

    def _data_columns(self, sheet: Sheet, labelled: bool) -> list[int]:
        """Without percentages beside the counts, or a column of totals."""
        places = [sheet.place_of(name) for name in sheet.top[labelled:]]
        if self.are_counts:
            shares = [at for at in places if holds_shares(sheet, at)]
            places = [at for at in places if at not in shares] or places
        names = [sheet.top[place] for place in places]
        if len(places) < 3 or not any(map(may_be_total, names)):
            return places
        values = np.array([[self.value(row.cells[place], row) for row in sheet.rows[1:]] for place in places], float)
        return [places[kept] for kept in without_total(names, values, [sheet.name] * len(places))]

    def _bare(self, rows: list[Row], place: int) -> Vector:
        values = [self.value(row.cells[place], row) for row in rows]
        if len(values) > 3 and values[-1] == sum(values[:-1]) and min(values) > 0:
            warn_input(
                f"{self.sheet.at(rows[-1])}: {values[-1]:.15g} is the sum of the others. If it is a total, remove it."
            )
        return values

    def _labelled(self, labels: list[str], rows: list[Row], cells: list[str]) -> Vector:
        values = [self.value(cell, row) for cell, row in zip(cells, rows, strict=True)]
        kept = without_total(
            labels,
            np.array(values, float)[:, None],
            list(map(self.sheet.at, rows)),
            self.role == "face" and not self.are_counts,
        )
        if unnamed := [place for place in kept if not labels[place]]:
            raise InputError(
                f"{self.sheet.at(rows[unnamed[0]])}: {cells[unnamed[0]]} has no label. Name it, or remove it."
            )
        if len(kept) == len(values) > 3 and values[-1] == sum(values[:-1]) and min(values) > 0:
            warn_input(
                f"{self.sheet.at(rows[-1])}: {labels[-1]!r} is the sum of the others. If so meant, call it Total."
            )
        names = self.sheet.spellings.of_distinct(self.role, [labels[place] for place in kept], self.sheet.name)
        return dict(zip(names, (values[place] for place in kept), strict=True))


def _is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d", cell))


def _names_years(sheet: Sheet) -> bool:
    """Two or more, over numbers that are not all years too."""
    years = sheet.top[not is_numeral(sheet.top[0]) :]
    return (
        len(set(years)) > 1 and all(map(_is_year, years)) and not all(map(_is_year, sheet.column(len(sheet.top) - 1)))
    )
