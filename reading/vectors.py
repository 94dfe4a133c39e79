"""Hold vectors that have been read, and count the raw observations in a Python object."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from dicezoo.reading.grids import Grid, SizeLimit
from dicezoo.reading.labels import Label, as_label, as_labels, as_list, is_missing, listed, name_of
from dicezoo.reading.plan import Plan
from dicezoo.reading.readings import Reading
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.options import read_option

DATA_SET_LIMIT = SizeLimit(
    10_000_000,
    "Merge rare categories, or check which columns hold the groups and the labels.",
    ("data sets", "categories"),
)


class Labelled(dict[Any, Any]):
    """This dict by label has been read already, so none of its entries is taken for a total.

    It remembers its `reading`, the `heading` of its labels' column and the `name` of its own column.
    """

    def __init__(self, items: Any, reading: Reading | None = None, heading: str = "", name: str = "") -> None:
        super().__init__(items)
        self.reading, self.heading, self.name = reading, heading, name


class Listed(list[Any]):
    """This list of numbers has been read already, and remembers its `reading`."""

    def __init__(self, items: Iterable[Any], reading: Reading | None = None) -> None:
        super().__init__(items)
        self.reading = reading


type Vector = Listed | Labelled


def as_read(data: Any) -> Any:
    """Mark a dict or a list as read already, so that it is taken exactly as it stands. Return others unchanged."""
    if isinstance(data, Labelled | Listed):
        return data
    if isinstance(data, dict):
        return Labelled({label: as_read(value) if isinstance(value, dict) else value for label, value in data.items()})
    return Listed(data) if isinstance(data, list) else data


def reading_of(data: Any, what: str) -> Reading:
    """Return the reading that gave some data, or a new one if they came straight from Python."""
    found = data.reading if isinstance(data, Labelled | Listed | Grid) else None
    return found or Reading(Plan(what, what))


def heading_of(data: Any) -> str:
    """Return what the labels of a vector are called, if anything."""
    name = data.heading if isinstance(data, Labelled) else getattr(getattr(data, "index", None), "name", None)
    return "" if name is None else str(name)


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


def in_face_order(faces: Iterable[object]) -> list[Label]:
    """Return the distinct categories, sorted if they are numbers and otherwise in order of first appearance."""
    distinct = list({name_of(face): as_label(face) for face in faces}.values())
    try:
        return sorted(distinct, key=float)
    except ValueError:
        return distinct


def only[T](found: dict[str, T], source: str) -> T:
    if len(found) != 1:
        raise InputError(f"{source} has the columns {listed(found)}. Choose one with {read_option('column', 'NAME')}.")
    return next(iter(found.values()))
