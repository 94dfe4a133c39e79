"""Hold the limits of brackets, and close the gaps between them that are only notation."""

from collections.abc import Sequence
from itertools import pairwise

from dicezoo.runtime.errors import InputError

# An open end is infinite.
type Limits = tuple[float, float]


def notation_steps(limits: Sequence[Limits]) -> list[float]:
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


def joined(limits: Sequence[Limits], labels: Sequence[str], are_whole: bool) -> list[Limits]:
    """Close the gaps that are only notation, and refuse real gaps and overlaps. The limits must be sorted."""
    found, steps = [list(own) for own in limits], notation_steps(limits)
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
