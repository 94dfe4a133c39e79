"""Turn species data of any kind into the counts at each site. One site without a name is under the key ""."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from dicezoo.problems.inputs import numbers
from dicezoo.problems.inputs.foreign_tables import from_foreign
from dicezoo.problems.inputs.frames import is_table, sheet_of
from dicezoo.problems.inputs.headings import count_up, names_labels, names_period
from dicezoo.problems.inputs.labels import MAX_FACES, Label, as_label, as_list, is_missing, listed, split
from dicezoo.problems.inputs.numerals import is_numeral, is_value, numbers_among
from dicezoo.problems.inputs.objects import read_counts
from dicezoo.problems.inputs.provenance import objects_are_final
from dicezoo.problems.inputs.sheets import Row, Sheet
from dicezoo.problems.inputs.table_detection import split_on_spaces
from dicezoo.problems.inputs.vectors import only
from dicezoo.problems.unseen import species_headings as headings
from dicezoo.problems.unseen.reading import frequencies_in, holds_frequencies
from dicezoo.problems.unseen.species_records import column_of_species, surveys_in_records
from dicezoo.problems.unseen.species_tables import Layout, Survey, holds_amounts, refuse_fractions, surveys_in_matrix
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

WHAT = "The counts"


def surveys_of(data: Any, layout: Layout) -> dict[Label, Survey]:
    if isinstance(data, Survey):
        return {"": data}
    converted = from_foreign(data)
    is_nested = isinstance(converted, Mapping) and any(map(_is_collection, converted.values()))
    if is_table(converted) or (is_nested and not objects_are_final() and any(map(headings.names_species, converted))):
        return _in_sheet(sheet_of(data, WHAT), layout)
    if is_nested:
        return _by_site(converted, layout)
    if isinstance(converted, list | tuple | np.ndarray) and len(converted) and _is_collection(converted[0]):
        return _in_rows(converted, layout)
    return _one(data, layout)


def _is_collection(value: Any) -> bool:
    return isinstance(value, Sheet | Survey) or (isinstance(value, Iterable) and not isinstance(value, str))


def _by_site(data: Mapping[Any, Any], layout: Layout) -> dict[Label, Survey]:
    each = {as_label(site): surveys_of(own, layout) for site, own in data.items()}
    found = {f"{site}: {part}" if part != "" else site: x for site, own in each.items() for part, x in own.items()}
    if layout.presences and all(survey.units is None for survey in found.values()) and len(found) > 1:
        presences = (Survey(dict.fromkeys((k for k, n in x.counts.items() if n), 1), 1) for x in found.values())
        return {"": Survey.pooled(presences)}
    return found


def _in_rows(rows: Any, layout: Layout) -> dict[Label, Survey]:
    """Read a matrix without labels. By default its columns are the species, as in the R package vegan."""
    if layout.species == "rows":
        rows = np.transpose(rows)
    elif layout.species is None and len(rows) > len(rows[0]) and not any(isinstance(x, str) for x in rows[0]):
        warn_input(f"{WHAT} have more rows than columns. If the rows are the species, give species='rows'.")
    return _by_site(dict(enumerate(rows, start=1)), replace(layout, species=None))


def _one(data: Any, layout: Layout) -> dict[Label, Survey]:
    for name, column in (("group", layout.group), ("units", layout.unit_column)):
        if column:
            raise InputError(f"{name} (--{name}) names the column {column!r}, and the data are no table. Omit it.")
    vector = from_foreign(data)
    items = vector.values() if isinstance(vector, Mapping) else vector
    if _is_collection(items) and isinstance(next((x for x in items if not is_missing(x)), None), str):
        return {"": _of_individuals(vector)}
    labels, values = split(read_counts(data, WHAT), WHAT)
    counts = _whole(values, layout.presences)
    if layout.frequencies:
        return {"": _of_frequencies(labels or range(1, len(counts) + 1), counts)}
    return {"": Survey(dict(zip(labels or range(len(counts)), counts, strict=True)))}


def _of_individuals(names: Any) -> Survey:
    if isinstance(names, Mapping):
        raise InputError(f"{WHAT} hold the text {listed(names.values(), 3)}. Give a number for each species.")
    counts = Counter(as_list(names, WHAT))
    if missing := sum(counts.pop(name) for name in list(counts) if is_missing(name) or name == ""):
        warn_input(f"{WHAT}: {missing:,} individuals have no name, and were left out.")
    if all(is_numeral(str(name)) for name in counts):
        raise InputError(f"{WHAT} are numbers written as text ({listed(counts, 3)}). Give them as numbers.")
    return Survey(counts)


def _whole(values: list[Any], presences: bool) -> list[int]:
    if presences:
        return [int(numbers.non_negative(float(x) if isinstance(x, bool) else x, "A count") > 0) for x in values]
    if all(type(x) is int and 0 <= x < 10**12 for x in values):
        return values
    if fraction := next((x for x in values if isinstance(x, Real) and 0 < float(x) < np.inf and x % 1), None):
        refuse_fractions(fraction, "The list of counts")
    return [numbers.whole(int(x) if isinstance(x, bool) else x, "A count", most=10**12) for x in values]


def _of_frequencies(times: Iterable[Any], species: list[Any]) -> Survey:
    seen = [numbers.whole(x, "A number of times seen", 1, 10**12) for x in times]
    if sum(species) > 10 * MAX_FACES:
        raise InputError(f"The frequencies add to {sum(species):,} species. Give at most {10 * MAX_FACES:,}.")
    return Survey(dict(enumerate(np.repeat(np.array(seen, int), np.array(species, int)).tolist())))


def _in_sheet(sheet: Sheet, layout: Layout) -> dict[Label, Survey]:
    if layout.frequencies or _holds_frequencies(sheet):
        labels, values = split(only(frequencies_in(sheet), sheet.name), WHAT)
        return {"": _of_frequencies(labels or range(1, len(values) + 1), values)}
    sheet = _with_header(sheet if len(sheet.rows) < 2 or not is_value(_last_word(sheet)) else split_on_spaces(sheet))
    if len(sheet.rows) < 2:
        raise InputError(f"{sheet.name} has no counts, only {listed(sheet.top)}. Add the counts.")
    sheet.require_no_long_row()
    sheet = sheet.padded()
    amounts = [place for place in range(len(sheet.top)) if holds_amounts(sheet, place)]
    if (species := column_of_species(sheet, layout, amounts)) is not None:
        return surveys_in_records(sheet, layout, species, amounts)
    if layout.unit_column:
        sheet.place_of(layout.unit_column)
    return surveys_in_matrix(sheet, layout, amounts)


def _last_word(sheet: Sheet) -> str:
    """Return the sheet's last word. If it is a number, spaces separate columns and are not just inside names."""
    return sheet.rows[-1].cells[-1].rpartition(" ")[2]


def _holds_frequencies(sheet: Sheet) -> bool:
    """Return whether the sheet holds frequencies. It must be all numbers, since counts may be headed "times" too."""
    return holds_frequencies(sheet) and all(is_value(cell) for row in sheet.rows[1:] for cell in row.cells)


def _with_header(sheet: Sheet) -> Sheet:
    """Add a header if the sheet has none, or the first heading if R's write.table left it out."""
    top, rows = sheet.top, sheet.rows
    if len(rows) > 1 and all(len(row.cells) == len(top) + 1 for row in rows[1:]) and not all(map(is_numeral, top)):
        return replace(sheet, rows=[Row(rows[0].line, ["", *top]), *rows[1:]])
    if sheet.chosen or (_has_header(sheet) if sheet.headed is None else sheet.headed):
        return sheet
    if len(rows) == 1 and all(map(is_value, top)):
        rows = [Row(rows[0].line, [cell]) for cell in top]
    first, width = rows[0].cells[0], max(len(row.cells) for row in rows)
    has_labels = width == 2 or not is_value(first)
    names = ["species" if width < 3 else ""] * has_labels
    names += ["count"] if width - has_labels == 1 else [f"column {at + 1}" for at in range(has_labels, width)]
    return replace(sheet, rows=[Row(0, names), *rows], headed=True)


def _has_header(sheet: Sheet) -> bool:
    corner, *others = sheet.top
    if not others:
        below = sheet.column(0)
        is_name = not is_value(corner) and not all(map(is_value, below))
        return (headings.names_species(corner) or names_labels(corner)) if is_name else not is_value(corner)
    if not all(map(is_value, others)) or not corner:
        return True
    is_named = headings.names_species(corner) or headings.names_sites(corner) or names_labels(corner)
    is_numbered = len(others) > 2 and count_up(numbers_among(sheet.top)) and len(sheet.rows) > 1
    return is_named or is_numbered or (len(others) > 1 and all(map(names_period, others)))
