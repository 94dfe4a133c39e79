"""Read counts, totals or shares from a sheet that holds a list, a row or a labelled column."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dicezoo.problems.inputs.headings import COUNT_NAMES, count_up, look_like_labels, names_labels, names_period
from dicezoo.problems.inputs.labels import Label, listed
from dicezoo.problems.inputs.numerals import NILS, is_numeral, is_value, looks_like_value, numbers_among, readings
from dicezoo.problems.inputs.provenance import Notes, option
from dicezoo.problems.inputs.roles import (
    counts_of_chosen_labels,
    holds_no_data,
    holds_shares,
    is_text,
    labels_first,
    without_codes,
)
from dicezoo.problems.inputs.sheets import Row, Sheet
from dicezoo.problems.inputs.table_detection import split_on_spaces
from dicezoo.problems.inputs.totals import UnknownSums, continues_series, without_totals
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input


class Labelled(dict[Label, Any]):
    """This dict of numbers by label remembers the `heading` of its labels' column and the `name` of its own."""

    def __init__(self, items: Iterable[tuple[Label, Any]], notes: Notes, heading: str = "", name: str = "") -> None:
        super().__init__(items)
        self.notes, self.heading, self.name = notes, heading, name


type Vector = list[float] | Labelled


def counts_in(sheet: Sheet) -> dict[str, Vector]:
    """Return each data set under the name of its column, or under "" if it has none."""
    return _Vectors(sheet, "face", are_counts=True).found()


def numbers_in(sheet: Sheet, role: str, unknown_sums: UnknownSums = "weigh") -> dict[str, Vector]:
    """Read vectors as `counts_in` does, but a gap is NaN, and the first of several columns always holds labels."""
    return _Vectors(sheet, role, False, unknown_sums).found()


def only[T](found: dict[str, T], source: str) -> T:
    if len(found) != 1:
        raise InputError(f"{source} has the columns {listed(found)}. Choose one with {option('column', 'NAME')}.")
    return next(iter(found.values()))


@dataclass(frozen=True)
class _Vectors:
    sheet: Sheet
    role: str
    are_counts: bool
    unknown_sums: UnknownSums = "weigh"
    blanks: list[Row] = field(default_factory=list)

    def found(self) -> dict[str, Vector]:
        found = self._in_any_layout(split_on_spaces(self.sheet))
        if self.blanks:
            cells = "1 empty cell was" if len(self.blanks) == 1 else f"{len(self.blanks):,} empty cells were"
            warn_input(
                f"{self.sheet.name}: {cells} read as 0, from {self.sheet.origin.unit} {self.blanks[0].line} on. "
                "If a count is unknown, remove its row."
            )
        return found

    def _in_any_layout(self, sheet: Sheet) -> dict[str, Vector]:
        top, rows = sheet.top, sheet.rows
        if not sheet.chosen and not sheet.headed and len(rows) == 1 and any(map(is_numeral, top)):
            sheet.record((), rows)
            return {"": self._bare(rows * len(top), top)}
        if self.are_counts or len(top) > 1 or all(is_numeral(row.cells[0]) for row in rows[1:]):
            sheet.require_no_long_row()
        if sheet.headed is False and not sheet.chosen:
            return {"": self._without_header(sheet)}
        if not sheet.chosen and len(rows) == 2 and len(top) > 1:
            is_described = bool(sheet.aliases)
            across = sheet.without_columns([at for at in range(len(top)) if is_described and holds_no_data(sheet, at)])
            if (first := self._first_across(across)) is not None:
                return {"": self._across(across, first)}
        has_header = sheet.headed or sheet.chosen or names_labels(top[0]) or _has_periods_as_headings(sheet)
        if has_header or not any(map(looks_like_value, top[1:] or top)):
            return self._under_header(sheet)
        return {"": self._without_header(sheet)}

    def _first_across(self, sheet: Sheet) -> int | None:
        """Return where the values start, if they are one row under their labels."""
        top, below = (row.cells for row in sheet.padded().rows)
        words = next((at for at, cell in enumerate(below) if is_value(cell)), len(below))
        if not all(map(is_value, below[max(words, 1) :])) or any(name.casefold() in COUNT_NAMES for name in top):
            return None
        if words > 1:
            return words if sheet.headed and len(top) > words + 1 else None
        if names_labels(top[0]) or (len(top) == 2 and words and not self.are_counts):
            return 1 if len(top) > 2 else None
        if len(top) > 2 and words and not re.search(r"\d", below[0]):
            if below[0].casefold() not in COUNT_NAMES:
                warn_input(f"{sheet.at(sheet.rows[1])}: {below[0]!r} was taken for a name, so {top[0]!r} was left out.")
            return 1
        if sheet.headed or not any(map(is_numeral, top)):
            return 0
        if words:
            return None
        numbers = numbers_among(top)
        is_labels = len(numbers) < len(top) or count_up(numbers) or not self.are_counts
        return 0 if is_labels and (len(top) > 2 or (self.are_counts and len(numbers) < 2)) else None

    def _across(self, sheet: Sheet, first: int) -> Vector:
        labels, cells = (row.cells[first:] for row in sheet.padded().rows)
        sheet.leave_out_columns(sheet.top[:first])
        sheet.record(labels, sheet.rows[1:])
        return self._labelled(labels, [sheet.rows[1]] * len(labels), cells, noun="column")

    def _without_header(self, sheet: Sheet) -> Vector:
        top, rows = sheet.padded().top, sheet.padded().rows
        if len(top) > 2:
            raise InputError(
                f"{sheet.name} has {len(top)} columns, and numbers in {sheet.origin.unit} {rows[0].line}. Give one row "
                f"a label under a header of names, or {option('header_rows', 1)} if that is the header. "
                "For raw observations, add --rolls."
            )
        sheet.record((), rows)
        if len(top) == 1:
            return self._bare(rows, [row.cells[0] for row in rows])
        return self._labelled([row.cells[0] for row in rows], rows, [row.cells[1] for row in rows])

    def _under_header(self, sheet: Sheet) -> dict[str, Vector]:
        if len(sheet.rows) < 2:
            raise InputError(
                f"{sheet.name} has no counts, only {listed(sheet.top)}. Add the counts. For raw observations, add "
                "--rolls."
            )
        sheet = _with_chosen_labels(without_codes(sheet)) if self.are_counts else sheet
        names = [sheet.top[sheet.place_of(name)] for name in sheet.chosen]
        arranged = labels_first(sheet)
        sheet = arranged if set(names) <= set(arranged.top[1:]) else sheet.padded()
        chosen, body = [sheet.place_of(name) for name in names], sheet.rows[1:]
        labelled = 0 not in chosen and self._has_labels(sheet)
        if not labelled and len(sheet.top) > 1 and 0 not in chosen and _could_be_labels(sheet):
            warn_input(
                f"{sheet.name}: the column {sheet.top[0]!r} was not taken as the labels. If it is, rename it to label."
            )
        places = chosen or self._data_columns(sheet, labelled)
        sheet.leave_out_columns(
            name for at, name in enumerate(sheet.top) if chosen and at >= labelled and at not in places
        )
        sheet.record([*sheet.top[:labelled], *(sheet.top[place] for place in places)], body)
        if not labelled:
            return self._bare_columns(sheet, places)
        labels, columns = sheet.column(0), [self._values(body, sheet.column(place), True) for place in places]
        kept, faces = self._kept(labels, body, columns, "row")
        return {
            sheet.top[place]: Labelled(
                zip(faces, (values[at] for at in kept), strict=True), sheet.notes, sheet.top[0], sheet.top[place]
            )
            for place, values in zip(places, columns, strict=True)
        }

    def _has_labels(self, sheet: Sheet) -> bool:
        first, names = sheet.column(0), [cell.casefold() for cell in sheet.top]
        if len(names) == 1:
            return False
        by_name = names_labels(sheet.top[0]) or (names[0] not in COUNT_NAMES and not COUNT_NAMES.isdisjoint(names[1:]))
        is_numbers = all(is_numeral(cell) or not cell for cell in first) and not count_up(numbers_among(first))
        return sheet.labelled or by_name or not self.are_counts or not is_numbers

    def _data_columns(self, sheet: Sheet, labelled: bool) -> list[int]:
        """Leave out empty columns, percentages beside the counts, and a column of totals."""
        places = list(range(labelled, len(sheet.top)))
        unused = [at for at in places if holds_no_data(sheet, at) or (self.are_counts and holds_shares(sheet, at))]
        if len(unused) < len(places):
            sheet.leave_out_columns(sheet.top[at] for at in unused)
            places = [at for at in places if at not in unused]
        names = [sheet.top[sheet.place_of(sheet.top[place])] for place in places]
        if len(places) < 3 or any(is_text(sheet.column(place)) for place in places):
            return places
        values = np.array([self._values(sheet.rows[1:], sheet.column(place), True) for place in places], float)
        self.blanks.clear()
        kept = without_totals(names, values, sheet.notes, "column", descriptions=list(map(sheet.description, names)))
        return [places[at] for at in kept]

    def _values(self, rows: Sequence[Row], cells: Sequence[str], may_be_blank: bool) -> list[float]:
        """Parse cells as numbers. A blank count may be a zero, since tables often omit zeros, as for absent species."""
        if not self.are_counts:
            return list(map(self.sheet.number, cells, rows))
        values: list[float] = []
        for cell, row in zip(cells, rows, strict=True):
            is_blank = may_be_blank and (not cell or cell in NILS) and row.line not in self.sheet.cut_short
            self.blanks.extend([row] * is_blank)
            values.append(0 if is_blank else self.sheet.count(cell, row))
        return values

    def _bare_columns(self, sheet: Sheet, places: list[int]) -> dict[str, Vector]:
        return {sheet.top[at]: self._bare(sheet.rows[1:], sheet.column(at), len(sheet.top) > 1) for at in places}

    def _bare(self, rows: list[Row], cells: list[str], may_be_blank: bool = False) -> Vector:
        values = self._values(rows, cells, may_be_blank)
        if len(values) > 3 and values[-1] == sum(values[:-1]) and min(values) > 0:
            warn_input(
                f"{self.sheet.at(rows[-1])}: {values[-1]:.15g} is the sum of the others. If it is a total, remove it."
            )
        return values

    def _labelled(self, labels: list[str], rows: list[Row], cells: list[str], noun: str = "row") -> Vector:
        values = self._values(rows, cells, True)
        kept, faces = self._kept(labels, rows, [values], noun)
        return Labelled(zip(faces, (values[at] for at in kept), strict=True), self.sheet.notes)

    def _kept(
        self, labels: list[str], rows: list[Row], columns: list[list[float]], noun: str
    ) -> tuple[list[int], tuple[Label, ...]]:
        sheet = self.sheet
        kept = without_totals(
            labels,
            np.array(columns, float).T,
            sheet.notes,
            noun,
            lambda place: sheet.at(rows[place]),
            are_rounded=self.role == "face" and not self.are_counts,
            unknown_sums=self.unknown_sums,
            descriptions=list(map(sheet.description, labels)) if noun == "column" else None,
        )
        if unnamed := [place for place in kept if not labels[place]]:
            value = columns[0][unnamed[0]]
            raise InputError(f"{sheet.at(rows[unnamed[0]])}: {value:.15g} has no label. Name it, or remove it.")
        return kept, sheet.spellings.of_distinct(self.role, [labels[place] for place in kept], sheet.name)


def _with_chosen_labels(sheet: Sheet) -> Sheet:
    """If the chosen column holds the labels of a frequency table, keep just that column and the counts."""
    if (counts := counts_of_chosen_labels(sheet)) is None:
        return sheet
    label = sheet.place_of(sheet.chosen[0])
    if len(set(labels := sheet.padded().column(label))) < len(labels):
        raise InputError(
            f"{sheet.name} has counts in the column {sheet.top[counts]!r}, and several rows for each "
            f"{sheet.top[label]}. Add them up, or fit each group of rows with --by. If each row is one observation, "
            "add --rolls."
        )
    sheet.leave_out_columns(name for place, name in enumerate(sheet.top) if place not in (label, counts))
    return replace(sheet.keeping([label, counts]), chosen=(sheet.top[counts],), labelled=True)


def _could_be_labels(sheet: Sheet) -> bool:
    others = [number for place in range(1, len(sheet.top)) for number in numbers_among(sheet.column(place))]
    return look_like_labels(numbers_among(sheet.column(0)), others)


def _has_periods_as_headings(sheet: Sheet) -> bool:
    """Return whether the first row has years as headings, as in mode,2019, and not counts that look like years."""
    top = sheet.top
    words = [name for name in top[1:] if not looks_like_value(name)]
    periods = [name for name in top[not is_numeral(top[0]) :] if name not in words]
    if len(sheet.rows) < 2 or not periods or not all(map(names_period, periods)) or len(top) < 2:
        return False
    if words or not all(map(is_numeral, periods)):
        return True
    if len(periods) > 1:
        return len(set(periods)) > 1 and not all(map(names_period, sheet.column(len(top) - 1)))
    labels, year = sheet.column(0), float(periods[0])
    if continues_series(top[0], labels[:50]):
        return False
    if top[0].islower() and all(label[:1].isupper() for label in labels):
        return True
    below = [max(found.values()) for cell in sheet.column(1) if (found := readings(cell))]
    is_alike = all(abs(number - year) < 0.15 * year for number in below)
    leads_a_ranking = len(below) > 2 and [year, *below] == sorted([year, *below], reverse=True) and below[0] > year / 4
    is_data = is_alike or leads_a_ranking
    reading, other = ("data", "a header") if is_data else ("a header", "data")
    warn_input(
        f"{sheet.at(sheet.rows[0])} ({listed(top)}) was read as {reading}. "
        f"If it is {other}, give {option('header_rows', int(is_data))}."
    )
    return not is_data
