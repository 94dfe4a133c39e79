"""Decide which column of a sheet holds the labels, and which columns are only remarks."""

import re
from itertools import pairwise

from dicezoo.problems.inputs.headings import (
    COUNT_NAMES,
    names_a_scale,
    names_identifiers,
    names_labels,
    names_one_response,
)
from dicezoo.problems.inputs.numerals import is_numeral, is_value, numbers_among
from dicezoo.problems.inputs.sheets import Row, Sheet
from dicezoo.problems.inputs.totals import continues_series

REMARK_NAMES = re.compile(r"(?i)(note|comment|remark)s?")
SHARE_NAMES = re.compile(r".*%.*|(percent(age)?|pct|share|prop(ortion)?|prob(ability)?|cumulative)s?\b.*")


def holds_shares(sheet: Sheet, place: int) -> bool:
    name, cells = sheet.description(sheet.top[place]).casefold(), sheet.column(place)
    is_rate = re.fullmatch(r"(.*[ _])?(rate|ratio|ctr|cvr)", name) and not all(map(str.isdigit, cells))
    return bool(SHARE_NAMES.fullmatch(name) or is_rate) or (cells[0].endswith("%") and is_numeral(cells[0]))


def holds_no_data(sheet: Sheet, place: int) -> bool:
    """Return whether a column is empty, or is a census's margin of error or annotation."""
    is_remark = re.match(r"(?i)margin of error|annotation of|.*!!margin of error", sheet.description(sheet.top[place]))
    return not sheet.notes.choices.keeps(sheet.top[place]) and (bool(is_remark) or not any(sheet.column(place)))


def is_text(cells: list[str]) -> bool:
    return not any(map(is_numeral, cells)) and not all(map(is_value, cells))


def holds_answers(sheet: Sheet) -> bool:
    """Return whether the chosen columns hold raw answers: recurring words, codes, or numbers beside respondent IDs."""
    places = [place for name in sheet.chosen for place in sheet.places_of(name)]
    are_people = bool(places) and any(map(names_one_response, sheet.top))
    return (
        bool(places)
        and counts_of_chosen_labels(sheet) is None
        and all(
            not _is_unique(cells := sheet.column(place)) and (is_text(cells) or _is_coded(sheet, place, are_people))
            for place in places
        )
    )


def counts_of_chosen_labels(sheet: Sheet) -> int | None:
    """Return the column of counts, if the sheet is a frequency table and the one chosen column holds its labels."""
    places = [place for name in sheet.chosen for place in sheet.places_of(name)]
    counts = [place for place, name in enumerate(sheet.top) if name.casefold() in COUNT_NAMES]
    if len(places) != 1 or len(counts) != 1 or places == counts or any(map(names_one_response, sheet.top)):
        return None
    sheet, heading = sheet.padded(), sheet.top[places[0]]
    are_labels = is_text(sheet.column(places[0])) or (names_a_scale(heading) and places[0] == sheet.has_index)
    # A frequency table has each combination of its labels once, which a list of people hardly ever does.
    keys = [at for at in range(sheet.has_index, len(sheet.top)) if at in places or is_text(sheet.column(at))]
    is_table = len({tuple(row.cells[at] for at in keys) for row in sheet.rows[1:]}) == len(sheet.rows) - 1
    return counts[0] if are_labels and is_table and all(map(is_value, sheet.column(counts[0]))) else None


def _is_coded(sheet: Sheet, place: int, are_people: bool) -> bool:
    name = sheet.top[place]
    return bool(sheet.value_labels.get(name)) or (are_people and name.casefold() not in COUNT_NAMES)


def without_codes(sheet: Sheet) -> Sheet:
    """Leave out a column of numeric codes, if a column beside it gives their names."""
    if sheet.labelled or len(sheet.top) < 3:
        return sheet
    padded, has_counts = sheet.padded(), any(name.casefold() in COUNT_NAMES for name in sheet.top)
    # A later heading such as "lines of code" may head the data, unless another column holds the counts.
    for code, heading in enumerate(sheet.top if has_counts else sheet.top[:1]):
        if heading in sheet.chosen or sheet.notes.choices.keeps(heading) or not names_identifiers(heading):
            continue
        for name in (code + 1, code - 1):
            if 0 <= name < len(sheet.top) and (named := _named_by(padded, code, name)):
                return named.without_columns([code])
    return padded


def _named_by(sheet: Sheet, code: int, name: int) -> Sheet | None:
    """Return the sheet with a name in each row, or None if the column `name` does not name the codes in `code`."""
    rows = [Row(row.line, list(row.cells)) for row in sheet.rows]
    for cells in (row.cells for row in rows[1:]):
        # A total is often named in the column of codes.
        if not cells[name] and not is_value(cells[code]):
            cells[name], cells[code] = cells[code], ""
    named = sheet.with_rows(rows)
    names, are_codes = named.column(name), all(map(is_value, named.column(code)))
    are_names = is_text(names) and _is_unique(names) and all(names) and not REMARK_NAMES.fullmatch(sheet.top[name])
    return named if are_codes and are_names else None


def labels_first(sheet: Sheet) -> Sheet:
    """Move the column of labels to the front, and drop row numbers and remarks. The sheet must have a header."""
    sheet = sheet.padded()
    if sheet.labelled:
        remarks = [at for at in range(1, len(sheet.top)) if is_text(sheet.column(at))]
        return sheet.without_columns(remarks if len(remarks) < len(sheet.top) - 1 else [])
    names, columns = [name.casefold() for name in sheet.top], [sheet.column(at) for at in range(len(sheet.top))]
    others = [at for at, name in enumerate(names) if name not in COUNT_NAMES and (at or not sheet.has_index)]
    texts, unique = [at for at in others if is_text(columns[at])], {at for at in others if _is_unique(columns[at])}
    named = [at for at in others if names[at] and names_labels(names[at]) and names[at] != "value"]
    worded = [at for at in others if at in unique and not all(map(is_value, columns[at]))]
    leading = [at for at in worded if at == sheet.has_index]
    # Labels such as 007 stand among words, which is all that tells them from a column of numbers with a typo.
    last = [at for at in worded if at == len(names) - 1 and 2 * sum(map(is_numeral, columns[at])) < len(columns[at])]
    choices = [at for at in named if at in worded] + leading + [at for at in named if at in unique]
    if sheet.has_index and not (choices or texts) and 1 in unique and len(names) > 2 and _labels_beside_index(sheet):
        sheet = sheet.without_index()
        return sheet.with_rows([Row(sheet.rows[0].line, ["label", *sheet.top[1:]]), *sheet.rows[1:]])
    label = next(iter(choices + [at for at in texts if at in unique] + last + named), 0)
    kept = [at for at in range(sheet.has_index, len(names)) if at != label and at not in texts]
    if not kept:
        return sheet
    sheet.leave_out_columns(sheet.top[at] for at in texts if at != label)
    return sheet.keeping([label, *kept])


def _labels_beside_index(sheet: Sheet) -> bool:
    """Return whether the column after the index holds the labels. If not, the index itself may hold them."""
    numbers = numbers_among(sheet.column(1))
    is_even = len(numbers) > 2 and len({after - before for before, after in pairwise(numbers)}) == 1
    is_even = is_even and not continues_series(sheet.top[1], sheet.top[2:])
    return any(name.casefold() in COUNT_NAMES for name in sheet.top[2:]) or (is_even and len(sheet.top) == 3)


def _is_unique(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells)
