"""Check single numbers and choices."""

import math
from collections.abc import Sequence
from decimal import Decimal
from numbers import Integral, Real

from dicezoo.runtime.errors import InputError

# Above this, floats skip whole numbers.
MAX_COUNT = 2**53
MOST_SUMMED = 10_000


def finite(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{what} is {value!r}, which is not a number. Give a number.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{what} is {'NaN' if math.isnan(number) else number}. Give a finite number.")
    return number


def non_negative(value: object, what: str) -> float:
    number = finite(value, what)
    if number < 0:
        raise InputError(f"{what} is {value}, which is negative. Give zero or more.")
    return number


def positive(value: object, what: str) -> float:
    number = finite(value, what)
    if number <= 0:
        raise InputError(f"{what} is {value}. Give a number above zero.")
    return number


def fraction(value: object, what: str) -> float:
    number = finite(value, what)
    if not 0 < number < 1:
        raise InputError(f"{what} is {value}. Give a number between 0 and 1.")
    return number


def whole(value: object, what: str, least: int = 0, most: int = MAX_COUNT) -> int:
    number = finite(value, what)
    exact = int(value) if isinstance(value, Integral) else int(number)
    if not number.is_integer() or exact < least:
        raise InputError(f"{what} is {value}. Give a whole number, {least} or more.")
    if exact > most:
        raise InputError(f"{what} is {value}. Give at most {most:,}.")
    return exact


def throws_to_sum(value: object) -> int:
    return whole(value, "The number of observations to sum", least=1, most=MOST_SUMMED)


def one_of(value: object, allowed: Sequence[str], what: str) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{what} is {value!r}. Choose one of: {', '.join(allowed)}.")
    return str(value)


def interval(bounds: object, what: str) -> tuple[float, float]:
    lower, upper = (finite(bound, f"A bound of {what}") for bound in pair(bounds, what, "a lower and an upper bound"))
    if not 0 <= lower < upper <= 1:
        raise InputError(f"{what} is {lower:g} to {upper:g}. Give two probabilities from 0 to 1, the lower first.")
    return lower, upper


def pair(values: object, what: str, meaning: str) -> tuple[object, object]:
    try:
        first, second = values  # type: ignore[misc]
    except (TypeError, ValueError):
        raise InputError(f"{what} is {values!r}. Give two numbers: {meaning}.") from None
    return first, second  # type: ignore[has-type]
