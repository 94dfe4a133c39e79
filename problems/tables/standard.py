"""Match a standard population to the way of a table that it divides."""

from typing import Any

from dicezoo.problems.alignment import aligned_weights
from dicezoo.reading.labels import listed, matches, split
from dicezoo.reading.readers.matching import Ways
from dicezoo.reading.readers.objects import read_numbers
from dicezoo.runtime.errors import InputError

WHAT = "The standard population"


def standard_population(given: Any, ways: Ways) -> tuple[str, tuple[float, ...]]:
    """Return the way's name and the size of each of its levels. `given` may also be such a pair."""
    if isinstance(given, list | tuple) and len(given) == 2 and isinstance(given[0], str) and given[0] in dict(ways):
        return given[0], aligned_weights(given[1], dict(ways)[given[0]], WHAT)
    labels, _ = split(sizes := read_numbers(given, WHAT, None, "group"), WHAT)
    if labels is None:
        raise InputError(f"{WHAT} has no labels. Give each size with its label, such as its age group.")
    shared = {way: len(labels) - len(matches(labels, own)[1]) for way, own in ways}
    if len(best := [way for way in shared if shared[way] == max(shared.values())]) > 1 and any(shared.values()):
        best = [way for way in best if len(dict(ways)[way]) == len(labels)] or best
    if len(best) > 1 or not any(shared.values()):
        raise InputError(
            f"{WHAT} has the labels {listed(labels)}, which do not pick out one of the ways {listed(shared)}. Use the "
            "labels of the way to standardise by."
        )
    return best[0], aligned_weights(sizes, dict(ways)[best[0]], WHAT)
