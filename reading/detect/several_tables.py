"""Make the guesses about a published table that only a comparison with the other tables can settle."""

import math
from collections.abc import Collection, Mapping, Sequence, Set
from itertools import combinations

from dicezoo.reading.apply.published import PublishedSheet
from dicezoo.reading.labels import Label, listed
from dicezoo.reading.plan import Decision, certain, guessed
from dicezoo.runtime.errors import InputError


def find_name_of_way(
    sheet: PublishedSheet, place: int, others: Mapping[str, Set[str]], taken: Collection[str]
) -> Decision:
    """Name an unnamed way after the one among `others` with the same labels, or else with a name not yet `taken`."""
    own = set(map(str, sheet.labels(place)))
    shared = {name: len(own & labels) for name, labels in others.items()}
    alike = [name for name, size in shared.items() if size == max(shared.values()) and 2 * size >= len(own) > 0]
    if len(alike) > 1:
        raise InputError(
            f"{sheet.source} does not name the way that has {listed(sorted(own))}, which may be {' or '.join(alike)}. "
            "Write both names in the corner of the table, as in rows\\columns."
        )
    if alike:
        return certain(alike[0], "That way has the same labels.")
    stem = "column" if place and place == len(sheet.ways) - 1 else "row"
    names = [stem, *(f"{stem} {number + 2}" for number in range(len(taken)))]
    return certain(next(name for name in names if name not in taken), "No other way has its labels.")


def doubt_twins(ways: Mapping[str, Sequence[Label]], sheets: Sequence[PublishedSheet]) -> None:
    """Warn of two ways in different tables that have the same labels, and may be one way under two names."""
    for first, second in combinations(ways, 2):
        is_apart = not any({first, second} <= set(sheet.ways) for sheet in sheets)
        is_worded = all(isinstance(x, str) and x.casefold() not in ("yes", "true") for x in ways[first])
        if is_apart and is_worded and set(map(str, ways[first])) == set(map(str, ways[second])):
            guess = guessed(
                "two ways",
                f"{first} and {second} have the same labels, and were taken as two ways. If they are one, give them "
                "one name.",
            )
            sheets[0].reading.decide(sheets[0].reading.plan.choices, f"{first} and {second}", guess)


def find_absent_rows(sheet: PublishedSheet, sheets: Sequence[PublishedSheet], lacking: int) -> Decision:
    if _add_to_one_total(sheets):
        return certain("zero", "All the tables have the same sum without them.")
    return guessed(
        "unknown",
        f"{sheet.source} has no figure for {lacking:,} of its combinations of labels, so those are taken as unknown. "
        "If they are zero, give `gaps='zero'`.",
    )


def _add_to_one_total(sheets: Sequence[PublishedSheet]) -> bool:
    """Return whether all the tables have the same sum, which shows that any rows they omit are zeros."""
    cells = [[x for key, x in sheet.figures.items() if None not in key] for sheet in sheets]
    if len(sheets) < 2 or not all(isinstance(x, float) for own in cells for x in own):
        return False
    totals = [sum(x for x in own if isinstance(x, float)) for own in cells]
    return len({frozenset(x.ways) for x in sheets}) > 1 and all(math.isclose(x, totals[0]) for x in totals)
