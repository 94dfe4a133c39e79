"""Read published tables, each as a figure for each combination of its labels."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from dicezoo.reading.apply.published import (
    WAYS,
    PublishedSheet,
    figures_by_labels,
    figures_in,
    planned_list,
    texts_by_way,
    with_every_label,
)
from dicezoo.reading.apply.tables import ANY, SEVERAL, Layouts, PlannedTable
from dicezoo.reading.detect.columns import holds_shares
from dicezoo.reading.detect.published import PUBLISHED, find_published, labels_by_heading
from dicezoo.reading.detect.published_totals import (
    find_hidden_marks,
    find_named_totals,
    find_summed_totals,
    ranges_along,
)
from dicezoo.reading.detect.spellings import find_spellings
from dicezoo.reading.detect.total_names import total_name
from dicezoo.reading.detect.ways import joint_codes
from dicezoo.reading.labels import listed
from dicezoo.reading.marks import ANYTHING, Figure, limits_of, meaning_of
from dicezoo.reading.plan import HEADINGS, told
from dicezoo.reading.readers.data import Data
from dicezoo.reading.readers.steps import planned_table, with_notation
from dicezoo.reading.readings import Reading
from dicezoo.reading.sheets import Sheet
from dicezoo.runtime.errors import InputError

PUBLISHED_LAYOUTS: Layouts = {PUBLISHED.value: {"labels": ANY, "values": SEVERAL}}


@dataclass(frozen=True)
class Notation:
    """This says how figures are written: what the user's `marks` mean, and by how much rounding may have moved them."""

    marks: Mapping[str, Figure]
    rounding_error: float = 0.0


def read_published(tables: Sequence[Data], published: int, notation: Notation) -> list[PublishedSheet]:
    """Read each table in the light of the others. The first `published` are the data, and any other is a reference."""
    sheets = [table.sheet() for table in tables]
    alone = [_labels_alone(sheet, notation) for sheet in sheets] if len(sheets) > 1 else [{}]
    found = []
    for place, sheet in enumerate(sheets):
        elsewhere: dict[str, set[str]] = {}
        for other, labels in enumerate(alone):
            # A reference is usually of another year, so its constants and those of the data need not agree.
            with_constants = max(place, other) < published
            for name, own in labels.items() if other != place else ():
                if len(own) > 1 or with_constants:
                    elsewhere.setdefault(name, set()).update(own)
        find = partial(find_published, marks=notation.marks, elsewhere=elsewhere)
        what = "The table" if place < published else "The reference"
        found.append(_published_in(planned_table(sheet, what, PUBLISHED_LAYOUTS, find), notation))
    return found


def _labels_alone(sheet: Sheet, notation: Notation) -> dict[str, set[str]]:
    """Return a table's labels by heading, or none if it cannot be read. It is then refused when its turn comes."""
    if not sheet.request.plans:
        with suppress(InputError):
            return labels_by_heading(find_published(sheet, notation.marks, {}))
    ways = [key for plan in sheet.request.plans for key, role in plan.columns.items() if role.value == "labels"]
    return {key.casefold(): set(sheet.column(place)) for key in ways for place in sheet.places_of(key)}


def _published_in(table: PlannedTable, notation: Notation) -> PublishedSheet:
    reading, table = table.reading, with_every_label(table)
    reading.plan.marks |= {mark: told(meaning_of(figure)) for mark, figure in notation.marks.items()}
    table = with_notation(table, are_counts=False)
    find_hidden_marks(table, notation.marks)
    texts, names = texts_by_way(table), planned_list(table, WAYS, str)
    if len(names) != len(texts):
        raise InputError(
            f"The plan for {table.name} has {len(texts)} ways, and the names {listed(names)}. Name each one."
        )
    for name, way in zip(names, texts, strict=True):
        find_spellings(reading, way, f"way {name.casefold()}", texts[way])
        texts[way] = table.spelled(way, texts[way])
        find_named_totals(reading, way, list(dict.fromkeys(texts[way])), partial(_is_margin, table, way))
    figures = figures_in(table, texts, notation.marks)
    _find_summed_totals(reading, texts, figures, notation.rounding_error)
    are_shares = all(holds_shares(table.sheet.padded(), place) for place in table.places("values"))
    return PublishedSheet(reading, tuple(names), figures_by_labels(table, texts, figures), are_shares)


def _is_margin(table: PlannedTable, way: str) -> bool:
    """Return whether every empty label of a way stands beside a total's name, or under a heading that is not split."""
    if way not in table.keys:
        return way != HEADINGS
    place, values = table.keys.index(way), table.places("values")
    empty = (row.cells for row in table.body if not row.cells[place])
    return all(any(cell and total_name(cell) for at, cell in enumerate(cells) if at not in values) for cells in empty)


def _find_summed_totals(
    reading: Reading, texts: Mapping[str, list[str]], figures: Sequence[Figure], error: float
) -> None:
    ends = np.array(
        [(x - error, x + error) if isinstance(x, float) else limits_of(x or ANYTHING, False) for x in figures]
    )
    labels = {way: {text: code for code, text in enumerate(dict.fromkeys(own))} for way, own in texts.items()}
    codes = {way: np.array([labels[way][text] for text in own]) for way, own in texts.items()}
    for way in (way for way in texts if len(labels[way]) > 2):
        others = joint_codes([own for other, own in codes.items() if other != way], len(figures))
        ranges = ranges_along(codes[way], others, np.maximum(ends[:, 0], 0), ends[:, 1])
        find_summed_totals(reading, way, list(labels[way]), ranges)
