"""Place labels such as years, dates or "wave 3" on a line."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime

from dicezoo.reading.labels import Label

# Dates such as 3/4/2020 are left out, because they do not say which number is the month.
_DATES = (
    "%Y-%m-%d",
    "%Y-%m-%d %H:%M:%S",
    "%Y/%m/%d",
    "%d.%m.%Y",
    "%Y-%m",
    "%YM%m",
    "%b %Y",
    "%B %Y",
    "%d %b %Y",
    "%d %B %Y",
)
_QUARTER = re.compile(r"(?i)(?P<year>\d{4})[ -]?Q(?P<quarter>[1-4])|Q(?P<first>[1-4])[ -]?(?P<last>\d{4})")
_NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?|\d+(?:\.\d+)?")
DAYS_A_YEAR = 365.2425


def times_of(labels: Sequence[Label]) -> list[float] | None:
    """Return each label's place, with dates in years. Return None unless they are all distinct and of one kind."""
    texts = [str(label).strip() for label in labels]
    for read in (_as_dates, _as_quarters, _as_numbered):
        if (found := read(texts)) is not None and len(set(found)) == len(found):
            return found
    return None


def in_natural_order[T](items: Sequence[T], label_of: Callable[[T], Label] = str) -> list[T]:
    """Sort items whose labels are dates or numbers, and leave any others as they are."""
    times = times_of(list(map(label_of, items)))
    return list(items) if times is None else [items[at] for at in sorted(range(len(items)), key=times.__getitem__)]


def _as_dates(texts: list[str]) -> list[float] | None:
    for form in _DATES:
        with suppress(ValueError):
            dates = [datetime.strptime(text, form) for text in texts]
            return [1970 + (date - datetime(1970, 1, 1)).total_seconds() / 86_400 / DAYS_A_YEAR for date in dates]
    return None


def _as_quarters(texts: list[str]) -> list[float] | None:
    found = [match for text in texts if (match := _QUARTER.fullmatch(text))]
    if len(found) < len(texts):
        return None
    return [int(x["year"] or x["last"]) + (int(x["quarter"] or x["first"]) - 1) / 4 for x in found]


def _as_numbered(texts: list[str]) -> list[float] | None:
    """Read labels that have the same words around one number. A span such as 2010-11 counts as its first year."""
    texts = [re.sub(r"^(\d{4})[-/\u2013]\d{2}(\d{2})?$", r"\1", text) for text in texts]
    numbers = [_NUMBER.findall(text) for text in texts]
    if any(len(own) != 1 for own in numbers) or len({_NUMBER.sub("#", text.casefold()) for text in texts}) > 1:
        return None
    return [float(own[0]) for own in numbers]
