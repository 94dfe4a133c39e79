"""Line up published tables by the names of their ways (dimensions) and by their labels."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from math import isclose, prod
from typing import Any, NoReturn

import numpy as np

from dicezoo.problems.inputs.foreign_tables import from_foreign
from dicezoo.problems.inputs.frames import is_frame, sheet_of
from dicezoo.problems.inputs.labels import Label, as_labels, listed
from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.problems.tables.marks import Figure
from dicezoo.problems.tables.published_sheets import PublishedSheet, published_in
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

# A block holds a source's name, the names of some ways, and a figure for each combination of their labels. The last way
# varies fastest.
type Block = tuple[str, tuple[str, ...], tuple[Figure, ...]]
type Ways = tuple[tuple[str, tuple[Label, ...]], ...]

MOST_CELLS = 20_000_000
# The results use these names for other things, so a way with such a name gets a trailing underscore.
RESERVED = {
    "chain",
    "draw",
    "table",
    "cells",
    "figures",
    "variable",
    "key",
    "ok",
    "warnings",
    "centre",
    "concentration",
}
RESERVED |= {"mean", "sd", "variance", "lower", "upper", "least", "most"}


@dataclass(frozen=True)
class Matched:
    ways: Ways
    data: tuple[Block, ...]
    reference: Block | None
    are_shares: bool


def matched(data: Any, reference: Any, marks: Mapping[str, Figure], gaps: str) -> Matched:
    tables = list(data) if isinstance(data, list | tuple) else [data]
    if not tables:
        raise InputError("No table was given. Give at least one.")
    names = [f"Table {place + 1}" for place in range(len(tables))] + ["The reference"] * (reference is not None)
    sheets = _named(_read([*tables, reference][: len(names)], names, marks))
    published, ways = sheets[: len(tables)], _ways(sheets, len(tables))
    if gaps == "zero" or _add_to_one_total(published):
        published = [_with_zeros(sheet, ways, gaps == "zero") for sheet in published]
    blocks = tuple(block for sheet in published for block in _blocks(sheet, ways))
    _warn_of_gaps(published, ways)
    like = None if reference is None else _reference(sheets[-1], ways, gaps)
    return Matched(tuple(ways.items()), blocks, like, any(sheet.are_shares for sheet in published))


def _read(tables: list[Any], names: list[str], marks: Mapping[str, Figure]) -> list[PublishedSheet]:
    tables = [_as_table(table, name) for table, name in zip(tables, names, strict=True)]
    sheets = [sheet_of(table, name) for table, name in zip(tables, names, strict=True)]
    across = [str(table.columns.name or "") if is_frame(table) else "" for table in tables]
    alone = [published_in(sheet, marks, name, ()) for sheet, name in zip(sheets, across, strict=True)]
    found = []
    for sheet, name, own in zip(sheets, across, alone, strict=True):
        elsewhere = {way.casefold() for other in alone if other is not own for way in other.ways} - {""}
        unused = {heading.casefold() for heading in sheet.top} - {way.casefold() for way in own.ways}
        found.append(published_in(sheet.ready(), marks, name, elsewhere) if unused & elsewhere else own)
    return found


def _as_table(table: Any, name: str) -> Any:
    table = from_foreign(table.to_series() if type(table).__name__ == "DataArray" else table)
    if not (isinstance(table, Sheet | Mapping) or hasattr(table, "iloc")):
        raise InputError(
            f"{name} is a {type(table).__name__}. Give a DataFrame with columns of labels and one of figures, a Series "
            "with a named index, or dz.read(path)."
        )
    return table


def _texts(labels: Iterable[Label]) -> set[str]:
    return set(map(str, labels))


def _named(sheets: list[PublishedSheet]) -> list[PublishedSheet]:
    """Spell each way's name alike in all the sheets. An unnamed way takes the name of a way with the same labels."""
    spelled: dict[str, str] = {}
    labels: dict[str, set[str]] = {}
    for sheet in sheets:
        for place, way in enumerate(sheet.ways):
            if way:
                name = way.replace("/", " or ") + "_" * (way in RESERVED)
                labels.setdefault(spelled.setdefault(way.casefold(), name), set()).update(_texts(sheet.labels(place)))
    found = []
    for sheet in sheets:
        ways = [spelled.get(way.casefold(), "") for way in sheet.ways]
        for place in (place for place, way in enumerate(ways) if not way):
            own = _texts(sheet.labels(place))
            shared = {name: len(own & theirs) for name, theirs in labels.items() if name not in ways}
            alike = [name for name, size in shared.items() if size == max(shared.values()) and 2 * size >= len(own) > 0]
            if len(alike) > 1:
                raise InputError(
                    f"{sheet.source} does not name the way that has {listed(sorted(own))}, which may be "
                    f"{' or '.join(alike)}. "
                    "Write both names in the corner of the table, as in rows\\columns."
                )
            stem = "column" if place and place == len(ways) - 1 else "row"
            unused = (x for x in (stem, *(f"{stem} {n + 2}" for n in range(len(labels)))) if x not in labels)
            ways[place] = alike[0] if alike else next(unused)
            labels.setdefault(ways[place], own)
        if len(set(ways)) < len(ways):
            raise InputError(f"{sheet.source} has the columns {listed(ways)}. Give each its own name.")
        found.append(replace(sheet, ways=tuple(ways)))
    return found


def _ways(sheets: list[PublishedSheet], published: int) -> dict[str, tuple[Label, ...]]:
    """Return the labels of each way. The first `published` sheets are the data, and any other is the reference."""
    found: dict[str, dict[str, Label]] = {}
    for at, sheet in enumerate(sheets):
        for place, way in enumerate(sheet.ways):
            own = {str(label): label for label in sheet.labels(place)}
            if own and at >= published and way in found and own.keys() != found[way].keys():
                _refuse_labels(way, ("the published data", list(found[way])), (sheet.source, list(own)))
            found |= {way: found.get(way, {}) | own} if own else {}
    for first, second in combinations(sheets[:published], 2):
        # Two sheets of the same ways may hold different parts of one table.
        for way in (
            set(first.ways) & set(second.ways) if set(first.ways) != set(second.ways) or len(first.ways) == 1 else ()
        ):
            ours, theirs = (list(map(str, x.labels(x.ways.index(way)))) for x in (first, second))
            if set(ours) - set(theirs) and set(theirs) - set(ours):
                _refuse_labels(way, (first.source, ours), (second.source, theirs))
    if not found:
        raise InputError("The data have only totals. Give figures for some labels too.")
    ways = {way: as_labels(own.values()) for way, own in found.items()}
    _warn_of_twins(ways, sheets)
    return ways


def _refuse_labels(way: str, first: tuple[str, list[str]], second: tuple[str, list[str]]) -> NoReturn:
    only = [
        (source, [x for x in own if x not in set(other)])
        for (source, own), (_, other) in ((first, second), (second, first))
    ]
    lacks = ", and ".join(f"only {source} has {listed(map(repr, own))}" for source, own in only if own)
    raise InputError(
        f"The labels of {way} do not match: {lacks}. Make them the same in both, or leave one out with --ignore."
    )


def _warn_of_twins(ways: Mapping[str, Sequence[Label]], sheets: list[PublishedSheet]) -> None:
    for first, second in combinations(ways, 2):
        is_apart = not any({first, second} <= set(sheet.ways) for sheet in sheets)
        is_worded = all(isinstance(x, str) and x.casefold() not in ("yes", "true") for x in ways[first])
        if is_apart and is_worded and _texts(ways[first]) == _texts(ways[second]):
            warn_input(
                f"{first} and {second} have the same labels, and were taken as two ways. If they are one, give them "
                "one name."
            )


def _shape(names: Sequence[str], ways: Mapping[str, Sequence[Label]], source: str) -> list[int]:
    if prod(shape := [len(ways[name]) for name in names]) > MOST_CELLS:
        raise InputError(
            f"{source} spans {prod(shape):,} combinations of {listed(names)}, and the most is {MOST_CELLS:,}. Leave "
            "out a column with --ignore, or fit the table in parts with --by."
        )
    return shape


def _blocks(sheet: PublishedSheet, ways: Mapping[str, Sequence[Label]], absent: Figure = None) -> list[Block]:
    """Split a sheet into blocks: one for its cells, and one for each margin that it gives."""
    places = {way: {str(label): at for at, label in enumerate(labels)} for way, labels in ways.items()}
    found: dict[tuple[str, ...], Any] = {}
    for key, figure in sheet.figures.items():
        own = {way: str(label) for way, label in zip(sheet.ways, key, strict=True) if label is not None}
        if (names := tuple(way for way in ways if way in own)) not in found:
            found[names] = np.full(_shape(names, ways, sheet.source), absent, object)
        found[names][tuple(places[way][own[way]] for way in names)] = figure
    return [(sheet.source, names, tuple(values.ravel())) for names, values in found.items()]


def _finest(sheet: PublishedSheet, ways: Mapping[str, Sequence[Label]], absent: Figure = None) -> Block:
    return max(_blocks(sheet, ways, absent), key=lambda block: len(block[1]))


def _add_to_one_total(sheets: list[PublishedSheet]) -> bool:
    """Return whether all the tables have the same sum, which shows that any rows they omit are zeros."""
    cells = [[x for key, x in sheet.figures.items() if None not in key] for sheet in sheets]
    if len(sheets) < 2 or not all(isinstance(x, float) for own in cells for x in own):
        return False
    totals = [sum(x for x in own if isinstance(x, float)) for own in cells]
    return len({frozenset(x.ways) for x in sheets}) > 1 and all(isclose(x, totals[0]) for x in totals)


def _with_zeros(sheet: PublishedSheet, ways: Mapping[str, Sequence[Label]], gaps_too: bool) -> PublishedSheet:
    labels = [ways[way] if sheet.labels(place) else [None] for place, way in enumerate(sheet.ways)]
    _shape([way for place, way in enumerate(sheet.ways) if sheet.labels(place)], ways, sheet.source)
    given = {key: 0.0 if x is None and gaps_too and None not in key else x for key, x in sheet.figures.items()}
    return replace(sheet, figures=dict.fromkeys(product(*labels), 0.0) | given)


def _warn_of_gaps(sheets: list[PublishedSheet], ways: Mapping[str, Sequence[Label]]) -> None:
    for sheet in sheets:
        if gaps := _finest(sheet, ways)[2].count(None):
            warn_input(
                f"{sheet.source} has no figure for {gaps:,} of its combinations of labels, so those are taken as "
                "unknown. If they are zero, add --gaps zero."
            )


def _reference(sheet: PublishedSheet, ways: Mapping[str, Sequence[Label]], gaps: str) -> Block:
    """Convert the reference to a block. A missing row is 0, a range is its midpoint, and a gap is the median cell."""
    source, names, figures = _finest(sheet, ways, 0.0)
    gap = 0.0 if gaps == "zero" else None
    sizes = [gap if x is None else x if isinstance(x, float) else x[1] and (x[0] + x[1]) / 2 for x in figures]
    if not (known := [x for x in sizes if x]):
        raise InputError(f"{source} has no figure above zero. Give a table that is like the one to estimate.")
    if None in sizes:
        warn_input(f"{source} has {sizes.count(None):,} unknown cells, which were given the median of the others.")
    return (
        source,
        names,
        tuple(float(np.median(known)) if x is None else x for x in sizes) if None in sizes else tuple(sizes),
    )
