"""Convert and match labels, and split a labelled vector into its labels and its values."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence, Set
from numbers import Real
from typing import Any

from dicezoo.reading.footnotes import unmarked_label
from dicezoo.reading.foreign_tables import from_foreign
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.numbers import MAX_COUNT, whole

type Label = int | float | str

MAX_FACES = 1_000_000
COUNT_NAMES = {"count", "counts", "n", "frequency", "freq", "anzahl"}


def listed(labels: Iterable[object], most: int = 8) -> str:
    names = [str(label) for label in labels]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def is_missing(label: object) -> bool:
    # pandas' NA and NaT are recognised by the names of their types, so that pandas need not be imported.
    return label is None or type(label).__name__ in ("NAType", "NaTType") or label != label


def as_label(label: object) -> Label:
    if is_missing(label) or label == "":
        raise InputError(f"A label is missing ({label!r}). Name it, or leave that entry out.")
    if isinstance(label, bool) or not isinstance(label, Real) or not math.isfinite(label):
        return str(label)
    number = float(label)
    if abs(number) >= MAX_COUNT:
        return str(label)
    return int(number) if number.is_integer() else number


def name_of(label: object) -> str:
    """Return the text by which a label is matched, so that 1, 1.0 and "1" are one category."""
    return str(as_label(label))


def as_labels(labels: Iterable[object]) -> tuple[Label, ...]:
    """Return the labels as all numbers or all text, and refuse any that is repeated."""
    result = tuple(as_label(label) for label in labels)
    repeated = [name for name, times in Counter(map(str, result)).items() if times > 1]
    if repeated:
        raise InputError(f"These labels stand more than once: {listed(repeated)}. Merge their entries, or rename them.")
    return tuple(map(str, result)) if any(isinstance(label, str) for label in result) else result


def numbered(size: int) -> tuple[Label, ...]:
    return tuple(range(1, size + 1))


def as_faces(faces: int | Iterable[object]) -> tuple[Label, ...]:
    if isinstance(faces, Real):
        return numbered(whole(faces, "The number of categories", least=2, most=MAX_FACES))
    return as_labels(as_list(faces, "faces"))


def as_list(data: Any, what: str) -> list[Any]:
    data = from_foreign(data)
    if getattr(data, "ndim", 1) != 1:
        raise InputError(f"{what} has the shape {data.shape}. Give one row or column of it.")
    if isinstance(data, str | bytes | Set) or not isinstance(data, Iterable):
        raise InputError(f"{what} is {data!r}. Give a list, an array, a dict or a pandas Series.")
    return list(data.tolist() if hasattr(data, "tolist") else data)


def split(data: Any, what: str) -> tuple[tuple[Label, ...] | None, list[Any]]:
    """Return the vector's labels, or None if it has none, and its values."""
    if hasattr(data, "to_series") and hasattr(data, "coords") and data.ndim == 1:
        data = data.to_series() if data.dims[0] in data.coords else data.to_numpy()
    if hasattr(data, "items") and getattr(data, "ndim", 1) == 1:
        items = list(data.items())
        return as_labels(label for label, _ in items), [value for _, value in items]
    return None, as_list(data, what)


def without_row_numbers(data: Any) -> Any:
    """Convert a pandas Series that has the default index to a list. Return anything else unchanged."""
    index = getattr(data, "index", None)
    is_default = type(index).__name__ == "RangeIndex" and data.index.name is None and list(data.index[:2]) == [0, 1]
    return data.tolist() if is_default and data.ndim == 1 else data


def is_shuffled(labels: Sequence[Label]) -> bool:
    """Return whether the labels are pandas' row numbers out of order, as sorting leaves them."""
    return set(labels) == set(range(len(labels))) and list(labels) != sorted(labels)


def matches(labels: Sequence[Label], wanted: Sequence[Label]) -> tuple[list[int | None], list[str]]:
    """Return the position of each wanted label in `labels`, and the labels that are left over.

    A label with no exact match is matched without its footnote marks, if that leaves only one choice.
    """
    found = {name_of(label): place for place, label in enumerate(labels)}
    places = [found.pop(name_of(label), None) for label in wanted]
    if found:
        absent = {at: unmarked_label(name_of(wanted[at])) for at, place in enumerate(places) if place is None}
        stems = {unmarked_label(name): name for name in found}
        times = Counter([*absent.values(), *map(unmarked_label, found)])
        for at, stem in absent.items():
            if stem in stems and times[stem] == 2:
                places[at] = found.pop(stems[stem])
    return places, list(found)
