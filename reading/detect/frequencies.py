"""Find frequencies of frequencies, and tell serial numbers from identifiers that only look like them."""

import re
from collections.abc import Mapping

from dicezoo.reading.detect.columns import HAS_HEADER, NO_HEADER, Arrangement, usable, value_roles
from dicezoo.reading.detect.headings import names_identifiers, names_serial_numbers
from dicezoo.reading.detect.location import split_on_spaces
from dicezoo.reading.detect.vectors import BY_COLUMN, find_vectors
from dicezoo.reading.labels import Label, listed
from dicezoo.reading.numerals import is_numeral
from dicezoo.reading.plan import Decision, assumed, certain, guessed
from dicezoo.reading.sheets import Sheet

_KIND_NAME = re.compile(r"species|genus|family|strain|variant|allele|word|item|product|kind|type", re.IGNORECASE)


def heads_frequencies(sheet: Sheet) -> bool:
    return bool(sheet.rows) and any(map(_names_times, sheet.top))


def _names_times(name: str) -> bool:
    return re.sub(r"[ _-]", "", name).casefold() in ("times", "timesseen")


def find_frequencies(sheet: Sheet) -> Arrangement:
    """Find how many categories were seen each number of times, in two columns under any header or in a list."""
    whole = split_on_spaces(sheet)
    sheet = usable(whole)
    sheet = sheet.without_index() if len(sheet.top) > 2 else sheet
    is_wide = len(sheet.rows) > 1 and len(sheet.rows[1].cells) > 3 and not sheet.chosen
    if len(sheet.rows) < 2 or sheet.width < 2 or is_wide:
        return find_vectors(whole, are_counts=True)
    times = next((place for place, name in enumerate(sheet.top) if _names_times(name)), 0)
    roles = {times: certain("labels", "It holds the numbers of times seen.")}
    roles |= value_roles(sheet, sheet.chosen_places[:1] or [int(not times)])
    return Arrangement(BY_COLUMN, sheet, roles, NO_HEADER if is_numeral(sheet.top[0]) else HAS_HEADER)


def find_identifiers(counts: Mapping[Label, int], heading: str) -> Decision:
    """Decide whether whole-number labels are only names, so that the largest of them says nothing about K."""
    if names_serial_numbers(heading):
        return certain(False, "The heading calls them serial numbers.")
    if names_identifiers(heading) or _KIND_NAME.fullmatch(heading):
        return certain(True, "The heading calls them identifiers.")
    largest, throws = max(map(int, counts)), sum(counts.values())
    if largest <= max(5 * len(counts), 20):
        return certain(False, "They are small numbers with few gaps.")
    # If there were as many categories as the largest label says, two observations would seldom be the same.
    repeats, expected = sum(n * (n - 1) / 2 for n in counts.values()), throws * (throws - 1) / largest
    if repeats > 2 + 4 * expected:
        return guessed(
            True,
            f"The labels {listed(counts, 4)} were read as names, because they recur too often to be serial numbers up "
            f"to {largest:,}. If they are serial numbers, give `unlabelled=False`.",
        )
    reason = (
        f"The labels{f' under {heading!r}' if heading else ''} were read as serial numbers, so there are at least "
        f"{largest:,} categories. If they are only names, give `unlabelled=True`."
    )
    return guessed(False, reason) if heading else assumed(False, reason)
