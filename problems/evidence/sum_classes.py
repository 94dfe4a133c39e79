"""Read the classes of a histogram of sums, and the prior on the number of observations in a sum."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from numbers import Number
from typing import Any

from dicezoo.reading.labels import Label, as_label, as_labels, split
from dicezoo.runtime import numbers
from dicezoo.runtime.errors import InputError

type Throws = tuple[tuple[int, float], ...]
type Histogram = tuple[tuple[Label, int], ...]

# Above this, round-off begins to affect the probability of a sum.
MOST_THROWS = 10**10
MOST_CHOICES = 1_000

_NUMBER = r"([-+]?(?:\d+(?:\.\d+)?|\.\d+))"
_AT_LEAST = re.compile(rf"(?:>=|≥) ?{_NUMBER}|{_NUMBER} ?(?:\+|or more)")
_AT_MOST = re.compile(rf"(?:<=|≤) ?{_NUMBER}|{_NUMBER} ?(?:-|or less|or fewer)")
_BETWEEN = re.compile(rf"{_NUMBER} ?(?:\.\.|-|\u2013|to) ?{_NUMBER}")


def as_throws(throws: Any, are_whole: bool = True) -> Throws:
    """Return each possible number of observations with its prior weight. Effective sizes need not be whole."""
    if isinstance(throws, range) and throws[MOST_CHOICES:]:
        throws = throws[: MOST_CHOICES + 1]
    pairs = [(throws, 1)] if isinstance(throws, Number) else _pairs(throws, "throws", bare=1)
    if len(pairs) > MOST_CHOICES:
        raise InputError(f"throws has over {MOST_CHOICES:,} choices. Give a coarser list, such as every tenth number.")
    what = "The number of observations"

    def size(given: Any) -> Any:
        is_fraction = not are_whole and 1 < numbers.finite(given, what) < MOST_THROWS and float(given) % 1
        return float(given) if is_fraction else numbers.whole(given, what, 1, MOST_THROWS)

    weights = [(size(n), numbers.non_negative(w, "Its weight")) for n, w in pairs]
    as_labels(n for n, _ in weights)
    if not 0 < sum(weight for _, weight in weights) < math.inf:
        raise InputError(f"throws is {throws!r}. Give a number, or several with weights that are not all zero.")
    return tuple(sorted((n, weight) for n, weight in weights if weight))


def in_words(throws: Throws) -> str:
    fewest, most = throws[0][0], throws[-1][0]
    link = " or " if len(throws) == 2 else " to "
    return f"{fewest:,}{f'{link}{most:,}' if most > fewest else ''} observation{'s' if most > 1 else ''}"


def as_histogram(histogram: Any) -> Histogram:
    pairs = _pairs(histogram, "The histogram", bare=None)
    labels = as_labels(as_label(label) for label, _ in pairs)
    counts = [numbers.whole(count, f"The count of the sum {label}") for label, count in pairs]
    if not 0 < sum(counts) <= numbers.MAX_COUNT:
        raise InputError(f"The histogram's counts add to {sum(counts)}. Give from 1 to {numbers.MAX_COUNT:,} records.")
    for first, second in pairwise(sorted(labels, key=ends_of)):
        if ends_of(first)[1] >= ends_of(second)[0]:
            raise InputError(f"The classes {first} and {second} overlap. Count each sum in one class.")
    return tuple(zip(labels, counts, strict=True))


def _pairs(data: Any, what: str, bare: int | None) -> list[tuple[Any, Any]]:
    labels, items = split(data, what)
    if labels is not None:
        return list(zip(labels, items, strict=True))
    if all(isinstance(item, Sequence) and not isinstance(item, str) for item in items):
        return [numbers.pair(item, f"An entry of {what}", "a label and its number") for item in items]
    if bare is None:
        raise InputError(f"{what} has no labels. Say which sum each count is of, as in 2=5,3=9,4+=6.")
    return [(item, bare) for item in items]


def ends_of(label: Label) -> tuple[float, float]:
    """Return the smallest and the largest sum in a class, such as 3 and 5 for "3-5"."""
    if not isinstance(label, str) or re.fullmatch(_NUMBER, label):
        return float(label), float(label)
    text = label.strip().casefold()
    if match := _AT_LEAST.fullmatch(text):
        return float(match[1] or match[2]), math.inf
    if match := _AT_MOST.fullmatch(text):
        return -math.inf, float(match[1] or match[2])
    if (match := _BETWEEN.fullmatch(text)) and float(match[1]) <= float(match[2]):
        return float(match[1]), float(match[2])
    raise InputError(f"The class {label!r} is no sum or range of sums. Write it as 7, 3-5, 10+ or <=2.")
