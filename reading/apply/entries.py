"""Leave out the labelled entries that a plan marks as totals or as unused."""

from collections.abc import Sequence

from dicezoo.reading.plan import UNUSED, keys_of, planned
from dicezoo.reading.readings import Reading

# A total is the sum of all the categories, while a base, such as the number of respondents, need not be.
CATEGORY, TOTAL, SUBTOTAL, BASE = "category", "total", "subtotal", "base"
ENTRY_ROLES = (CATEGORY, TOTAL, SUBTOTAL, BASE, UNUSED)


def entry_keys(names: Sequence[str]) -> list[str]:
    """Return the name that a plan has for each entry."""
    return keys_of([name or "(no label)" for name in names], "")


def kept_entries(reading: Reading, way: str, names: Sequence[str], noun: str) -> list[int]:
    """Return the positions of the ordinary categories among `names`, and note the others as left out."""
    entries, keys, kept = reading.entries(way), entry_keys(names), []
    for place, key in enumerate(keys):
        role = planned(f"the entry {key!r}", entries[key].value, ENTRY_ROLES) if key in entries else CATEGORY
        if role == CATEGORY:
            kept.append(place)
        else:
            reading.leave_out(f"the {'' if role == UNUSED else 'total '}{noun} {names[place]!r}")
    reading.list_categories(way, [keys[place] for place in kept])
    return kept
