"""Read a hypothesis about the order of some categories' shares."""

import re
from collections.abc import Sequence
from typing import Any

from dicezoo.reading.labels import Label, listed
from dicezoo.runtime.errors import InputError

MOST_ORDERED = 200


def rising_order(order: Any, faces: Sequence[Label]) -> tuple[Label, ...]:
    """Return the categories from the smallest share to the largest. A list is taken to be in that order."""
    if isinstance(order, str) and order in ("increasing", "decreasing"):
        names = list(map(str, faces))[:: 1 if order == "increasing" else -1]
    elif isinstance(order, str):
        # A label may hold such a sign itself, as "<10" does.
        known = "|".join(map(re.escape, sorted(map(str, faces), key=len, reverse=True)))
        parts = re.findall(rf"\s*({known}|[^<>]+?)\s*([<>]|$)", order)
        if len({sign for _, sign in parts[:-1]}) != 1:
            raise InputError(f"The order is {order!r}. Give increasing, decreasing, or one chain such as 'a>b>c'.")
        names = [name for name, _ in parts][:: 1 if parts[0][1] == "<" else -1]
    else:
        names = list(map(str, order))
    labels = {str(face): face for face in faces}
    if unknown := [name for name in names if name not in labels]:
        raise InputError(f"The order has {unknown[0]!r}, but the categories are {listed(faces)}. Use those labels.")
    if len(set(names)) < len(names) or not 2 <= len(names) <= MOST_ORDERED:
        raise InputError(f"The order has {listed(names)}. Name from 2 to {MOST_ORDERED} categories, each once.")
    return tuple(labels[name] for name in names)
