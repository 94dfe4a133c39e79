"""Read the limits of brackets from their labels, as statistical tables and pandas write them."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from unicodedata import category

from dicezoo.reading.bracket_limits import Limits, notation_steps
from dicezoo.reading.footnotes import unmarked_label
from dicezoo.reading.labels import listed
from dicezoo.reading.numerals import as_number, readings
from dicezoo.reading.plan import Decision, assumed, certain
from dicezoo.runtime.errors import InputError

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
    found = _limits_of_texts([_plain(label) for label in labels])
    if not any(re.search(r"\d[_ ]\d", label) for label in labels):
        return found
    # In 75_100 the underscore joins two limits, and in 75_000 it parts thousands. The right reading leaves no gaps.
    as_ranges = _limits_of_texts([_plain(re.sub(r"(?<=\d)[_ ](?=[1-9])", "-", label)) for label in labels])
    return as_ranges if _joins(as_ranges) > _joins(found) else found


def _joins(limits: Sequence[Limits | None]) -> int:
    """Count the brackets that start where another ends."""
    own = sorted(x for x in limits if x and x[0] <= x[1])
    return sum(bool(step) or a[1] == b[0] for step, (a, b) in zip(notation_steps(own), pairwise(own), strict=True))


def _limits_of_texts(texts: Sequence[str]) -> list[Limits | None]:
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


def find_whole_numbers(limits: Sequence[Limits]) -> Decision:
    """Decide whether the values are whole numbers and not continuous.

    Sizes of households or firms start at 1, or have brackets of single values. Ages, which are continuous, start at 0.
    """
    finite = [x for own in limits for x in own if math.isfinite(x)]
    is_single = any(low == high != 0 for low, high in limits)
    if not any(x % 1 for x in finite) and 1 in notation_steps(limits) and (is_single or limits[0][0] == 1):
        return assumed(
            True, "The brackets were taken to hold whole numbers. If they do not, give `whole_numbers=False`."
        )
    return certain(False, "The brackets neither start at 1 nor hold single values.")
