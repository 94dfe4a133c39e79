"""Find the categories that several sources share, and which of them each source's own categories stand for."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from dicezoo.problems.evidence.base import Evidence
from dicezoo.problems.evidence.counts import BracketCounts
from dicezoo.problems.evidence.terms import UNCOVERED
from dicezoo.problems.moments.brackets import bracket_name
from dicezoo.reading.detect.spellings import spelling_key
from dicezoo.reading.face_sets import faces_in
from dicezoo.reading.labels import Label, as_labels, listed, name_of
from dicezoo.reading.vectors import in_face_order
from dicezoo.runtime.arrays import Floats, Indices
from dicezoo.runtime.errors import InputError

type Intervals = dict[Label, tuple[float, float]]

ADVICE = (
    "Use the same labels in every source, and write merged categories as 'a|b'. The values of a mean can have labels "
    "too. If no source has all the categories, name them with `faces`."
)


def intervals_of(evidence: Sequence[Evidence]) -> Intervals:
    """Cut the brackets of all the sources at each other's edges, and return the limits of each piece by its label."""
    tables = [own for own in evidence if isinstance(own, BracketCounts)]
    brackets = [limits for own in tables for limits in zip(own.lower.tolist(), own.upper.tolist(), strict=True)]
    pieces = {(low, high) for low, high in brackets if low == high}
    for low, high in pairwise(sorted({edge for limits in brackets for edge in limits})):
        if any(start <= low and high <= end for start, end in brackets):
            pieces.add((low, high))
    are_whole = all(own.are_whole for own in tables)
    return {bracket_name(low, high - are_whole): (low, high) for low, high in sorted(pieces)}


def shared_categories(sources: Mapping[str, Evidence], intervals: Intervals) -> tuple[str, tuple[Label, ...]]:
    """Return the categories of the source that has the most, and a phrase that says where they come from.

    Brackets give the categories, unless another source names single numbers that the brackets can hold.
    """
    named = {name: _unmerged(own.categories) for name, own in sources.items() if not isinstance(own, BracketCounts)}
    if intervals and not any(numbers_of(own) is not None for own in named.values()):
        return "the brackets", tuple(intervals)
    # Of sources with as many categories, one that merges none shows their order best.
    fullest = max(named, key=lambda name: (len(named[name]), len(sources[name].categories)))
    return repr(fullest), named[fullest]


def _unmerged(categories: tuple[Label, ...]) -> tuple[Label, ...]:
    if not any("|" in str(category) for category in categories):
        return categories
    return as_labels(in_face_order(part for category in categories for part in faces_in(category)))


def numbers_of(categories: Sequence[Label]) -> Floats | None:
    try:
        values = np.array(categories, dtype=float)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def owners_of(evidence: Evidence, faces: Sequence[Label], intervals: Intervals, subject: str, origin: str) -> Indices:
    """Return the evidence's category that holds each of `faces`. Messages call the two `subject` and `origin`."""
    values = _values_inside(faces, intervals) if isinstance(evidence, BracketCounts) else None
    if isinstance(evidence, BracketCounts) and values is not None:
        owners = _brackets_holding(evidence, values)
        if len(empty := np.setdiff1d(np.arange(len(evidence.categories)), owners)):
            raise InputError(
                f"{subject} has the bracket {listed(evidence.categories[place] for place in empty)}, which holds none "
                f"of the categories of {origin} ({listed(faces)}). Name all the possible values with `faces`."
            )
        return owners
    return owners_by_label(evidence.categories, faces, subject, origin)


def owners_by_label(categories: Sequence[Label], faces: Sequence[Label], subject: str, origin: str) -> Indices:
    places = _Places(faces)
    members = [places.of_label(category) for category in categories]
    if strangers := [category for category, own in zip(categories, members, strict=True) if own is None]:
        raise InputError(
            f"{subject} has the label {listed(map(repr, strangers))}, which is not among the categories of {origin} "
            f"({listed(faces)}). {ADVICE}"
        )
    owners = np.full(len(faces), UNCOVERED)
    for owner, own in enumerate(members):
        if len(taken := [place for place in own or () if owners[place] != UNCOVERED]):
            raise InputError(
                f"{subject} counts {faces[taken[0]]!r} under both {categories[owners[taken[0]]]!r} and "
                f"{categories[owner]!r}. Give sets that overlap to `dz.Partial`."
            )
        owners[own] = owner
    return owners


class _Places:
    """This finds categories by their labels, whatever the letter case and the spacing if those do not matter."""

    def __init__(self, faces: Sequence[Label]) -> None:
        self._by_name = {name_of(face): place for place, face in enumerate(faces)}
        times = Counter(map(spelling_key, self._by_name))
        self._by_key = {key: place for name, place in self._by_name.items() if times[key := spelling_key(name)] == 1}

    def _of_one(self, label: Label) -> int | None:
        name = name_of(label)
        return self._by_name[name] if name in self._by_name else self._by_key.get(spelling_key(name))

    def of_label(self, label: Label) -> list[int] | None:
        """Return the place of a category, or the places of those that "a|b" merges. Return None if any is unknown."""
        if (place := self._of_one(label)) is not None:
            return [place]
        parts = [self._of_one(part) for part in faces_in(label)]
        return None if None in parts else [part for part in parts if part is not None]


def _values_inside(faces: Sequence[Label], intervals: Intervals) -> Floats | None:
    """Return a value that lies in each category, or None if the categories are neither intervals nor numbers."""
    if not all(face in intervals for face in faces):
        return numbers_of(faces)
    lower, upper = np.array([intervals[face] for face in faces]).T
    return np.asarray(np.nextafter(lower, upper))


def _brackets_holding(brackets: BracketCounts, values: Floats) -> Indices:
    """A value on an edge belongs to the bracket above it, unless it has a bracket of its own or none lies above."""
    owners = np.full(len(values), UNCOVERED)
    if not brackets.are_whole:
        owners[values == brackets.upper[-1]] = len(brackets.upper) - 1
    for place in np.argsort(brackets.lower == brackets.upper, kind="stable"):
        low, high = brackets.lower[place], brackets.upper[place]
        owners[(values == low) | ((low < values) & (values < high))] = place
    return owners
