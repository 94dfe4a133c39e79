"""Turn a planned published table into a figure for each combination of labels."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from dicezoo.reading.apply.entries import CATEGORY, ENTRY_ROLES, TOTAL, entry_keys
from dicezoo.reading.apply.tables import PlannedTable
from dicezoo.reading.labels import Label, listed
from dicezoo.reading.marks import DOES_NOT_APPLY, Figure, checked_marks, figure_of
from dicezoo.reading.plan import HEADINGS, planned
from dicezoo.reading.readings import Reading
from dicezoo.reading.sheets import Row
from dicezoo.runtime.errors import InputError

# These are the names of the choices that a published table's plan may have.
WAYS, HEADER_WAYS, GIVEN_ONCE = "ways", "header rows that are ways", "labels given once"


@dataclass(frozen=True)
class PublishedSheet:
    """This holds one table's figures. An unnamed way has the name "", and None in a key is the total over that way."""

    reading: Reading
    ways: tuple[str, ...]
    figures: dict[tuple[Label | None, ...], Figure]
    are_shares: bool = False

    @property
    def source(self) -> str:
        return self.reading.source

    def labels(self, way: int) -> list[Label]:
        return [label for label in dict.fromkeys(key[way] for key in self.figures) if label is not None]


def filled_down(rows: Sequence[Row], places: Collection[int]) -> list[Row]:
    """Fill the empty cells of some columns from the row above."""
    filled = [Row(row.line, list(row.cells)) for row in rows]
    for above, row in pairwise(filled):
        for place in places:
            row.cells[place] = row.cells[place] or above.cells[place]
    return filled


def planned_list(table: PlannedTable, name: str, allowed: Any) -> list[Any]:
    choice = table.reading.plan.choices.get(name)
    return [planned(f"one of the {name}", x, allowed) for x in planned(name, choice.value, list)] if choice else []


def with_every_label(table: PlannedTable) -> PlannedTable:
    places = [table.keys.index(key) for key in planned_list(table, GIVEN_ONCE, table.keys)]
    return replace(table, body=filled_down(table.body, places)) if places else table


def texts_by_way(table: PlannedTable) -> dict[str, list[str]]:
    """Return each figure's label in each way, under the plan's name for the way. The figures run row by row."""
    values = table.places("values")
    found = {table.keys[at]: [cell for cell in table.column(at) for _ in values] for at in table.places("labels")}
    headings = [table.headings[place] for place in values]
    rows = planned_list(table, HEADER_WAYS, range(1, max(map(len, table.sheet.levels.values()), default=0) + 1))
    for row in rows:
        stacks = [("", *table.sheet.levels[name]) for name in headings]
        # A heading that is merged with the one above is not broken down any further.
        found[f"(header row {row})"] = [x[row] if x[row] != x[row - 1] else "" for x in stacks] * len(table.body)
    if len(values) > 1 and not rows:
        found[HEADINGS] = headings * len(table.body)
    return found


def role_of_texts(table: PlannedTable, way: str, texts: Sequence[str]) -> dict[str, str]:
    entries, distinct = table.reading.entries(way), list(dict.fromkeys(texts))
    return {
        text: planned(f"the entry {key!r}", entries[key].value, ENTRY_ROLES) if key in entries else CATEGORY
        for text, key in zip(distinct, entry_keys(distinct), strict=True)
    }


def figures_in(table: PlannedTable, texts: Mapping[str, list[str]], marks: Mapping[str, Figure]) -> list[Figure]:
    """Parse the figures row by row. Those of labels that the plan leaves out count as missing."""
    stated = {mark: x.value for mark, x in table.reading.plan.marks.items() if x.value not in (DOES_NOT_APPLY, None)}
    marks = checked_marks(stated) | dict(marks)
    cells = [(row, row.cells[place]) for row in table.body for place in table.places("values")]
    is_out = np.zeros(len(cells), bool)
    for way, own in texts.items():
        if out := {text for text, role in role_of_texts(table, way, own).items() if role not in (CATEGORY, TOTAL)}:
            is_out |= [text in out for text in own]
    return [
        None if out else figure_of(cell, marks, partial(table.number, row=row), table.sheet.at(row))
        for (row, cell), out in zip(cells, is_out.tolist(), strict=True)
    ]


def figures_by_labels(
    table: PlannedTable, texts: Mapping[str, list[str]], figures: Sequence[Figure]
) -> dict[tuple[Label | None, ...], Figure]:
    labels = [_labels_of_texts(table, way, own) for way, own in texts.items()]
    found: dict[tuple[Label | None, ...], Figure] = {}
    for place, (figure, *own) in enumerate(zip(figures, *texts.values(), strict=True)):
        if all(text in known for text, known in zip(own, labels, strict=True)):
            if (key := tuple(known[text] for text, known in zip(own, labels, strict=True))) in found:
                raise InputError(
                    f"{table.at(place // len(table.places('values')))} repeats {listed(own)}. Give one row for each "
                    "combination of labels, with its count. If the rows are individual records, give them to `rake`."
                )
            found[key] = figure
    return found


def _labels_of_texts(table: PlannedTable, way: str, texts: Sequence[str]) -> dict[str, Label | None]:
    """Give each text its label, or None if it is the total. Subtotals and unused labels are left out."""
    roles = role_of_texts(table, way, texts)
    table.reading.left_out += [repr(text) for text, role in roles.items() if role not in (CATEGORY, TOTAL)]
    table.reading.list_categories(way, [text for text, role in roles.items() if role == CATEGORY])
    return {
        text: table.label(text) if role == CATEGORY else None
        for text, role in roles.items()
        if role in (CATEGORY, TOTAL)
    }
