"""Line up published tables by the names of their ways (dimensions) and by their labels."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, product
from math import prod
from typing import Any, NoReturn

import numpy as np

from dicezoo.reading.apply.published import PublishedSheet
from dicezoo.reading.detect.several_tables import doubt_twins, find_absent_rows, find_name_of_way
from dicezoo.reading.foreign_tables import from_foreign
from dicezoo.reading.labels import Label, as_labels, listed
from dicezoo.reading.marks import Figure
from dicezoo.reading.plan import guessed, told
from dicezoo.reading.readers.data import Data, data_of
from dicezoo.reading.readers.published import Notation, read_published
from dicezoo.runtime.errors import InputError

# A block holds a source's name, the names of some ways, and a figure for each combination of their labels. The last way
# varies fastest.
type Block = tuple[str, tuple[str, ...], tuple[Figure, ...]]
type Ways = tuple[tuple[str, tuple[Label, ...]], ...]

# A table of more cells than this must have a figure for at least one cell in every `SPARSEST`.
LARGE, SPARSEST = 1_000_000, 1000


@dataclass(frozen=True)
class Matched:
    ways: Ways
    data: tuple[Block, ...]
    reference: Block | None
    are_shares: bool


@dataclass(frozen=True)
class TableOptions:
    """These options say how published tables are read.

    Attributes:
        gaps: This says whether an empty cell or a missing row is "unknown" or "zero".
        ways: The columns with these names are ways, even if the other columns determine them.
        reserved: A way with one of these names gets a trailing underscore.
        most_cells: No one table may have more cells than this.
        most_for_posterior: If a posterior is wanted, all the ways together may have at most this many cells.
    """

    notation: Notation
    gaps: str
    ways: Sequence[str]
    reserved: Collection[str]
    most_cells: int
    most_for_posterior: int | None


def matched(data: Any, reference: Any, options: TableOptions) -> Matched:
    tables = list(data) if isinstance(data, list | tuple) else [data]
    if not tables:
        raise InputError("No table was given. Give at least one.")
    named = {f"Table {place + 1}": table for place, table in enumerate(tables)}
    named |= {} if reference is None else {"The reference": reference}
    opened = [data_of(_as_table(table, name), name, options.ways) for name, table in named.items()]
    sheets = _named(read_published(opened, len(tables), options.notation), options.reserved)
    published, ways = sheets[: len(tables)], _ways(sheets, len(tables))
    _require_size(sheets, ways, options)
    doubt_twins(ways, sheets)
    absent = [_absent_rows(sheet, published, ways, options.gaps) for sheet in published]
    published = [
        _with_zeros(sheet, ways, options.gaps == "zero") if meaning == "zero" else sheet
        for sheet, meaning in zip(published, absent, strict=True)
    ]
    blocks = tuple(block for sheet in published for block in _blocks(sheet, ways))
    like = None if reference is None else _reference(sheets[-1], ways, options.gaps)
    return Matched(tuple(ways.items()), blocks, like, any(sheet.are_shares for sheet in published))


def _require_size(sheets: list[PublishedSheet], ways: Mapping[str, Sequence[Label]], options: TableOptions) -> None:
    """Refuse a table that is too large, before any array of that size is made."""

    def require(names: Collection[str], most: int, source: str, remedy: str) -> None:
        if (cells := prod(len(ways[name]) for name in names)) > most:
            sizes = listed(f"{name} ({len(ways[name]):,})" for name in names)
            raise InputError(f"In {source}, the ways {sizes} make {cells:,} cells. {remedy}")

    smaller = "Leave out a column with `ignore`, or fit the table in parts with `dz.fit_many`."
    if most := options.most_for_posterior:
        remedy = f"A posterior takes {most:,}. Ask for `point('entropy')`. {smaller}"
        require(ways, most, listed(dict.fromkeys(sheet.source for sheet in sheets)), remedy)
    for sheet in sheets:
        names = [way for place, way in enumerate(sheet.ways) if sheet.labels(place)]
        is_full = any(key.count(None) == len(sheet.ways) - len(names) for key in sheet.figures)
        if is_full or options.gaps == "zero":
            require(names, options.most_cells, sheet.source, f"The most is {options.most_cells:,}. {smaller}")
        if is_full and options.gaps != "zero":
            remedy = (
                f"It has only {len(sheet.figures):,} figures. If the others are zero, give `gaps='zero'`. {smaller}"
            )
            require(names, max(LARGE, SPARSEST * len(sheet.figures)), sheet.source, remedy)


def _absent_rows(
    sheet: PublishedSheet, published: list[PublishedSheet], ways: Mapping[str, Sequence[Label]], gaps: str
) -> str:
    """Return whether the combinations for which a table has no figure are "zero" or "unknown"."""
    if gaps == "zero":
        sheet.reading.plan.choices["absent rows"] = told("zero")
    elif not (lacking := _finest(sheet, ways)[2].count(None)):
        return gaps
    return str(
        sheet.reading.choose("absent rows", lambda: find_absent_rows(sheet, published, lacking), ("zero", "unknown"))
    )


def _as_table(table: Any, name: str) -> Any:
    table = from_foreign(table.to_series() if type(table).__name__ == "DataArray" else table)
    if not (isinstance(table, Data | Mapping) or hasattr(table, "iloc")):
        raise InputError(
            f"{name} is a {type(table).__name__}. Give a DataFrame with columns of labels and one of figures, a Series "
            "with a named index, or dz.read(path)."
        )
    return table


def _texts(labels: Iterable[Label]) -> set[str]:
    return set(map(str, labels))


def _named(sheets: list[PublishedSheet], reserved: Collection[str]) -> list[PublishedSheet]:
    """Spell each way's name alike in all the sheets. An unnamed way takes the name of a way with the same labels."""
    spelled: dict[str, str] = {}
    labels: dict[str, set[str]] = {}
    for sheet in sheets:
        for place, way in enumerate(sheet.ways):
            if way:
                name = way.replace("/", " or ") + "_" * (way in reserved)
                labels.setdefault(spelled.setdefault(way.casefold(), name), set()).update(_texts(sheet.labels(place)))
    found = []
    for sheet in sheets:
        ways = [spelled.get(way.casefold(), "") for way in sheet.ways]
        for place in (place for place, way in enumerate(ways) if not way):
            own = _texts(sheet.labels(place))
            find = partial(find_name_of_way, sheet, place, {x: labels[x] for x in labels if x not in ways}, labels)
            ways[place] = sheet.reading.choose(f"name of way {place + 1}", find, str)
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
    return {way: as_labels(own.values()) for way, own in found.items()}


def _refuse_labels(way: str, first: tuple[str, list[str]], second: tuple[str, list[str]]) -> NoReturn:
    only = [
        (source, [x for x in own if x not in set(other)])
        for (source, own), (_, other) in ((first, second), (second, first))
    ]
    lacks = ", and ".join(f"only {source} has {listed(map(repr, own))}" for source, own in only if own)
    raise InputError(
        f"The labels of {way} do not match: {lacks}. Make them the same in both, or leave one out with `ignore`."
    )


def _blocks(sheet: PublishedSheet, ways: Mapping[str, Sequence[Label]], absent: Figure = None) -> list[Block]:
    """Split a sheet into blocks: one for its cells, and one for each margin that it gives."""
    places = {way: {str(label): at for at, label in enumerate(labels)} for way, labels in ways.items()}
    found: dict[tuple[str, ...], Any] = {}
    for key, figure in sheet.figures.items():
        own = {way: str(label) for way, label in zip(sheet.ways, key, strict=True) if label is not None}
        if (names := tuple(way for way in ways if way in own)) not in found:
            found[names] = np.full([len(ways[name]) for name in names], absent, object)
        found[names][tuple(places[way][own[way]] for way in names)] = figure
    return [(sheet.source, names, tuple(values.ravel())) for names, values in found.items()]


def _finest(sheet: PublishedSheet, ways: Mapping[str, Sequence[Label]], absent: Figure = None) -> Block:
    return max(_blocks(sheet, ways, absent), key=lambda block: len(block[1]))


def _with_zeros(sheet: PublishedSheet, ways: Mapping[str, Sequence[Label]], gaps_too: bool) -> PublishedSheet:
    labels = [ways[way] if sheet.labels(place) else [None] for place, way in enumerate(sheet.ways)]
    given = {key: 0.0 if x is None and gaps_too and None not in key else x for key, x in sheet.figures.items()}
    return replace(sheet, figures=dict.fromkeys(product(*labels), 0.0) | given)


def _reference(sheet: PublishedSheet, ways: Mapping[str, Sequence[Label]], gaps: str) -> Block:
    """Convert the reference to a block. A missing row is 0, a range is its midpoint, and a gap is the median cell."""
    source, names, figures = _finest(sheet, ways, 0.0)
    gap = 0.0 if gaps == "zero" else None
    sizes = [gap if x is None else x if isinstance(x, float) else x[1] and (x[0] + x[1]) / 2 for x in figures]
    if not (known := [x for x in sizes if x]):
        raise InputError(f"{source} has no figure above zero. Give a table that is like the one to estimate.")
    if None in sizes:
        warning = f"{source} has {sizes.count(None):,} unknown cells, which were given the median of the others."
        sheet.reading.choose("unknown cells", lambda: guessed("median", warning), ["median"])
    return (
        source,
        names,
        tuple(float(np.median(known)) if x is None else x for x in sizes) if None in sizes else tuple(sizes),
    )
