"""Line a vector up with a problem's categories, by label if it has labels and otherwise by position."""

import math
from collections.abc import Callable, Mapping, Sequence, Sized
from typing import Any

import numpy as np

from dicezoo.reading.labels import MAX_FACES, Label, listed, matches, split
from dicezoo.reading.vectors import in_face_order
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input
from dicezoo.runtime.numbers import MAX_COUNT, non_negative, whole


def positions(labels: Sequence[Label], faces: Sequence[Label], what: str, partial: bool = False) -> list[int | None]:
    """Return the position of each category in `labels`. A missing category is an error unless `partial` is true."""
    places, found = matches(labels, faces)
    absent = [] if partial else [face for face, place in zip(faces, places, strict=True) if place is None]
    faults = ([f"has {listed(found)}"] if found else []) + ([f"lacks {listed(absent)}"] if absent else [])
    if faults:
        raise InputError(
            f"{what} {' and '.join(faults)}, but the categories are {listed(faces)}. Use the same labels in both."
        )
    return places


def aligned[T](
    data: Any, faces: Sequence[Label], what: str, convert: Callable[[object, str], T], absent: T | None = None
) -> tuple[T, ...]:
    """Return one checked value for each category, matched by label if `data` has labels and otherwise by position.

    If `absent` is given, it is the value of each category that labelled data lack, such as 0 for counts.
    """
    labels, values = split(data, what)
    if labels is not None:
        places = positions(labels, faces, what, partial=absent is not None)
        values = [absent if place is None else values[place] for place in places]
    elif len(values) != len(faces):
        raise InputError(
            f"{what} has {len(values)} values for {len(faces)} categories. Give one value for each category."
        )
    elif absent is None and _numbered_out_of_order(faces):
        warn_of_matching_by_position(values, faces, what)
    return tuple(convert(value, f"{what} for category {face}") for face, value in zip(faces, values, strict=True))


def _numbered_out_of_order(faces: Sequence[Any]) -> bool:
    """Return whether the categories are numbers out of order, as pandas' value_counts leaves them."""
    return not any(isinstance(face, str) for face in faces) and list(faces) != sorted(faces)


def warn_of_matching_by_position(values: Sequence[Any], faces: Sequence[Label], what: str) -> None:
    if len(set(map(str, values))) > 1:
        warn_input(
            f"{what} has no labels, so it was matched to the categories in the order {listed(faces)}. Label it to be "
            "sure."
        )


def aligned_weights(data: Any, faces: Sequence[Label], what: str) -> tuple[float, ...]:
    weights = aligned(data, faces, what, non_negative)
    if not 0 < sum(weights) < math.inf:
        raise InputError(f"{what} has weights that add to {sum(weights):g}. Give weights with a positive, finite sum.")
    return weights


def as_shares(weights: Sequence[float] | None, faces: int) -> Floats:
    """Scale the weights to add to 1. With no weights, return equal shares."""
    given = np.ones(faces) if weights is None else np.array(weights)
    return given / float(given.sum())


def numbers_on(faces: Sequence[Label]) -> tuple[float, ...]:
    """Return the labels as the categories' numeric values, and refuse labels that are not numbers."""
    try:
        values = tuple(float(face) for face in faces)
    except ValueError:
        values = (math.nan,)
    if not all(map(math.isfinite, values)):
        raise InputError(f"The categories {listed(faces)} are not all numbers. Say what each carries with `values`.")
    return values


def warn_of_order_of_appearance(faces: Sequence[Label], options: Mapping[str, Any]) -> None:
    """Warn if an unlabelled null, prior or list of values is matched to categories in their order of appearance.

    That order is an accident of the data, so the user cannot have meant it.
    """
    if in_face_order(faces) == in_face_order(reversed(faces)):
        return
    for name in ("null", "prior", "values"):
        given = options.get(name)
        if isinstance(given, Sized) and not isinstance(given, str) and len(given) == len(faces):
            labels, values = split(given, name)
            if labels is None:
                warn_of_matching_by_position(values, faces, f"The {name} vector")


def aligned_counts(counts: Any, faces: Sequence[Label], what: str, absent_is_zero: bool) -> tuple[int, ...]:
    result = aligned(counts, faces, what, whole, absent=0 if absent_is_zero else None)
    if not 2 <= len(faces) <= MAX_FACES:
        raise InputError(
            f"The data need from 2 to {MAX_FACES:,} categories, and have {len(faces):,} ({listed(faces) or 'none'}). "
            "Name them all, unseen ones too, with `faces`."
        )
    if sum(result) > MAX_COUNT:
        raise InputError(
            f"The counts add to {sum(result):,}. At most {MAX_COUNT:,} observations can be counted exactly."
        )
    return result
