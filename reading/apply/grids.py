"""Turn a planned table into a grid of numbers. Its labels are still the table's own texts, totals included."""

import re
from collections.abc import Callable, Sequence
from typing import NoReturn

import numpy as np

from dicezoo.reading.apply.tables import PlannedTable
from dicezoo.reading.grids import Grid, SizeLimit
from dicezoo.reading.labels import Label, as_labels, listed
from dicezoo.reading.sheets import Row
from dicezoo.runtime.errors import InputError

type Parser = Callable[[str, Row], float]


def wide_grid(table: PlannedTable, role: str, parse: Parser) -> Grid:
    """Read a table with a column of values for each heading. The column with `role`, if any, labels the rows."""
    label, places = table.place(role), table.places("values")
    if not table.body:
        raise InputError(f"{table.name} has labels and no cells. Give one line a row, or one line a cell.")
    values = table.values(parse)
    # A DataFrame cannot tell an empty cell from NA.
    blank = np.zeros(values.shape, bool)
    if not (table.sheet.origin.is_typed or table.sheet.origin.is_frame) and np.isnan(values).any():
        blank = np.array([[not row.cells[place] for place in places] for row in table.body])
    rows = None if label is None else tuple(table.column(label))
    columns = tuple(table.headings[place] for place in places) if table.sheet.headed else None
    corner = [*corner_names("" if label is None else table.headings[label]), ""]
    return Grid(values, rows, columns, blank=blank, axes=(corner[0], corner[1]), reading=table.reading)


def corner_names(heading: str) -> list[str]:
    """Split the heading in a table's corner, which may name both its ways, as in origin\\destination."""
    return re.split(r"\s*\\\s*|\s+/\s+", heading)


def long_grid_of(table: PlannedTable, roles: tuple[str, str], parse: Parser, limit: SizeLimit) -> Grid:
    """Read a table with a row for each cell. The columns with the two `roles` label the grid's rows and columns."""
    places = table.places(*roles)
    texts = [table.spelled(table.keys[place], table.column(place)) for place in places]
    rows, columns = ({text: at for at, text in enumerate(dict.fromkeys(own))} for own in texts)
    limit.require(len(rows), len(columns), table.name)
    values, named = np.full((len(rows), len(columns)), np.nan), np.zeros((len(rows), len(columns)), bool)
    for place, (row, column, value) in enumerate(zip(*texts, table.values(parse)[:, 0], strict=True)):
        if named[cell := (rows[row], columns[column])]:
            _refuse_repeat(table, place, f"{row}, {column}")
        named[cell], values[cell] = True, value
    axes = (table.headings[places[0]], table.headings[places[1]]) if table.sheet.headed else None
    return Grid(values, tuple(rows), tuple(columns), named, axes=axes, reading=table.reading)


def _refuse_repeat(table: PlannedTable, place: int, cell: str) -> NoReturn:
    used = table.places(*table.roles)
    for other, heading in enumerate(table.headings):
        if heading and other not in used and len(found := dict.fromkeys(table.column(other))) > 1:
            raise InputError(
                f"{table.name} holds a table for each {heading} ({listed(found)}). Keep only one of them. "
                "To fit each in turn, use `dz.fit_many`."
            )
    raise InputError(f"{table.at(place)} has the cell {cell} twice. Keep one table, or add up its repeats.")


def final_labels(table: PlannedTable, way: str, texts: Sequence[str]) -> tuple[Label, ...]:
    """Convert the texts of distinct entries to labels, in their planned spellings."""
    try:
        return as_labels(map(table.label, table.spelled(way, texts)))
    except InputError as error:
        hint = " If the file has several groups, use `dz.fit_many`." if "more than once" in str(error) else ""
        raise InputError(f"{table.name}: {error}{hint}") from None
