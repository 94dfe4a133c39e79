"""Count raw observations, and check counts that were given."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import Any

import numpy as np

from dicezoo.problems.inputs.labels import (
    MAX_FACES,
    Label,
    aligned,
    as_label,
    as_labels,
    as_list,
    is_missing,
    listed,
    name_of,
    split,
    warn_of_matching_by_position,
)
from dicezoo.problems.inputs.numbers import MAX_COUNT, whole
from dicezoo.runtime.errors import InputError


def tally(rolls: Iterable[Any]) -> dict[Label, int]:
    """Count the observations of each category, in the order of `declared_faces` or else of `in_face_order`."""
    if hasattr(rolls, "keys") and not hasattr(rolls, "ndim"):
        raise InputError(
            "The observations are a dict. Give a list of categories, or pass counts to the constructor itself."
        )
    try:
        seen = _counted(rolls)
    except TypeError:
        raise InputError("The list of observations holds lists. Give one label for each observation.") from None
    missing = sum(times for face, times in seen.items() if is_missing(face))
    if missing:
        raise InputError(f"{missing} of the observations are missing (None or NaN). Drop them, or give them a label.")
    by_name: Counter[str] = Counter()
    for face, times in seen.items():
        by_name[name_of(face)] += int(times)
    return {face: by_name[name_of(face)] for face in declared_faces(rolls) or in_face_order(seen)}


def _counted(rolls: Any) -> dict[Any, int]:
    """Count the observations, with NumPy or pandas where possible, because that is many times quicker."""
    if getattr(rolls, "ndim", 0) == 1 and hasattr(rolls, "iloc") and rolls.dtype != object:
        return dict(rolls.value_counts(dropna=False, sort=False).items())
    if isinstance(rolls, np.ndarray) and rolls.ndim == 1 and rolls.dtype.kind in "iuf":
        return dict(zip(*(x.tolist() for x in np.unique(rolls, return_counts=True)), strict=True))
    return Counter(as_list(rolls, "The list of observations"))


def declared_faces(rolls: object) -> tuple[Label, ...] | None:
    """Return the categories of a pandas Categorical, or None for any other data."""
    categories = getattr(getattr(rolls, "dtype", None), "categories", None)
    return None if categories is None else as_labels(categories)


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


def in_face_order(faces: Iterable[object]) -> list[Label]:
    """Return the distinct categories, sorted if they are numbers and otherwise in order of first appearance."""
    distinct = list({name_of(face): as_label(face) for face in faces}.values())
    try:
        return sorted(distinct, key=float)
    except ValueError:
        return distinct


def aligned_counts(counts: Any, faces: Sequence[Label], what: str, absent_is_zero: bool) -> tuple[int, ...]:
    result = aligned(counts, faces, what, whole, absent=0 if absent_is_zero else None)
    if not 2 <= len(faces) <= MAX_FACES:
        raise InputError(
            f"The data need from 2 to {MAX_FACES:,} categories, and have {len(faces):,} ({listed(faces) or 'none'}). "
            "Name them all, unseen ones too, with --faces."
        )
    if sum(result) > MAX_COUNT:
        raise InputError(
            f"The counts add to {sum(result):,}. At most {MAX_COUNT:,} observations can be counted exactly."
        )
    return result
