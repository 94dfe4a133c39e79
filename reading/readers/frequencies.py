"""Read how many categories were seen once, twice and so on."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from dicezoo.reading.detect.frequencies import find_frequencies, find_identifiers, heads_frequencies
from dicezoo.reading.foreign_tables import from_foreign
from dicezoo.reading.labels import Label
from dicezoo.reading.readers.data import Data, data_of, is_table
from dicezoo.reading.readers.data_sets import VECTOR_LAYOUTS, counts_in
from dicezoo.reading.readers.objects import read_counts
from dicezoo.reading.readers.steps import planned_table, use_of
from dicezoo.reading.sheets import Sheet
from dicezoo.reading.vectors import heading_of, only, reading_of

WHAT = "The frequencies"


def holds_frequencies(data: Data, judge: Callable[[Sheet], bool] = heads_frequencies) -> bool:
    return bool(data.request.plans_for(use_of(WHAT))) if data.request.plans else judge(data.sheet())


def read_frequencies(data: Any) -> Any:
    """Return the numbers of categories by the times seen, or as a list that starts with those seen once."""
    if not is_table(from_foreign(data)):
        return read_counts(data, WHAT)
    table = planned_table(data_of(data, WHAT).sheet(), WHAT, VECTOR_LAYOUTS, find_frequencies)
    return only(counts_in(table), table.name)


def are_identifiers(counts: Mapping[Label, int], read: Any) -> bool:
    """Return whether whole-number labels are only names. `read` is the vector that the counts came from."""
    find = partial(find_identifiers, counts, heading_of(read))
    return bool(reading_of(read, "The counts").choose("labels are only names", find, bool))
