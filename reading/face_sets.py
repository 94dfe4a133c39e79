"""Read counts of observations that are known only to lie in a set of categories, such as "1|2"."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence, Set
from numbers import Real
from typing import Any

from dicezoo.reading.labels import (
    MAX_FACES,
    Label,
    as_faces,
    as_label,
    as_labels,
    as_list,
    listed,
    matches,
    name_of,
    numbered,
)
from dicezoo.reading.vectors import in_face_order
from dicezoo.runtime import numbers
from dicezoo.runtime.errors import InputError

type Faces = tuple[Label, ...]

STAR = "*"
STARS = ("above", "unknown")


def as_face(label: object) -> Label:
    """Convert a label, restoring a whole number that arrived as text because it stood beside "*" or a set."""
    is_whole = isinstance(label, str) and re.fullmatch(r"0|-?[1-9]\d{0,14}", label)
    return int(str(label)) if is_whole else as_label(label)


def faces_in(written: Any) -> Faces:
    """Return the categories in one label, in several labels separated by "|", or in a collection."""
    if isinstance(written, str):
        written = [part.strip() for part in written.split("|")]
    elif not isinstance(written, Iterable):
        written = [written]
    faces = tuple(dict.fromkeys(map(as_face, sorted(written, key=str) if isinstance(written, Set) else written)))
    if not faces:
        raise InputError("A set has no categories. Name at least one.")
    return faces


def records_and_stars(counts: Any) -> tuple[Counter[Faces], int]:
    """Return the count of each set of categories, and the number of stars (observations with no recorded category).

    `counts` is a list of the first categories' counts, a mapping, or pairs of a set and its count.
    """
    if hasattr(counts, "items") and getattr(counts, "ndim", 1) == 1:
        pairs = list(counts.items())
    else:
        items = as_list(counts, "The counts")
        is_paired = all(isinstance(item, Sequence) and not isinstance(item, str) for item in items)
        pairs = items if is_paired else list(enumerate(items, start=1))
    records: Counter[Faces] = Counter()
    for written, count in (numbers.pair(pair, "A record", "its categories and its count") for pair in pairs):
        faces = faces_in(written)
        records[faces] += numbers.whole(count, f"The count of {'|'.join(map(str, faces))}")
    numbers.whole(records.total(), "The total of the counts")
    stars = records.pop((STAR,), 0)
    return records, stars


def faces_of(records: Iterable[Faces], faces: Any) -> Faces:
    """Return all the categories, from `faces` if it names them and otherwise from the records.

    If every category has a count of its own, they keep the order of those counts.
    """
    named = as_labels(in_face_order(face for record in records for face in record))
    if faces is not None and (not isinstance(faces, Real) or all(isinstance(face, int) for face in named)):
        return as_faces(faces)
    single = [record[0] for record in records if len(record) == 1]
    found = as_labels(single) if len(single) == len(named) else named
    if faces is None:
        return found
    more = numbers.whole(faces, "The number of categories", least=len(found), most=MAX_FACES) - len(found)
    return as_labels([*found, *(f"other {number}" for number in numbered(more))])


def places_of(chosen: Faces, places: dict[str, int], what: str) -> tuple[int, ...]:
    if all(name_of(face) in places for face in chosen):
        return tuple(sorted(places[name_of(face)] for face in chosen))
    found = matches(list(places), chosen)[0]
    if strangers := [face for face, place in zip(chosen, found, strict=True) if place is None]:
        raise InputError(f"{what} has {listed(strangers)}, but the categories are {listed(places)}. Use those labels.")
    return tuple(sorted(place for place in found if place is not None))
