"""Find the numbers that describe the sites, such as their altitudes, among a table's species.

Nothing proves that a column of whole numbers is not a count, so every finding here is a guess with a warning. Such
facts stand before or after the species, are seldom zero, and are unlike the species in name or in their numbers.
"""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from dicezoo.reading.apply.entries import CATEGORY, entry_keys
from dicezoo.reading.detect.notation import rough_count
from dicezoo.reading.detect.species_columns import ABSENT, is_amount
from dicezoo.reading.detect.species_headings import names_covariate, names_sites
from dicezoo.reading.detect.total_names import total_name
from dicezoo.reading.labels import listed
from dicezoo.reading.numerals import is_numeral
from dicezoo.reading.plan import UNUSED, Decision, guessed
from dicezoo.reading.readings import Reading
from dicezoo.runtime.options import read_option

FEWEST_SPECIES = 4
# A name is unlike the others only if this share of them have one form.
USUAL = 0.7


def find_site_facts(
    reading: Reading, way: str, names: Sequence[str], cells: Sequence[Sequence[str]], outside: Collection[int]
) -> None:
    """Enter in the plan the entries that seem to describe the sites. `cells` has each entry's cells at all the sites.

    The entries in `outside` are parted from the species by a column of labels.
    """
    if len(names) <= FEWEST_SPECIES:
        return
    keys, known = entry_keys(names), set(reading.known_categories(way))
    form, times = Counter(map(_form, names)).most_common(1)[0]
    usual = form if times >= USUAL * len(names) else None
    for places in (range(len(names) // 2), range(len(names) - 1, len(names) // 2, -1)):
        for place in (place for place in places if not total_name(names[place])):
            name, own = names[place], cells[place]
            signs = _signs(name, own, usual, cells[len(names) // 2]) + 2 * (place in outside)
            if not signs:
                break
            if keys[place] in known or reading.request.keeps(name) or (signs < 2 and len(own) < 3):
                continue
            reading.decide(reading.entries(way), keys[place], _verdict(reading.source, name, own, signs))


def _verdict(source: str, name: str, cells: Sequence[str], signs: int) -> Decision:
    subject = f"{source}: {name!r} ({listed(cells, 4)})"
    if signs > 1:
        remedy = f"If it is a species, give {read_option('keep', name)}."
        return guessed(UNUSED, f"{subject} seems to describe the sites, and was left out. {remedy}")
    remedy = f"If it describes the sites, give {read_option('ignore', name)}."
    return guessed(CATEGORY, f"{subject} is unlike the other species, but was counted as one. {remedy}")


def _form(name: str) -> tuple[bool, ...]:
    return " " in name.replace("_", " ").replace(".", " "), name[:1].isupper(), name.isupper(), name[-1:].isdigit()


def _signs(name: str, cells: Sequence[str], usual: tuple[bool, ...] | None, of_a_species: Sequence[str]) -> int:
    """Count the signs that an entry describes the sites. Two of them are enough to leave it out."""
    if sum(cell in ABSENT or cell in ("0", "0.0") for cell in cells) > len(cells) / 4:
        return 0
    is_odd_name = usual is not None and _form(name) != usual
    is_named = names_covariate(name) or names_sites(name)
    if len(cells) < 2:
        # In a list of words, "time" and "year" are ordinary entries.
        return is_named + is_odd_name
    if not any(map(is_amount, cells)):
        return 2
    counts = [count for cell in cells if (count := rough_count(cell)) is not None]
    is_measured = len(counts) < sum(map(is_numeral, cells)) and all(x.isdigit() or x in ABSENT for x in of_a_species)
    return (
        2 * is_named
        + is_odd_name
        + (is_measured or (len(counts) == len(cells) and _are_unlike_counts(counts, is_odd_name)))
    )


def _are_unlike_counts(values: Sequence[float], is_suspect: bool) -> bool:
    """Return whether numbers run in order, or vary far less than counts of their size would."""
    steps = np.diff(values)
    is_ordered = (steps > 0).all() or (steps < 0).all()
    # Five different numbers are in order by chance once in 60 times.
    is_run = is_ordered and (len(values) > 5 - 2 * is_suspect or (len(values) > 3 and len(set(steps)) == 1))
    return bool(is_run or (len(values) > 2 and min(values) > 100 and np.var(values) < np.mean(values) / 50))
