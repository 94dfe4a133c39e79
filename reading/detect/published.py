"""Find the ways and the figures of a published table, long or wide."""

import re
from collections.abc import Mapping, Sequence, Set
from itertools import pairwise
from typing import NoReturn

from dicezoo.reading.apply.published import GIVEN_ONCE, HEADER_WAYS, WAYS, filled_down
from dicezoo.reading.detect.columns import Arrangement, holds_no_data, holds_shares, is_unique, usable, value_roles
from dicezoo.reading.detect.headings import names_labels
from dicezoo.reading.detect.location import split_on_spaces
from dicezoo.reading.detect.notation import rough_count
from dicezoo.reading.detect.total_names import TotalName, total_name
from dicezoo.reading.detect.ways import LabelColumns, redundant_columns
from dicezoo.reading.labels import COUNT_NAMES, listed
from dicezoo.reading.marks import Figure, is_figure
from dicezoo.reading.numerals import is_numeral, numbers_among
from dicezoo.reading.plan import Decision, certain, guessed
from dicezoo.reading.sheets import Sheet
from dicezoo.runtime.errors import InputError

VALUE_NAMES = COUNT_NAMES | {"value", "obs_value", "number", "amount", "estimate"}
_NAMES_A_WAY = re.compile(
    r"(age|year|month|quarter|period|time|sex|size)([ _]?(group|band|class|range|period))?|band|class"
)

PUBLISHED = certain("published", "There are columns of labels, and columns of figures.")
_CHOOSE_ONE = "Choose one as FILE:COLUMN, or in Python with the argument column of dz.read."
# A column of figures that is this many times the others in every row probably measures something else.
OTHER_SCALE = 20

# This gives the labels that other tables of the same problem have under each heading, in lower case.
type Elsewhere = Mapping[str, Set[str]]


def find_published(sheet: Sheet, marks: Mapping[str, Figure], elsewhere: Elsewhere) -> Arrangement:
    sheet = usable(split_on_spaces(sheet))
    sheet.require_no_long_row()
    if len(sheet.rows) < 2 or (len(sheet.top) < 2 and len(sheet.rows) > 2):
        raise InputError(f"{sheet.name} has no table. Give a header, and columns of labels and of figures below it.")
    sheet = sheet.showing(range(sheet.width))
    given_once = _given_once(sheet, marks)
    choices = {}
    if given_once:
        why = "They are empty in the rows under each label."
        choices[GIVEN_ONCE] = certain([sheet.name_of(place) for place in given_once], why)
        sheet = sheet.with_rows([sheet.rows[0], *filled_down(sheet.rows[1:], given_once)])
    sheet, chosen = _narrowed(sheet, marks, elsewhere)
    columns = LabelColumns(sheet)
    ways, values = _ways_and_values(columns, chosen, marks, elsewhere)
    has_identifier = any(columns.size(x) == len(sheet.rows) - 1 > 20 for x in ways)
    if not values:
        _refuse_records(sheet)
    needed = [x for x in ways if _is_needed(columns, x, elsewhere)]
    unused = redundant_columns(columns, ways, needed, min(values) if ways and ways[0] < min(values) else sheet.width)
    is_named = bool(sheet.chosen) or _names_figures(sheet.top[values[0]])
    if has_identifier and len(ways) > 2 and len(ways) - len(unused) == 1 and not is_named:
        _refuse_records(sheet)
    if len(values) == 1 and ways and not is_named and is_figure(sheet.top[values[0]], marks):
        raise InputError(f"{sheet.at(sheet.rows[0])} has no header. Add one that names the columns, as in age,count.")
    ways = [place for place in ways if place not in unused]
    roles = {place: certain("labels", "Its labels tell the rows apart.") for place in ways} | unused
    choices |= _names_of_ways(sheet, ways, values)
    return Arrangement(_layout(sheet, values), sheet, roles | value_roles(sheet, values), choices=choices)


def _refuse_records(sheet: Sheet) -> NoReturn:
    raise InputError(
        f"{sheet.name} has the columns {listed(sheet.top)}. A table needs columns of labels, and their counts. If the "
        "rows are individual records, give them to `rake`."
    )


def labels_by_heading(found: Arrangement) -> dict[str, set[str]]:
    """Return the labels of each way and of each constant column, for other tables to be read in the light of them."""
    columns = {place: set(found.sheet.column(place)) for place, x in found.roles.items() if x.value != "values"}
    return {
        found.sheet.top[place].casefold(): labels
        for place, labels in columns.items()
        if found.sheet.top[place] and (len(labels) == 1 or found.roles[place].value == "labels")
    }


def _is_needed(columns: LabelColumns, place: int, elsewhere: Elsewhere) -> bool:
    """Return whether the user or another table needs a column. A constant that all the tables share says nothing."""
    sheet = columns.sheet
    name = sheet.top[place]
    if sheet.request.keeps(name) or place in sheet.chosen_places:
        return True
    theirs = elsewhere.get(name.casefold())
    return theirs is not None and (len(theirs) > 1 or (columns.size(place) == 1 and theirs != set(sheet.column(place))))


def _names_figures(name: str) -> bool:
    return name.casefold() in VALUE_NAMES


def _given_once(sheet: Sheet, marks: Mapping[str, Figure]) -> list[int]:
    """Return the columns of outer labels that a printed table gives once and omits from the rows below."""
    found = []
    for place in range(sheet.width - 2):
        cells, beside = sheet.column(place), sheet.column(place + 1)
        if not cells[0] or all(is_figure(x, marks) for x in set(beside)):
            break
        if "" in cells and not _match_but_for_totals(cells, beside):
            found.append(place)
    return found


def _match_but_for_totals(first: Sequence[str], second: Sequence[str]) -> bool:
    """Return whether two columns match one to one, as codes and names do, and only totals have nothing in the first."""
    pairs = {(x, y) for x, y in zip(first, second, strict=True) if x}
    alone = {y for x, y in zip(first, second, strict=True) if not x}
    is_one_to_one = len({x for x, _ in pairs}) == len({y for _, y in pairs}) == len(pairs) > 1
    return is_one_to_one and all(map(total_name, alone))


def _narrowed(sheet: Sheet, marks: Mapping[str, Figure], elsewhere: Elsewhere) -> tuple[Sheet, list[int]]:
    """Return the columns to look at, and the chosen columns of figures.

    If the user chose columns of labels too, the table has no others.
    """
    chosen = sheet.chosen_places
    labels = [
        place
        for place in chosen
        if not _holds_figures(sheet.column(place), marks)
        or _names_a_way(sheet.top[place], elsewhere)
        or (place == 0 and len(chosen) > 1 and not _names_figures(sheet.top[place]))
    ]
    if len(chosen) < 2 or not labels:
        return sheet, chosen
    return sheet.showing(sorted(chosen)), []


def _ways_and_values(
    columns: LabelColumns, chosen: list[int], marks: Mapping[str, Figure], elsewhere: Elsewhere
) -> tuple[list[int], list[int]]:
    sheet, top = columns.sheet, columns.sheet.top
    places = [x for x in range(len(top)) if x in chosen or not holds_no_data(sheet, x)]
    if sheet.has_index and len(places) > 2 and not all(is_figure(x, marks) for x in sheet.column(1)):
        places = places[1:]
    numeric = [x for x in places if _holds_figures(sheet.column(x), marks)]
    # The first column has labels, even if they are numbers, unless the labels stand last.
    is_first_label = len(places) > 1 and (places[-1] in numeric or bool(chosen) or any(map(_names_figures, top)))
    if is_first_label and places[0] in numeric and not _names_figures(top[places[0]]) and places[0] not in chosen:
        numeric.remove(places[0])
    named = [x for x in numeric if _names_figures(top[x])]
    if len(named) > 1 and not chosen:
        raise InputError(f"{sheet.name} has the columns {listed(top[x] for x in named)}. {_CHOOSE_ONE}")
    ways = [x for x in places if x not in numeric and x not in chosen]
    candidates = [x for x in numeric if x not in (chosen or named or numeric[-1:]) and not holds_shares(sheet, x)]
    ways += [x for x in candidates if _names_a_way(top[x], elsewhere) or _is_code(columns, x, ways)]
    values = chosen or named or [x for x in numeric if x not in ways]
    if not (chosen or named or all(holds_shares(sheet, x) for x in values)):
        values = [x for x in values if not holds_shares(sheet, x)]
    for place in (x for x in candidates if x not in ways and (chosen or named or x != values[-1])):
        recurs = 2 * columns.size(place) < len(sheet.rows) or not ways
        if recurs and not columns.determine(ways, place):
            ways, values = [*ways, place], [x for x in values if x != place]
    return sorted(ways), values


def _is_code(columns: LabelColumns, place: int, texts: Sequence[int]) -> bool:
    """Return whether a column of numbers is a constant, a series number, or the code of recurring labels beside it."""
    cells, size = columns.sheet.column(place), columns.size(place)
    if size == 1:
        is_among_labels = bool(texts) and texts[0] < place < texts[-1]
        # A rare category may well be 0 or 1 in every row.
        return is_among_labels or (len(cells) > 3 and (rough_count(cells[0]) or 0) > 9)
    if size == len(cells):
        steps = {after - before for before, after in pairwise(numbers_among(cells))}
        return size > 3 and steps == {1} and len(texts) > 1
    twins = [text for text in texts if abs(text - place) == 1 and columns.size(text) == size]
    return any(columns.determine([text], place) for text in twins)


def _holds_figures(cells: Sequence[str], marks: Mapping[str, Figure]) -> bool:
    """Return whether a column is mostly figures. A stray word is then refused, and does not turn them into labels."""
    distinct = set(cells)
    figures = [x for x in distinct if is_figure(x, marks)]
    return len(figures) == len(distinct) or 2 * sum(map(is_numeral, figures)) >= len(distinct)


def _names_a_way(name: str, elsewhere: Elsewhere) -> bool:
    key = name.casefold()
    is_known = key in elsewhere or bool(_NAMES_A_WAY.fullmatch(key))
    return not _names_figures(name) and (is_known or (names_labels(name) and bool(name)))


def _layout(sheet: Sheet, values: list[int]) -> Decision:
    """Doubt a wide table in which one column dwarfs all the others, as a population does beside its deaths."""
    plain = [place for place in values if total_name(sheet.top[place]) < TotalName.LIKELY]
    if not 2 <= len(plain) <= 3 or sheet.chosen:
        return PUBLISHED
    rows = [sorted(rough_count(row.cells[place]) or 0 for place in plain) for row in sheet.rows[1:200]]
    ratios = [row[-1] / row[-2] for row in rows if row[-2]]
    if len(ratios) < 2 or min(ratios) < OTHER_SCALE:
        return PUBLISHED
    return guessed(
        PUBLISHED.value,
        f"{sheet.name}: {listed(repr(sheet.top[place]) for place in plain)} were read as the categories of one more "
        f"way, which is wrong if they measure different things. {_CHOOSE_ONE}",
    )


def _names_of_ways(sheet: Sheet, ways: list[int], values: list[int]) -> dict[str, Decision]:
    """Name the ways, which are the columns of labels and then any that the headings make. "" is an unnamed way."""
    names = ["" if sheet.top[at] == "label" and sheet.origin.is_typed else sheet.top[at] for at in ways]
    why, choices = "The header names them.", {}
    if len(values) > 1:
        levels = _crossed_levels(sheet, values)
        across = [sheet.origin.across[x] if x < len(sheet.origin.across) else "" for x in levels or [0]]
        corner = sheet.levels.get(sheet.top[ways[0]], ()) if len(ways) == 1 else ()
        if levels and len(corner) > levels[-1] + 1 and all(corner) and is_unique(corner):
            names, across = [corner[-1]], [corner[level] for level in levels]
        elif not levels and names and len(both := re.split(r" ?\\ ?| / ", names[-1])) == 2:
            names, across = [*names[:-1], both[0]], both[1:]
        names += across
        if levels:
            choices[HEADER_WAYS] = certain(
                [level + 1 for level in levels], "The lower headings repeat under the upper."
            )
    return {WAYS: certain(names, why), **choices}


def _crossed_levels(sheet: Sheet, values: list[int]) -> list[int]:
    """Return the rows of the header that are ways of their own, or none if the headings make a single way."""
    headings = [sheet.levels.get(sheet.top[place], ()) for place in values]
    rows = [[x for x in row if x] for row in zip(*headings, strict=False)]
    levels = [level for level, row in enumerate(rows) if 1 < len(set(row)) < len(row)]
    are_distinct = len({tuple(own[level] for level in levels) for own in headings}) == len(values)
    return levels if len(levels) > 1 and are_distinct else []
