"""Decide which column of a sheet holds the labels, and which columns are only codes or remarks."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from dicezoo.reading.detect.headings import (
    continues_series,
    names_a_scale,
    names_identifiers,
    names_labels,
    names_one_response,
)
from dicezoo.reading.detect.weights import has_survey_weights
from dicezoo.reading.labels import COUNT_NAMES
from dicezoo.reading.marks import is_workbook_error, refuse_error
from dicezoo.reading.numerals import is_numeral, is_value, numbers_among
from dicezoo.reading.plan import UNUSED, Decision, assumed, certain, told
from dicezoo.reading.sheets import Sheet

_REMARK_NAMES = re.compile(r"(?i)(note|comment|remark)s?")
_SHARE_NAMES = re.compile(r".*%.*|(percent(age)?|pct|share|prop(ortion)?|prob(ability)?|cumulative)s?\b.*")

HAS_HEADER = certain(1, "The first row names the columns.")
NO_HEADER = certain(0, "The first row holds data.")
VALUES = certain("values", "It holds numbers.")


@dataclass(frozen=True)
class Arrangement:
    """This is what detection makes of a table. `roles` has the used columns, by their positions in `sheet`."""

    layout: Decision
    sheet: Sheet
    roles: Mapping[int, Decision]
    header: Decision = HAS_HEADER
    choices: Mapping[str, Decision] = field(default_factory=dict)

    def places(self, role: str) -> list[int]:
        return [place for place, decision in self.roles.items() if decision.value == role]

    def widened(self) -> "Arrangement":
        """Return the same arrangement with its positions counted in the whole sheet, if it was found in a view."""
        if self.sheet.whole is None:
            return self
        roles = {self.sheet.place_in_whole(place): decision for place, decision in self.roles.items()}
        return replace(self, sheet=self.sheet.whole[0], roles=roles)


def value_roles(sheet: Sheet, places: Iterable[int]) -> dict[int, Decision]:
    return dict.fromkeys(places, told("values") if sheet.chosen else VALUES)


def label_role(sheet: Sheet, place: int, role: str = "labels") -> Decision:
    """Give a column a role among the labels. That is a guess if it holds numbers under a heading that does not tell."""
    heading = sheet.top[place]
    if (sheet.labelled and place == 0) or not all(map(is_value, sheet.column(place))):
        return certain(role, "It holds labels.")
    if names_labels(heading) or any(name.casefold() in COUNT_NAMES for name in sheet.top):
        return certain(role, "The headings show that its numbers are labels.")
    return assumed(role, f"The numbers in the column {sheet.name_of(place)!r} were taken as labels.")


def why_unused(sheet: Sheet, place: int) -> Decision:
    """Explain why a column of a table with a header has no role."""
    heading, cells = sheet.top[place], sheet.column(place)
    if sheet.chosen or _is_ignored(sheet, heading):
        return told(UNUSED)
    if place == 0 and sheet.has_index:
        return certain(UNUSED, "It numbers the rows.")
    if holds_no_data(sheet, place):
        return certain(UNUSED, "It is empty, or only describes another column.")
    if holds_shares(sheet, place):
        return certain(UNUSED, "It holds percentages.")
    if len(set(cells)) == 1:
        return certain(UNUSED, "It never varies.")
    return assumed(UNUSED, f"The column {sheet.name_of(place)!r} was left out, because others hold the data.")


def _is_ignored(sheet: Sheet, heading: str) -> bool:
    return any(map(sheet.request.ignores, (heading, *sheet.aliases.get(heading, ()))))


def usable(sheet: Sheet) -> Sheet:
    """Hide the columns that the user ignores. A failed formula is refused, unless other columns were chosen."""
    if not sheet.rows or sheet.whole:
        return sheet
    # In a single row of labels, or in a first row of data, an ignored name is that of a category.
    has_header = len(sheet.rows) > 2 and (sheet.headed or not any(map(is_value, sheet.top[1:])))
    hidden = {place for place, name in enumerate(sheet.top) if _is_ignored(sheet, name)}
    if not has_header or (len(sheet.top) == 1 and not sheet.headed):
        hidden = set()
    used = {0, *(place for name in sheet.chosen for place in sheet.places_of(name))}
    for row in sheet.rows if sheet.origin.unit != "line" else ():
        for place, cell in enumerate(row.cells):
            if is_workbook_error(cell) and place not in hidden:
                if not sheet.chosen or place in used:
                    refuse_error(cell, sheet.name)
                hidden.add(place)
    return sheet.hiding(hidden)


def holds_shares(sheet: Sheet, place: int) -> bool:
    name, cells = sheet.description(sheet.top[place]).casefold(), sheet.column(place)
    is_rate = re.fullmatch(r"(.*[ _])?(rate|ratio|ctr|cvr)", name) and not all(map(str.isdigit, cells))
    return bool(_SHARE_NAMES.fullmatch(name) or is_rate) or any(x.endswith("%") and is_numeral(x) for x in cells[:1])


def holds_no_data(sheet: Sheet, place: int) -> bool:
    """Return whether a column is empty, or is a census's margin of error or annotation."""
    is_remark = re.match(r"(?i)margin of error|annotation of|.*!!margin of error", sheet.description(sheet.top[place]))
    return not sheet.request.keeps(sheet.top[place]) and (bool(is_remark) or not any(sheet.column(place)))


def is_text(cells: list[str]) -> bool:
    return not any(map(is_numeral, cells)) and not all(map(is_value, cells))


def is_unique(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells)


def holds_answers(sheet: Sheet) -> bool:
    """Return whether the chosen columns hold raw answers: recurring words, codes, or numbers beside respondent IDs."""
    places = [place for name in sheet.chosen for place in sheet.places_of(name)]
    are_people = bool(places) and (any(map(names_one_response, sheet.top)) or has_survey_weights(sheet, places))
    return (
        bool(places)
        and counts_of_chosen_labels(sheet) is None
        and all(
            not is_unique(cells := sheet.column(place)) and (is_text(cells) or _is_coded(sheet, place, are_people))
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
    return bool(sheet.origin.value_labels.get(name)) or (are_people and name.casefold() not in COUNT_NAMES)


def code_and_name(sheet: Sheet) -> tuple[int, int] | None:
    """Return the positions of a column of numeric codes and of the column beside it that names them, or None."""
    if sheet.labelled or len(sheet.top) < 3:
        return None
    has_counts = any(name.casefold() in COUNT_NAMES for name in sheet.top)
    # A later heading such as "lines of code" may head the data, unless another column holds the counts.
    for code, heading in enumerate(sheet.top if has_counts else sheet.top[:1]):
        if heading in sheet.chosen or sheet.request.keeps(heading) or not names_identifiers(heading):
            continue
        for name in (code + 1, code - 1):
            if 0 <= name < len(sheet.top) and _names_codes(sheet, code, name):
                return code, name
    return None


def _names_codes(sheet: Sheet, code: int, name: int) -> bool:
    # A total is often named in the column of codes.
    pairs = [
        ("", x) if not y and not is_value(x) else (x, y)
        for x, y in zip(sheet.column(code), sheet.column(name), strict=True)
    ]
    codes, names = [x for x, _ in pairs], [y for _, y in pairs]
    are_names = is_text(names) and is_unique(names) and all(names) and not _REMARK_NAMES.fullmatch(sheet.top[name])
    return are_names and all(map(is_value, codes))


def labels_first(sheet: Sheet) -> Sheet:
    """Return a view with the column of labels in front, and without row numbers and remarks. It needs a header."""
    sheet = sheet.padded()
    texts = [
        at for at in range(sheet.width) if sheet.top[at].casefold() not in COUNT_NAMES and is_text(sheet.column(at))
    ]
    if sheet.labelled:
        remarks = [at for at in range(1, sheet.width) if is_text(sheet.column(at))]
        return sheet.hiding(remarks if len(remarks) < sheet.width - 1 else [])
    label = _column_of_labels(sheet, texts)
    if label is None and sheet.has_index and not texts and _labels_beside_index(sheet):
        return replace(sheet.without_index(), labelled=True)
    kept = [at for at in range(sheet.has_index, sheet.width) if at != (label or 0) and at not in texts]
    return sheet.showing([label or 0, *kept]) if kept else sheet


def _column_of_labels(sheet: Sheet, texts: list[int]) -> int | None:
    names = [name.casefold() for name in sheet.top]
    columns = {at: sheet.column(at) for at in range(sheet.has_index, len(names)) if names[at] not in COUNT_NAMES}
    named = [at for at in columns if names[at] and names_labels(names[at]) and names[at] != "value"]
    unique = [at for at, cells in columns.items() if is_unique(cells)]
    worded = [at for at in unique if not all(map(is_value, columns[at]))]
    last = len(names) - 1
    if found := [at for at in named if at in worded]:
        return found[0]
    if sheet.has_index in worded:
        return int(sheet.has_index)
    if found := [at for at in named if at in unique] or [at for at in texts if at in unique]:
        return found[0]
    # Labels such as 007 stand among words, which is all that tells them from a column of numbers with a typo.
    if last in worded and 2 * sum(map(is_numeral, columns[last])) < len(columns[last]):
        return last
    return named[0] if named else None


def _labels_beside_index(sheet: Sheet) -> bool:
    """Return whether the column after the index holds the labels. If not, the index itself may hold them."""
    if len(sheet.top) < 3 or sheet.top[1].casefold() in COUNT_NAMES or not is_unique(sheet.column(1)):
        return False
    found = numbers_among(sheet.column(1))
    is_even = len(found) > 2 and len({after - before for before, after in pairwise(found)}) == 1
    is_even = is_even and not continues_series(sheet.top[1], sheet.top[2:])
    return any(name.casefold() in COUNT_NAMES for name in sheet.top[2:]) or (is_even and len(sheet.top) == 3)
