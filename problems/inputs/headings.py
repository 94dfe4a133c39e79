"""Tell from its heading and its numbers whether a column holds labels or counts."""

import re
from collections.abc import Sequence
from itertools import pairwise

_LABEL_NAME = re.compile(
    r"|faces?|label|name|category|value|side|pips|outcome|year|"
    r"stars|rating|score|grade|digit|var1|unit|station|precinct|booth|index|unnamed: 0|(.*[ _.-])?id"
)
# Counts are seldom in order by chance over this many rows.
LONG_RUN = 8
COUNT_NAMES = {"count", "counts", "n", "frequency", "freq", "anzahl"}
THROW_NAMES = {"roll", "rolls", "throw", "throws", "toss", "tosses", "flip", "draw"}


def names_labels(name: object) -> bool:
    return bool(_LABEL_NAME.fullmatch(str(name).casefold()))


def names_units(name: object) -> bool:
    return bool(re.fullmatch(r"(.*[ _.-])?(unit|station|precinct|booth|ward|district)", str(name).casefold()))


def count_up(numbers: Sequence[float]) -> bool:
    """From 0 or 1 in steps of one, in any order."""
    first = min(numbers, default=None)
    return first in (0, 1) and sorted(numbers) == [first + step for step in range(len(numbers))]


def run_like_labels(numbers: Sequence[float]) -> bool:
    steps = [after - before for before, after in pairwise(numbers)]
    return len(steps) >= 2 and (min(steps) > 0 or max(steps) < 0) and (len(set(steps)) == 1 or len(numbers) >= LONG_RUN)
