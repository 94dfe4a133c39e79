"""Read frequencies of frequencies, and tell serial numbers from identifiers that only look like them."""

import re
from collections.abc import Mapping
from dataclasses import replace

from dicezoo.problems.inputs.headings import names_identifiers, names_serial_numbers
from dicezoo.problems.inputs.labels import Label, listed
from dicezoo.problems.inputs.numerals import is_numeral
from dicezoo.problems.inputs.sheets import Row, Sheet
from dicezoo.problems.inputs.table_detection import split_on_spaces
from dicezoo.problems.inputs.vectors import Vector, counts_in
from dicezoo.runtime.input_warnings import warn_input

_KIND_NAME = re.compile(r"species|genus|family|strain|variant|allele|word|item|product|kind|type", re.IGNORECASE)


def holds_frequencies(sheet: Sheet) -> bool:
    return bool(sheet.rows) and any(map(_names_times, sheet.top))


def _names_times(name: str) -> bool:
    return re.sub(r"[ _-]", "", name).casefold() in ("times", "timesseen")


def frequencies_in(sheet: Sheet) -> dict[str, Vector]:
    """Read how many categories were seen each number of times, from two columns under any header or from a list."""
    sheet = split_on_spaces(sheet)
    sheet = sheet.without_index() if len(sheet.top) > 2 else sheet
    is_wide = len(sheet.rows) > 1 and len(sheet.rows[1].cells) > 3 and not sheet.chosen
    if len(sheet.rows) < 2 or max(len(row.cells) for row in sheet.rows) < 2 or is_wide:
        return counts_in(sheet)
    times = next((place for place, name in enumerate(sheet.top) if _names_times(name)), 0)
    rows = sheet.keeping([times, sheet.place_of(sheet.chosen[0]) if sheet.chosen else int(not times)]).rows
    rows = [Row(0, ["times seen", "faces"]), *rows] if is_numeral(sheet.top[0]) else rows
    return counts_in(replace(sheet, rows=rows, headed=True, labelled=True, chosen=(rows[0].cells[1],)))


def are_identifiers(counts: Mapping[Label, int], heading: str) -> bool:
    """Return whether whole-number labels are only names, so that the largest of them says nothing about K."""
    if names_serial_numbers(heading):
        return False
    if names_identifiers(heading) or _KIND_NAME.fullmatch(heading):
        return True
    largest, throws = max(map(int, counts)), sum(counts.values())
    if largest <= max(5 * len(counts), 20):
        return False
    # If there were as many categories as the largest label says, two observations would seldom be the same.
    repeats, expected = sum(n * (n - 1) / 2 for n in counts.values()), throws * (throws - 1) / largest
    if repeats > 2 + 4 * expected:
        warn_input(
            f"The labels {listed(counts, 4)} were read as names, because they recur too often to be serial numbers up "
            f"to {largest:,}. If they are serial numbers, give unlabelled=False (--numbered)."
        )
        return True
    if heading:
        warn_input(
            f"The labels under {heading!r} were read as serial numbers, so there are at least {largest:,} categories. "
            "If they are only names, give unlabelled=True (--unlabelled)."
        )
    return False
