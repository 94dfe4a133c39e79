"""Decide which columns of labels are the ways of a table, and which only repeat or describe the others."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from dicezoo.reading.detect.headings import names_identifiers
from dicezoo.reading.labels import listed
from dicezoo.reading.plan import UNUSED, Decision, assumed, certain
from dicezoo.reading.sheets import Sheet
from dicezoo.runtime.arrays import Indices
from dicezoo.runtime.options import read_option

# A table is full if it has a row for this share of the combinations of its labels.
FULL = 0.9


def joint_codes(columns: Sequence[Indices], rows: int) -> Indices:
    """Number the combinations of some columns of codes from 0."""
    joint = np.zeros(rows, np.int64)
    for codes in columns:
        if joint.max() > 2**31:
            joint = np.unique(joint, return_inverse=True)[1]
        joint = joint * (codes.max() + 1) + codes
    return np.unique(joint, return_inverse=True)[1]


@dataclass(frozen=True)
class LabelColumns:
    """This holds some columns of labels as integer codes, so that their combinations can be counted quickly."""

    sheet: Sheet
    _codes: dict[int, Indices] = field(default_factory=dict)
    _sizes: dict[frozenset[int], int] = field(default_factory=dict)

    def codes(self, place: int) -> Indices:
        if place not in self._codes:
            seen: dict[str, int] = {}
            self._codes[place] = np.array([seen.setdefault(cell, len(seen)) for cell in self.sheet.column(place)])
        return self._codes[place]

    def combinations(self, places: Iterable[int]) -> int:
        """Count the different combinations of labels that the rows have in these columns."""
        if (key := frozenset(places)) not in self._sizes:
            self._sizes[key] = int(joint_codes(list(map(self.codes, key)), len(self.sheet.rows) - 1).max()) + 1
        return self._sizes[key]

    def size(self, place: int) -> int:
        return int(self.codes(place).max()) + 1

    def determine(self, places: Collection[int], other: int) -> bool:
        return self.combinations([*places, other]) == self.combinations(places)

    def fullness(self, places: Collection[int]) -> float:
        possible = math.prod(map(self.size, places))
        return self.combinations(places) / possible if possible < 1000 * len(self.sheet.rows) else 0.0

    def likeness_to_codes(self, place: int) -> tuple[bool, float, float]:
        """Return a key by which codes sort after names: by their heading, their digits, and then their shortness."""
        cells = set(self.sheet.column(place)) - {""} or {""}
        with_digits = sum(any(map(str.isdigit, cell)) for cell in cells) / len(cells)
        return names_identifiers(self.sheet.top[place]), with_digits, -sum(map(len, cells)) / len(cells)


def redundant_columns(
    columns: LabelColumns, places: Sequence[int], needed: Collection[int], first_value: int
) -> dict[int, Decision]:
    """Find the columns of labels that are no ways of their own. Those that are `needed` elsewhere stay if they can."""
    found: dict[int, Decision] = {}
    top = columns.sheet.top

    def rest() -> list[int]:
        return [place for place in places if place not in found]

    if any(columns.size(place) > 1 or place in needed for place in places):
        found |= {x: certain(UNUSED, "It never varies.") for x in places if columns.size(x) == 1 and x not in needed}
    by_preference = sorted(rest(), key=lambda place: (place not in needed, columns.likeness_to_codes(place)))
    for first, second in combinations(by_preference, 2):
        is_twin = columns.size(first) == columns.size(second) > 1 and columns.determine([first], second)
        is_needed = second in needed and not names_identifiers(top[second])
        if is_twin and first not in found and not is_needed:
            found.setdefault(second, certain(UNUSED, f"It matches {top[first]!r} one to one."))
    for place in sorted(set(rest()) - set(needed), key=columns.size, reverse=True):
        if _is_series_number(columns, place, rest()):
            found[place] = certain(UNUSED, "It only numbers the combinations of the other labels.")
    for place in sorted(set(rest()) - set(needed), reverse=True):
        others = [other for other in rest() if other != place]
        if others and (reason := _why_determined(columns, place, others, place > first_value)):
            found[place] = reason
    return found


def _is_series_number(columns: LabelColumns, place: int, places: Sequence[int]) -> bool:
    parts = [x for x in places if 1 < columns.size(x) < columns.size(place) and columns.determine([place], x)]
    if len(parts) < 2 or not columns.determine(parts, place):
        return False
    finest = [x for x in parts if not any(other != x and columns.determine([other], x) for other in parts)]
    return columns.likeness_to_codes(place)[1] == 1 or columns.fullness(finest) >= 0.5


def _why_determined(columns: LabelColumns, place: int, others: list[int], follows_values: bool) -> Decision | None:
    """Explain why the other columns settle this one, or return None. In a sparse table that may happen by chance."""
    sheet = columns.sheet
    if columns.size(place) == 1:
        return None
    if ("" in sheet.column(place) or follows_values) and columns.determine(others, place):
        return certain(UNUSED, "It only remarks on the rows.")
    finer = [
        other for other in others if columns.size(other) > columns.size(place) and columns.determine([other], place)
    ]
    if not finer and not (columns.fullness(others) >= FULL and columns.determine(others, place)):
        return None
    name, by = sheet.name_of(place), listed(repr(sheet.name_of(other)) for other in finer[:1] or others)
    return assumed(
        UNUSED,
        f"The column {name!r} follows from {by}, so it is no way of its own. "
        f"If it is, give {read_option('keep', name)}.",
    )
