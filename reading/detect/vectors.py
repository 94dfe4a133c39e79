"""Find counts, totals or shares in a sheet that holds a list, a row, or labelled columns."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from dicezoo.reading.apply.entries import CATEGORY
from dicezoo.reading.detect.columns import (
    HAS_HEADER,
    NO_HEADER,
    VALUES,
    Arrangement,
    code_and_name,
    counts_of_chosen_labels,
    holds_no_data,
    holds_shares,
    is_unique,
    label_role,
    labels_first,
    usable,
    value_roles,
)
from dicezoo.reading.detect.headings import continues_series, count_up, look_like_labels, names_labels, names_period
from dicezoo.reading.detect.location import split_on_spaces
from dicezoo.reading.labels import COUNT_NAMES, listed
from dicezoo.reading.numerals import is_numeral, is_value, looks_like_value, numbers_among, readings
from dicezoo.reading.plan import UNUSED, Decision, assumed, certain, guessed, told
from dicezoo.reading.readings import Reading
from dicezoo.reading.sheets import Sheet
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.options import read_option

BY_COLUMN = certain("by column", "Each column of values is a data set.")
BY_ROW = certain("by row", "The values stand in a row.")


def find_vectors(sheet: Sheet, are_counts: bool) -> Arrangement:
    """Unless the values `are_counts`, the first of several columns always holds labels."""
    sheet = usable(split_on_spaces(sheet))
    top, rows = sheet.top, sheet.rows
    if not sheet.chosen and not sheet.headed and len(rows) == 1 and any(map(is_numeral, top)):
        return Arrangement(BY_ROW, sheet, value_roles(sheet, range(len(top))), NO_HEADER)
    if are_counts or len(top) > 1 or all(is_numeral(row.cells[0]) for row in rows[1:]):
        sheet.require_no_long_row()
    if sheet.headed is False and not sheet.chosen:
        return _without_header(sheet, NO_HEADER)
    if not sheet.chosen and len(rows) == 2 and len(top) > 1 and (found := _across(sheet, are_counts)):
        return found
    if sheet.headed or sheet.chosen or names_labels(top[0]):
        return _under_header(sheet, are_counts, HAS_HEADER)
    header = _periods_as_headings(sheet) or (NO_HEADER if any(map(looks_like_value, top[1:] or top)) else HAS_HEADER)
    return _under_header(sheet, are_counts, header) if header.value else _without_header(sheet, header)


def _across(sheet: Sheet, are_counts: bool) -> Arrangement | None:
    """Arrange one row of values under their labels, or return None if the two rows are something else."""
    sheet = sheet.padded()
    sheet = sheet.hiding([at for at in range(sheet.width) if sheet.aliases and holds_no_data(sheet, at)])
    if (first := _first_across(sheet, are_counts)) is None:
        return None
    (top, below), roles = (row.cells for row in sheet.rows), value_roles(sheet, range(first, sheet.width))
    if first == 1 and not names_labels(top[0]) and below[0].casefold() not in COUNT_NAMES and not is_value(below[0]):
        warning = f"{sheet.at(sheet.rows[1])}: {below[0]!r} was taken for a name, so {top[0]!r} was left out."
        roles[0] = guessed(UNUSED, warning)
    is_doubtful = not sheet.headed and all(map(is_numeral, top))
    header = (
        assumed(1, "The first row of numbers was taken as the labels of the second.") if is_doubtful else HAS_HEADER
    )
    return Arrangement(BY_ROW, sheet, roles, header)


def _first_across(sheet: Sheet, are_counts: bool) -> int | None:
    top, below = (row.cells for row in sheet.rows)
    words = next((at for at, cell in enumerate(below) if is_value(cell)), len(below))
    if not all(map(is_value, below[max(words, 1) :])) or any(name.casefold() in COUNT_NAMES for name in top):
        return None
    if words > 1:
        return words if sheet.headed and len(top) > words + 1 else None
    if names_labels(top[0]) or (len(top) == 2 and words and not are_counts):
        return 1 if len(top) > 2 else None
    if len(top) > 2 and words and not re.search(r"\d", below[0]):
        return 1
    if sheet.headed or not any(map(is_numeral, top)):
        return 0
    if words:
        return None
    found = numbers_among(top)
    is_labels = len(found) < len(top) or count_up(found) or not are_counts
    return 0 if is_labels and (len(top) > 2 or (are_counts and len(found) < 2)) else None


def _without_header(sheet: Sheet, header: Decision) -> Arrangement:
    if sheet.width > 2:
        raise InputError(
            f"{sheet.name} has {sheet.width} columns, and numbers in {sheet.origin.unit} {sheet.rows[0].line}. "
            f"Give one row a label under a header of names, or {read_option('header_rows', 1)} if that is the "
            "header. For raw observations, use `from_rolls`."
        )
    roles = {0: VALUES} if sheet.width == 1 else {0: certain("labels", "It is the first of two columns."), 1: VALUES}
    return Arrangement(BY_COLUMN, sheet, roles, header)


def _under_header(sheet: Sheet, are_counts: bool, header: Decision) -> Arrangement:
    if len(sheet.rows) < 2:
        raise InputError(
            f"{sheet.name} has no counts, only {listed(sheet.top)}. Add the counts. For raw observations, use "
            "`from_rolls`."
        )
    sheet = sheet.padded()
    if not are_counts or (pair := code_and_name(sheet)) is None:
        return replace(_labels_and_values(sheet, are_counts), header=header)
    found = _labels_and_values(sheet.hiding(pair[:1]), are_counts).widened()
    codes = {sheet.place_in_whole(pair[0]): certain("codes", "The column beside it gives their names.")}
    return replace(found, roles={**found.roles, **codes}, header=header)


def _labels_and_values(sheet: Sheet, are_counts: bool) -> Arrangement:
    if are_counts and (counts := counts_of_chosen_labels(sheet)) is not None:
        return _frequency_table(sheet, sheet.chosen_places[0], counts)
    names, ordered = {sheet.top[place] for place in sheet.chosen_places}, labels_first(sheet)
    sheet = ordered if names <= set(ordered.top[1:]) else sheet
    chosen = sheet.chosen_places
    has_labels = 0 not in chosen and _has_labels(sheet, are_counts)
    roles = value_roles(sheet, chosen or _data_columns(sheet, has_labels, are_counts))
    if has_labels:
        roles = {0: label_role(sheet, 0), **roles}
    elif len(sheet.top) > 1 and 0 not in chosen and _could_be_labels(sheet):
        warning = (
            f"{sheet.name}: the column {sheet.top[0]!r} was not taken as the labels. If it is, rename it to label."
        )
        roles[0] = guessed("values" if 0 in roles else UNUSED, warning)
    return Arrangement(BY_COLUMN, sheet, roles)


def _frequency_table(sheet: Sheet, label: int, counts: int) -> Arrangement:
    if not is_unique(sheet.column(label)):
        raise InputError(
            f"{sheet.name} has counts in the column {sheet.top[counts]!r}, and several rows for each "
            f"{sheet.top[label]}. Add them up, or fit each group of rows with `dz.fit_many`. If each row is one "
            "observation, use `from_rolls`."
        )
    return Arrangement(BY_COLUMN, sheet, {label: told("labels"), counts: certain("values", "It is headed as counts.")})


def _has_labels(sheet: Sheet, are_counts: bool) -> bool:
    first, names = sheet.column(0), [cell.casefold() for cell in sheet.top]
    if len(names) == 1:
        return False
    by_name = names_labels(sheet.top[0]) or (names[0] not in COUNT_NAMES and not COUNT_NAMES.isdisjoint(names[1:]))
    is_numbers = all(is_numeral(cell) or not cell for cell in first) and not count_up(numbers_among(first))
    return sheet.labelled or by_name or not are_counts or not is_numbers


def _data_columns(sheet: Sheet, has_labels: bool, are_counts: bool) -> list[int]:
    """Leave out empty columns, and percentages beside the counts."""
    places = range(has_labels, len(sheet.top))
    found = [at for at in places if not (holds_no_data(sheet, at) or (are_counts and holds_shares(sheet, at)))]
    if not is_unique(names := [sheet.top[at] for at in found or places]):
        sheet.place_of(Counter(names).most_common(1)[0][0])
    return found or list(places)


def _could_be_labels(sheet: Sheet) -> bool:
    others = [number for place in range(1, len(sheet.top)) for number in numbers_among(sheet.column(place))]
    return look_like_labels(numbers_among(sheet.column(0)), others)


def _periods_as_headings(sheet: Sheet) -> Decision | None:
    """Decide whether years in the first row are headings, as in mode,2019, or counts. Return None if it has none."""
    top = sheet.top
    words = [name for name in top[1:] if not looks_like_value(name)]
    periods = [name for name in top[not is_numeral(top[0]) :] if name not in words]
    if len(sheet.rows) < 2 or not periods or not all(map(names_period, periods)) or len(top) < 2:
        return None
    if words or not all(map(is_numeral, periods)):
        return HAS_HEADER
    as_headings = assumed(1, f"The years in the first row ({listed(periods)}) were read as headings.")
    if len(periods) > 1:
        return as_headings if len(set(periods)) > 1 and not all(map(names_period, sheet.column(len(top) - 1))) else None
    labels, year = sheet.column(0), float(periods[0])
    if continues_series(top[0], labels[:50]):
        return None
    if top[0].islower() and all(label[:1].isupper() for label in labels):
        return as_headings
    below = [max(found.values()) for cell in sheet.column(1) if (found := readings(cell))]
    is_alike = all(abs(number - year) < 0.15 * year for number in below)
    leads_a_ranking = len(below) > 2 and [year, *below] == sorted([year, *below], reverse=True) and below[0] > year / 4
    is_data = is_alike or leads_a_ranking
    taken, other = ("data", "a header") if is_data else ("a header", "data")
    return guessed(
        int(not is_data),
        f"{sheet.at(sheet.rows[0])} ({listed(top)}) was read as {taken}. "
        f"If it is {other}, give {read_option('header_rows', int(is_data))}.",
    )


def doubt_last_value(reading: Reading, values: Sequence[float], where: str) -> None:
    """Warn if the last of some unlabelled values is the sum of the others."""
    if len(values) > 3 and values[-1] == sum(values[:-1]) and min(values) > 0:
        warning = f"{where}: {values[-1]:.15g} is the sum of the others. If it is a total, remove it."
        reading.choose("last value", lambda: guessed(CATEGORY, warning), [CATEGORY])
