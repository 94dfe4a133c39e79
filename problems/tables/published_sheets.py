"""Read one published table, long or wide, as a figure for each combination of labels."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from dicezoo.problems.inputs.headings import COUNT_NAMES, names_labels
from dicezoo.problems.inputs.labels import Label, listed
from dicezoo.problems.inputs.numerals import is_numeral
from dicezoo.problems.inputs.provenance import option
from dicezoo.problems.inputs.roles import holds_no_data, holds_shares
from dicezoo.problems.inputs.sheets import Row, Sheet
from dicezoo.problems.inputs.table_detection import split_on_spaces
from dicezoo.problems.inputs.total_names import TotalName, total_name
from dicezoo.problems.tables.marks import Figure, figure_of, is_figure
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

VALUE_NAMES = COUNT_NAMES | {"value", "obs_value", "number", "amount", "estimate"}
_NAMES_A_WAY = re.compile(
    r"(age|year|month|quarter|period|time|sex|size)([ _]?(group|band|class|range|period))?|band|class"
)
_EVERYONE = re.compile(r"all|overall|both|persons|people|all (?!other)\w+( \w+)?|total[ ,:-].*|.*\btotal|_t")


@dataclass(frozen=True)
class PublishedSheet:
    """This holds one table's figures. An unnamed way has the name "", and None in a key is the total over that way."""

    source: str
    ways: tuple[str, ...]
    figures: dict[tuple[Label | None, ...], Figure]
    are_shares: bool = False

    def labels(self, way: int) -> list[Label]:
        return [label for label in dict.fromkeys(key[way] for key in self.figures) if label is not None]


def published_in(sheet: Sheet, marks: Mapping[str, Figure], across: str, elsewhere: Collection[str]) -> PublishedSheet:
    """Read one published table from a sheet.

    `across` names the way in a wide table's columns, if it is known. `elsewhere` has the ways of the other sheets.
    """
    sheet = split_on_spaces(sheet)
    sheet.require_no_long_row()
    if len(sheet.rows) < 2 or (len(sheet.top) < 2 and len(sheet.rows) > 2):
        raise InputError(f"{sheet.name} has no table. Give a header, and columns of labels and of figures below it.")
    sheet = _filled_down(sheet.padded(), marks)
    ways, values = _roles(sheet, marks, elsewhere)
    sheet.leave_out_columns(name for place, name in enumerate(sheet.top) if place not in (*ways, *values))
    names = [sheet.top[place] for place in ways]
    if (
        len(values) == 1
        and ways
        and not _names_figures(sheet.top[values[0]])
        and is_figure(sheet.top[values[0]], marks)
    ):
        raise InputError(f"{sheet.at(sheet.rows[0])} has no header. Add one that names the columns, as in age,count.")
    if len(values) > 1:
        corner = re.split(r" ?\\ ?| / ", names[-1])
        names[-1:] = corner if len(corner) == 2 else [names[-1], across]
    columns = [sheet.column(place) for place in ways] + [[sheet.top[place] for place in values]] * (len(values) > 1)
    labels = [_labels(sheet, name, cells) for name, cells in zip(names, columns, strict=True)]
    figures: dict[tuple[Label | None, ...], Figure] = {}
    for row in sheet.rows[1:]:
        for place in values:
            texts = [row.cells[way] for way in ways] + [sheet.top[place]] * (len(values) > 1)
            if not all(text in own for text, own in zip(texts, labels, strict=True)):
                continue
            if (key := tuple(own[text] for text, own in zip(texts, labels, strict=True))) in figures:
                raise InputError(
                    f"{sheet.at(row)} repeats {listed(texts)}. Give one row for each combination of labels, with its "
                    "count. If the rows are individual records, give the file as --sample."
                )
            figures[key] = figure_of(row.cells[place], marks, partial(sheet.number, row=row), sheet.at(row))
    sheet.record([sheet.top[place] for place in (*ways, *values)], sheet.rows[1:])
    names = ["" if name == "label" and sheet.origin.is_typed else name for name in names]
    return PublishedSheet(sheet.name, tuple(names), figures, all(holds_shares(sheet, place) for place in values))


def _names_figures(name: str) -> bool:
    return name.casefold() in VALUE_NAMES


def _filled_down(sheet: Sheet, marks: Mapping[str, Figure]) -> Sheet:
    """Fill in the outer labels that a printed table gives once and omits from the rows below."""
    rows = [Row(row.line, list(row.cells)) for row in sheet.rows]
    for place in range(len(sheet.top) - 2):
        if not rows[1].cells[place] or all(is_figure(x, marks) for x in sheet.column(place + 1)):
            break
        are_codes = _are_codes_of(sheet.column(place), sheet.column(place + 1))
        for above, row in pairwise(rows[1:]):
            row.cells[place] = row.cells[place] or (row.cells[place + 1] if are_codes else above.cells[place])
    return sheet.with_rows(rows)


def _are_codes_of(codes: Sequence[str], names: Sequence[str]) -> bool:
    """Return whether each code goes with one name, and only the totals have no code."""
    pairs = {(code, name) for code, name in zip(codes, names, strict=True) if code}
    uncoded = {name for code, name in zip(codes, names, strict=True) if not code}
    is_one_to_one = len({code for code, _ in pairs}) == len({name for _, name in pairs}) == len(pairs) > 1
    return is_one_to_one and all(total_name(x) > TotalName.NONE or _EVERYONE.fullmatch(x.casefold()) for x in uncoded)


def _roles(sheet: Sheet, marks: Mapping[str, Figure], elsewhere: Collection[str]) -> tuple[list[int], list[int]]:
    """Return the columns of labels and the columns of figures."""
    top, chosen = sheet.top, [sheet.place_of(name) for name in sheet.chosen]
    places = [x for x in range(len(top)) if x in chosen or not holds_no_data(sheet, x)]
    if sheet.has_index and len(places) > 2 and not all(is_figure(x, marks) for x in sheet.column(1)):
        places = places[1:]
    numeric = [x for x in places if _holds_figures(sheet.column(x), marks)]
    # The first column has labels, even if they are numbers, unless the labels stand last.
    if len(places) > 1 and places[0] in numeric and places[-1] in numeric and not _names_figures(top[places[0]]):
        numeric.remove(places[0])
    named = [x for x in numeric if _names_figures(top[x])]
    if len(named) > 1 and not chosen:
        raise InputError(f"{sheet.name} has the columns {listed(top[x] for x in named)}. Choose one, as FILE:COLUMN.")
    if values := chosen or named:
        ways = [x for x in places if x not in numeric and x not in values]
        spare = [x for x in numeric if x not in values and not holds_shares(sheet, x)]
        ways += [x for x in spare if _names_a_way(top[x], elsewhere)]
    else:
        ways = [x for x in places if x not in numeric or (x != places[-1] and _names_a_way(top[x], elsewhere))]
        values = spare = [x for x in numeric if x not in ways]
        if not all(holds_shares(sheet, x) for x in values):
            values = spare = [x for x in values if not holds_shares(sheet, x)]
        spare = spare[:-1]
    for place in spare:
        recurs = 2 * _combinations(sheet, [place]) < len(sheet.rows) or not ways
        if place not in ways and recurs and _combinations(sheet, [*ways, place]) > _combinations(sheet, ways):
            ways, values = [*ways, place], [x for x in values if x != place]
    ways = _without_synonyms(sheet, sorted(ways), elsewhere)
    has_identifier = any(_combinations(sheet, [x]) == len(sheet.rows) - 1 > 20 for x in ways)
    if not values or (has_identifier and len(ways) > 2):
        raise InputError(
            f"{sheet.name} has the columns {listed(top)}. A table needs columns of labels, and their counts. If the "
            "rows are individual records, give the file as --sample."
        )
    return ways, values


def _holds_figures(cells: Sequence[str], marks: Mapping[str, Figure]) -> bool:
    """Return whether a column is mostly figures. A stray word is then refused, and does not turn them into labels."""
    distinct = set(cells)
    figures = [x for x in distinct if is_figure(x, marks)]
    return len(figures) == len(distinct) or 2 * sum(map(is_numeral, figures)) >= len(distinct)


def _names_a_way(name: str, elsewhere: Collection[str]) -> bool:
    key = name.casefold()
    is_known = key in elsewhere or bool(_NAMES_A_WAY.fullmatch(key))
    return not _names_figures(name) and (is_known or (names_labels(name) and bool(name)))


def _combinations(sheet: Sheet, places: Sequence[int]) -> int:
    return len({tuple(row.cells[place] for place in places) for row in sheet.rows[1:]})


def _without_synonyms(sheet: Sheet, ways: list[int], elsewhere: Collection[str]) -> list[int]:
    """Merge columns that give a code and a name for the same way, keeping the one that other sheets use."""
    kept: list[int] = []
    for place in sorted(ways, key=lambda place: sheet.top[place].casefold() not in elsewhere):
        size = _combinations(sheet, [place])
        is_twin = any(size == _combinations(sheet, [x]) == _combinations(sheet, [x, place]) for x in kept)
        if size < 2 or not is_twin or sheet.top[place].casefold() in elsewhere:
            kept.append(place)
    return sorted(kept)


def _labels(sheet: Sheet, way: str, cells: Sequence[str]) -> dict[str, Label | None]:
    """Give each text its label, or None if it is the total. Subtotals and ignored labels are left out."""
    choices, texts = sheet.notes.choices, list(dict.fromkeys(cells))
    if "" in texts:
        raise InputError(
            f"{sheet.name} has a row or column with no label for {way or 'its way'}. Name it, write Total, or "
            "--ignore the column."
        )
    kinds = {x: TotalName.NONE if choices.keeps(x) else total_name(x) for x in texts}
    for text in texts:
        if choices.ignores(text) or kinds[text] == TotalName.SUBTOTAL:
            sheet.notes.leave_out(repr(text))
            del kinds[text]
    totals = [x for x, kind in kinds.items() if kind >= TotalName.LIKELY and len(x) > 1]
    doubtful = [x for x in kinds if not choices.keeps(x) and _EVERYONE.fullmatch(x.casefold())]
    if not totals and len(doubtful) == 1 and len(kinds) > 2:
        totals = doubtful
        if totals[0].casefold() != "all":
            warn_input(
                f"{sheet.name}: {totals[0]!r} was read as a total. If it is not, add {option('keep', totals[0])}."
            )
    found = sheet.spellings.of_repeated(f"way {way.casefold()}", [x for x in kinds if x not in totals], sheet.name)
    return found | dict.fromkeys(totals)
