"""Read the limits of brackets from their labels, as statistical tables and pandas write them."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from unicodedata import category

from dicezoo.problems.inputs.footnotes import unmarked_label
from dicezoo.problems.inputs.labels import listed
from dicezoo.problems.inputs.numerals import as_number, readings
from dicezoo.runtime.errors import InputError

# An open end is infinite.
type Limits = tuple[float, float]

SUFFIXES = {"k": 1e3, "thousand": 1e3, "m": 1e6, "mn": 1e6, "million": 1e6, "bn": 1e9, "billion": 1e9}
_NUMBER = re.compile(
    r"(?P<minus>(?:^|(?<=[-<>=≤≥(] )|(?<=[-<>=≤≥(])|(?<=[a-z]{2} ))-)?"
    r"(?P<digits>(?:\d{1,3}(?:[ '\xa0\u202f]\d{3})+(?!\d)|\d+(?:[.,]\d+)*|\.\d+)(?:e[+-]\d+)?)"
    rf"(?: ?(?P<suffix>{'|'.join(SUFFIXES)})\b)?"
)
_INTERVAL = re.compile(r"[\[(] ?([^, ]+) ?, ?([^, ]+) ?[\])]")
_BELOW = re.compile(r"less|fewer|under|below|up to|younger|lower|at most|(?:no|not) (?:more than|over)|[<≤]")
_ABOVE = re.compile(r"more|over|above|plus|older|greater|higher|at least|and up|upwards|[+>≥]")
_NOTHING = re.compile(r"none|zero|nil|never|(no|nil|zero|without) (income|earnings|employees|children)")
_UNIT = re.compile(r"(?<![a-z])(ms|sec|min|hour|hr|day|week|month|year|cm|km|kg|kb|mb|gb)(?:ond|ute)?s?\b")


def limits_of_labels(labels: Sequence[str]) -> list[Limits | None]:
    """Return the lower and upper limit that each label states, or None for a label that is not a bracket."""
    texts = [_plain(label) for label in labels]
    digits = [x["digits"] for text in texts if not _INTERVAL.fullmatch(text) for x in _NUMBER.finditer(text)]
    dotted = [x for x in digits if "." in x]
    has_dotted_thousands = bool(dotted) and all(re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+(,\d+)?", x) for x in dotted)
    mark = "," if has_dotted_thousands or not all("." in readings(x) for x in digits) else "."
    found = [_limits(text, mark) for text in texts]
    units = {unit for text, own in zip(texts, found, strict=True) if own for unit in _UNIT.findall(text)}
    if len(units := {"hour" if unit == "hr" else unit for unit in units}) > 1:
        raise InputError(f"The brackets mix the units {listed(sorted(units))}. Write them all in one unit.")
    return found


def _plain(label: str) -> str:
    text = unmarked_label(label.rpartition("!!")[2], False).casefold().replace("_", " ")
    return "".join("-" if x in "\u2212\u2013\u2014" else x for x in text if category(x) != "Sc").strip()


def _limits(text: str, mark: str) -> Limits | None:
    if match := _INTERVAL.fullmatch(text):
        low, high = map(as_number, match.groups())
        return None if low is None or high is None else (float(low), float(high))
    if _NOTHING.fullmatch(text):
        return 0.0, 0.0
    matches = list(_NUMBER.finditer(text))
    numbers = [readings(x["digits"]).get(mark) for x in matches]
    if not 1 <= len(matches) <= 2 or None in numbers:
        return None
    values = [(-1.0 if x["minus"] else 1.0) * (n or 0) for x, n in zip(matches, numbers, strict=True)]
    scales = [SUFFIXES.get(x["suffix"], 1.0) for x in matches]
    if len(values) == 2:
        # In 10-15k, the suffix belongs to both numbers.
        first = scales[1] if scales[0] == 1 and values[0] < values[1] else scales[0]
        return values[0] * first, values[1] * scales[1]
    value, words = values[0] * scales[0], _NUMBER.sub("#", text)
    if _BELOW.search(words):
        return -math.inf, value
    if _ABOVE.search(words) or words.endswith("-"):
        return value, math.inf
    return (value, value) if re.fullmatch(r"#( ?[a-z%]+)?", words) else None


def _steps(limits: Sequence[Limits]) -> list[float]:
    """Return each gap between brackets that is only notation, as between 14,999 and 15,000, and 0 for any other."""
    gaps = [round(after[0] - before[1], 9) for before, after in pairwise(limits)]
    return [
        gap
        if gap > 0 and (gap <= 1 or (gap <= 1000 and _ends_in_nine(own[1], gap))) and f"{gap:e}".startswith("1.000000")
        else 0.0
        for gap, own in zip(gaps, limits, strict=False)
    ]


def _ends_in_nine(value: float, step: float) -> bool:
    return round(value / step) % 10 == 9


def seem_whole(limits: Sequence[Limits]) -> bool:
    """Guess whether the values are whole numbers and not continuous.

    Sizes of households or firms start at 1, or have brackets of single values. Ages, which are continuous, start at 0.
    """
    finite = [x for own in limits for x in own if math.isfinite(x)]
    is_single = any(low == high != 0 for low, high in limits)
    return not any(x % 1 for x in finite) and 1 in _steps(limits) and (is_single or limits[0][0] == 1)


def joined(limits: Sequence[Limits], labels: Sequence[str], are_whole: bool) -> list[Limits]:
    """Close the gaps that are only notation, and refuse real gaps and overlaps. The limits must be sorted."""
    found, steps = [list(own) for own in limits], _steps(limits)
    for at, ((low, high), (start, end)) in enumerate(pairwise(limits)):
        pair = f"The brackets {labels[at]!r} and {labels[at + 1]!r}"
        if start < high or (low, high) == (start, end):
            raise InputError(
                f"{pair} overlap from {start:,.10g} to {min(high, end):,.10g}. Give brackets that do not overlap, and "
                "leave out any subtotal."
            )
        if start > high and not steps[at] and low < high and start < end:
            raise InputError(
                f"{pair} leave a gap from {high:,.10g} to {start:,.10g}. Add that bracket, with 0 if it is empty."
            )
        if steps[at] and not are_whole:
            ends_round = round(high / steps[at]) % 5 == 0 and round(start / steps[at]) % 5 != 0
            is_infant = low == high == 0 and end <= 20
            found[at][1] = found[at + 1][0] = high if ends_round and not is_infant else start
    if steps and not are_whole and found[-2][1] > limits[-2][1]:
        found[-1][1] += steps[-1]
    return [(low, high) for low, high in found]
