"""Format numbers, odds and probabilities for a reader."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from dicezoo.reading.labels import listed
from dicezoo.runtime.arrays import Floats


def percent(prob: float) -> str:
    return f"{100 * prob:.10g}%"


def counted(number: float, noun: str) -> str:
    plural = f"{noun[:-1]}ies" if noun.endswith("ry") else f"{noun}s"
    return f"{number:,.0f} {noun if number == 1 else plural}"


def decimals_for(sd: Any, least: int = 4) -> int:
    """Return enough decimals to show two significant digits of the smallest positive sd, from `least` to 12."""
    spreads = np.ravel(sd)
    smallest = spreads[spreads > 0].min(initial=1e300)
    return int(np.clip(1 - math.floor(math.log10(smallest)), least, 12))


def fixed(values: Any, decimals: int) -> Iterable[str]:
    return (f"{value:z.{decimals}f}" for value in np.ravel(values))


def cell(value: Any, style: str) -> str:
    return "-" if value is None or value != value else format(value, style)


def rounded(value: float) -> str:
    """Format a number to two significant digits, or as a whole number if its size is from 10 to 1e15."""
    return f"{value:,.0f}" if 10 <= abs(value) < 1e15 else f"{value:.2g}"


def share_with_interval(mean: float, lower: float, upper: float, prob: float) -> str:
    decimals = decimals_for(100 * (upper - lower), least=0)
    return f"{mean:.{decimals}%} ({percent(prob)} interval {lower:.{decimals}%} to {upper:.{decimals}%})"


def chance(probability: float) -> str:
    """Format a simulated probability. It never prints 0% or 100%, because a simulation cannot establish either."""
    return "under 1%" if probability < 0.01 else "over 99%" if probability > 0.99 else f"{probability:.0%}"


def odds(log_bf: float) -> str:
    """Format a log Bayes factor as the odds for whichever side it favours, such as "20 to 1"."""
    digits = abs(log_bf) / math.log(10)
    return f"{rounded(10**digits)} to 1" if digits < 6 else f"about 10^{digits:.0f} to 1"


def parameters(values: Floats) -> str:
    return f"{values[0]:.4g}" if np.all(values == values[0]) else listed(f"{value:.4g}" for value in values)


def bound(value: float, decimals: int, is_upper: bool) -> float:
    """Round a bound outwards, so that the printed number is still a bound. A solver's round-off is ignored."""
    if not math.isfinite(value):
        return value
    scaled = value * 10.0**decimals
    if abs(scaled - round(scaled)) <= 1e-6 + 1e-9 * abs(scaled):
        return round(scaled) / 10.0**decimals
    return (math.ceil(scaled) if is_upper else math.floor(scaled)) / 10.0**decimals


def bound_columns(least: Any, most: Any, decimals: int) -> tuple[Iterable[str], Iterable[str]]:
    def column(values: Any, is_upper: bool) -> Iterable[str]:
        return (f"{bound(value, decimals, is_upper):z.{decimals}f}" for value in np.ravel(values))

    return column(least, False), column(most, True)


def share_bounds(least: float, most: float, decimals: int) -> str:
    """Format the bounds on a share as percentages, as in "69.3% to 90.6%"."""
    return f"{bound(least, decimals + 2, False):.{decimals}%} to {bound(most, decimals + 2, True):.{decimals}%}"
