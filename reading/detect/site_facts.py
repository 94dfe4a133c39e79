"""Find the numbers that describe the sites, such as their altitudes, among a table's species.

Nothing proves that a column of whole numbers is not a count, so every finding here is a guess with a warning. Such
facts stand before or after the species, are seldom zero, and are unlike the species in name or in their numbers.
"""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import takewhile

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
# Numbers of at least LARGE are of another scale if they are FAR times the counts of all the scarcer species.
LARGE, FAR = 50, 10

type Cells = Sequence[str]


def find_site_facts(
    reading: Reading, way: str, names: Sequence[str], cells: Sequence[Cells], outside: Collection[int]
) -> None:
    """Enter in the plan the entries that seem to describe the sites. `cells` has each entry's cells at all the sites.

    The entries in `outside` are parted from the species by a column of labels.
    """
    if len(names) <= FEWEST_SPECIES:
        return
    keys, known, usual = entry_keys(names), set(reading.known_categories(way)), _Usual.of(names, cells)
    middle = len(names) // 2
    for side in (range(middle), range(len(names) - 1, middle, -1)):
        places = (place for place in side if not total_name(names[place]))
        signs = ((place, usual.signs(names[place], cells[place]) + 2 * (place in outside)) for place in places)
        run = dict(takewhile(lambda pair: pair[1] > 0, signs))
        run = {x: own for x, own in run.items() if keys[x] not in known and not reading.request.keeps(names[x])}
        # Facts stand together, so one that is plain speaks for its odd neighbours.
        are_facts = max(run.values(), default=0) > 1
        for place in (place for place in run if are_facts or len(cells[place]) > 2):
            reading.decide(
                reading.entries(way), keys[place], _verdict(reading.source, names[place], cells[place], are_facts)
            )


def _verdict(source: str, name: str, cells: Cells, is_fact: bool) -> Decision:
    subject = f"{source}: {name!r} ({listed(cells, 4)})"
    if is_fact:
        remedy = f"If it is a species, give {read_option('keep', name)}."
        return guessed(UNUSED, f"{subject} seems to describe the sites, and was left out. {remedy}")
    remedy = f"If it describes the sites, give {read_option('ignore', name)}."
    return guessed(CATEGORY, f"{subject} is unlike the other species, but was counted as one. {remedy}")


@dataclass(frozen=True)
class _Usual:
    """This describes a table's species: the form of their names if they share one, and the largest ordinary count."""

    form: tuple[bool, ...] | None
    largest: float
    are_whole: bool

    @classmethod
    def of(cls, names: Sequence[str], cells: Sequence[Cells]) -> "_Usual":
        form, times = Counter(map(_form, names)).most_common(1)[0]
        counts = ([int(cell) if cell.isdecimal() else 0 for cell in set(own)] for own in cells)
        largest = max((max(own) for own in counts if min(own) < LARGE), default=math.inf)
        are_whole = all(cell.isdigit() or cell in ABSENT for cell in cells[len(cells) // 2])
        return cls(form if times >= USUAL * len(names) else None, largest, are_whole)

    def signs(self, name: str, cells: Cells) -> int:
        """Count the signs that an entry describes the sites. Two of them are enough to leave it out."""
        if sum(cell in ABSENT or cell in ("0", "0.0") for cell in cells) > len(cells) / 4:
            return 0
        is_odd = self.form is not None and _form(name) != self.form
        is_named = names_covariate(name) or names_sites(name)
        if len(cells) < 2:
            # In a list of words, "time" and "year" are ordinary entries.
            return is_named + is_odd
        if is_named or not any(map(is_amount, cells)):
            return 2
        counts = [count for cell in cells if (count := rough_count(cell)) is not None]
        if len(counts) < len(cells):
            return is_odd + (self.are_whole and len(counts) < sum(map(is_numeral, cells)))
        return is_odd + (min(counts) >= max(LARGE, FAR * self.largest)) + _are_too_regular(counts, is_odd)


def _form(name: str) -> tuple[bool, ...]:
    return " " in name.replace("_", " ").replace(".", " "), name[:1].isupper(), name.isupper(), name[-1:].isdigit()


def _are_too_regular(values: Sequence[float], is_suspect: bool) -> bool:
    """Return whether numbers run in order, or vary far less than counts of their size would."""
    steps = np.diff(values)
    is_ordered = (steps > 0).all() or (steps < 0).all()
    # Six different numbers are in order by chance once in 360 times, and four once in 12.
    is_run = is_ordered and len(values) > 3 and (len(values) > 5 or is_suspect or len(set(steps)) == 1)
    return bool(is_run or (len(values) > 2 and min(values) > 100 and np.var(values) < np.mean(values) / 50))
