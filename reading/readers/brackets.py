"""Read brackets and their counts from a dict, a Series or a table."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from dicezoo.reading.apply.entries import entry_keys
from dicezoo.reading.apply.tables import ONE, OPTIONAL, SEVERAL, Layouts, PlannedTable
from dicezoo.reading.bracket_limits import Limits
from dicezoo.reading.detect.bracket_labels import find_whole_numbers
from dicezoo.reading.detect.brackets import STATED, find_brackets, find_meanings, find_percentages
from dicezoo.reading.detect.columns import holds_shares, is_unique
from dicezoo.reading.detect.no_answer import NO_ANSWER
from dicezoo.reading.detect.vectors import BY_COLUMN, BY_ROW
from dicezoo.reading.foreign_tables import from_foreign
from dicezoo.reading.numerals import GAPS, is_numeral
from dicezoo.reading.plan import HEADINGS, UNUSED, Plan, planned
from dicezoo.reading.readers.data import data_of, is_table
from dicezoo.reading.readers.steps import planned_table, with_notation
from dicezoo.reading.readings import Reading
from dicezoo.reading.vectors import reading_of
from dicezoo.runtime import numbers
from dicezoo.runtime.errors import InputError

BRACKET_LAYOUTS: Layouts = {
    BY_COLUMN.value: {"labels": OPTIONAL, "lower": OPTIONAL, "upper": OPTIONAL, "values": ONE},
    BY_ROW.value: {"values": SEVERAL},
}
WHAT = "The data"


@dataclass
class BracketData:
    """This holds the brackets as they were read. `stated` has any total, mean or median that stood among them."""

    labels: list[str] = field(default_factory=list)
    limits: list[Limits] = field(default_factory=list)
    counts: list[float] = field(default_factory=list)
    stated: dict[str, float] = field(default_factory=dict)
    are_marked_as_shares: bool = False
    reading: Reading = field(default_factory=lambda: Reading(Plan(WHAT, WHAT)))

    def are_shares(self) -> bool:
        find = partial(find_percentages, self.counts, self.stated, self.are_marked_as_shares)
        return bool(self.reading.choose("figures are shares", find, bool))

    def are_whole(self) -> bool:
        find = partial(find_whole_numbers, sorted(self.limits))
        return bool(self.limits and self.reading.choose("brackets hold whole numbers", find, bool))


def read_brackets(data: Any) -> BracketData:
    data = from_foreign(data)
    if is_table(data) or (isinstance(data, Mapping) and any(hasattr(x, "__len__") for x in data.values())):
        table = planned_table(data_of(data, WHAT).sheet(), "The brackets", BRACKET_LAYOUTS, find_brackets)
        return _in_table(with_notation(table, are_counts=False))
    if not hasattr(data, "items"):
        raise InputError("The counts have no labels. Give a dict such as {'0-10': 5, '10+': 3}, or give the edges.")
    labels = ["{}-{}".format(*x) if isinstance(x, tuple) else str(x) for x, _ in data.items()]
    values = [numbers.finite(x, f"The count of {label}") for label, x in data.items()]
    texts = [f"{value:,.10g}" for value in values]
    return _labelled(reading_of(data, WHAT), "entries", labels, texts, values.__getitem__)


def _in_table(table: PlannedTable) -> BracketData:
    places = table.places("values")
    if table.layout == BY_ROW.value:
        if len(table.body) != 1:
            raise InputError(f"{table.name} has {len(table.body):,} rows of counts. Give one, or use `dz.fit_many`.")
        way, labels, cells = HEADINGS, [table.headings[at] for at in places], [(table.body[0], at) for at in places]
    else:
        way, labels = _labels_of_rows(table)
        cells = [(row, places[0]) for row in table.body]
    texts = [row.cells[place] for row, place in cells]
    stated = ["" if text.casefold() in GAPS else text for text in texts]
    if not is_unique(
        [x for x, text in zip(labels, stated, strict=True) if text and not table.reading.request.ignores(x)]
    ):
        raise InputError(f"{table.name} has each bracket more than once. If it has several groups, use `dz.fit_many`.")
    found = _labelled(table.reading, way, labels, stated, lambda at: table.number(texts[at], cells[at][0]))
    has_sign = any(text.endswith("%") for text, label in zip(texts, labels, strict=True) if label in found.labels)
    is_headed = (
        table.layout == BY_COLUMN.value and bool(table.sheet.headed) and holds_shares(table.sheet.padded(), places[0])
    )
    return replace(found, are_marked_as_shares=has_sign or is_headed)


def _labels_of_rows(table: PlannedTable) -> tuple[str, list[str]]:
    """Return the plan's name for the labels, and the labels, which may be made from two columns of limits."""
    if (label := table.place("labels")) is not None:
        return table.keys[label], table.column(label)
    if len(ends := table.places("lower", "upper")) < 2:
        raise InputError(f"The plan for {table.name} has no column of labels, and no lower and upper limits. Add them.")
    labels = []
    for row in table.body:
        cells = [row.cells[place] for place in ends]
        if not any(map(is_numeral, cells)):
            labels.append(cells[0] or cells[1])
            continue
        low, high = (
            math.nan if x.casefold().lstrip("+-") in ("inf", "infinity") else table.number(x, row) for x in cells
        )
        labels.append(f"[{-math.inf if math.isnan(low) else low!r}, {math.inf if math.isnan(high) else high!r})")
        if table.reading.request.ignores(cells[0]):
            labels[-1] = cells[0]
    return "(limits)", labels


def _labelled(
    reading: Reading, way: str, labels: list[str], texts: list[str], value: Callable[[int], float]
) -> BracketData:
    """Sort the entries into brackets and statements about them. `value` parses the entry at a position."""
    find_meanings(reading, way, labels, texts)
    found, entries = BracketData(reading=reading), reading.entries(way)
    for place, (key, label) in enumerate(zip(entry_keys(labels), labels, strict=True)):
        if isinstance(meaning := entries[key].value, list) and len(meaning) == 2:
            low, high = (planned(f"a limit of {label!r}", end, int | float | None) for end in meaning)
            found.labels.append(label)
            found.limits.append((-math.inf if low is None else float(low), math.inf if high is None else float(high)))
            found.counts.append(numbers.non_negative(value(place), f"{reading.source}: the count of {label!r}"))
        elif planned(f"the entry {label!r}", meaning, (*STATED, UNUSED)) in (NO_ANSWER, UNUSED):
            reading.leave_out(repr(label))
            if meaning == NO_ANSWER and texts[place]:
                found.stated[NO_ANSWER] = found.stated.get(NO_ANSWER, 0) + value(place)
        elif texts[place]:
            found.stated[meaning] = value(place)
    return found
