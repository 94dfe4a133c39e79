"""Find the brackets and their counts in a dict, a Series or a table."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dicezoo.problems.inputs import numbers
from dicezoo.problems.inputs.foreign_tables import from_foreign
from dicezoo.problems.inputs.frames import is_table, sheet_of
from dicezoo.problems.inputs.headings import COUNT_NAMES, in_words
from dicezoo.problems.inputs.labels import listed
from dicezoo.problems.inputs.numerals import is_numeral, is_value
from dicezoo.problems.inputs.roles import holds_no_data, holds_shares
from dicezoo.problems.inputs.sheets import Row, Sheet
from dicezoo.problems.inputs.table_detection import split_on_spaces
from dicezoo.problems.inputs.total_names import TotalName, total_name
from dicezoo.problems.moments.bracket_labels import Limits, limits_of_labels
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

_LOWER = re.compile(r"(.* )?(lower|low|lo|min|minimum|from|start|left)( .*)?")
_UPPER = re.compile(r"(.* )?(upper|high|hi|max|maximum|to|end|right)( .*)?")
_NO_ANSWER = re.compile(
    r"(?i)(do(n.?t| not) know|dk|not (stated|known|reported|sure|applicable)|unknown|missing|refused|"
    r"no (answer|response)|prefer not|declined|n/?a\b|nan$).*"
)


@dataclass
class BracketData:
    """This holds the brackets as they were read. `stated` has any total, mean or median that stood among them."""

    labels: list[str] = field(default_factory=list)
    limits: list[Limits] = field(default_factory=list)
    counts: list[float] = field(default_factory=list)
    stated: dict[str, float] = field(default_factory=dict)
    are_shares: bool = False


def bracket_data(data: Any) -> BracketData:
    data = from_foreign(data)
    if is_table(data) or (isinstance(data, Mapping) and any(hasattr(x, "__len__") for x in data.values())):
        return _in_sheet(split_on_spaces(sheet_of(data, "The data")))
    if not hasattr(data, "items"):
        raise InputError("The counts have no labels. Give a dict such as {'0-10': 5, '10+': 3}, or give the edges.")
    labels = ["{}-{}".format(*x) if isinstance(x, tuple) else str(x) for x, _ in data.items()]
    return _labelled(labels, [numbers.finite(x, f"The count of {label}") for label, x in data.items()], "The data")


def _kind(label: str) -> str | None:
    words = in_words(label.rpartition("!!")[2])
    if match := re.match(r"(mean|average|median)\b|.*\b(mean|median)$", words):
        return "median" if "median" in match.groups() else "mean"
    is_total = total_name(label) >= TotalName.LIKELY or (total_name(label) and label and not re.search(r"\d", label))
    return "total" if is_total else None


def _labelled(labels: Sequence[str], values: Sequence[float], source: str) -> BracketData:
    found, kinds = BracketData(), list(map(_kind, labels))
    limits = limits_of_labels(["" if kind else label for label, kind in zip(labels, kinds, strict=True)])
    for label, kind, own, value in zip(labels, kinds, limits, values, strict=True):
        if kind:
            found.stated |= {} if math.isnan(value) else {kind: value}
        elif own:
            found.labels.append(label)
            found.limits.append(own)
            found.counts.append(numbers.non_negative(value, f"{source}: the count of {label!r}"))
        elif _NO_ANSWER.fullmatch(label):
            found.stated["no answer"] = found.stated.get("no answer", 0) + value
            warn_input(
                f"{source}: {label!r} ({value:,.10g}) is no bracket and was left out. The results describe the others."
            )
        else:
            raise InputError(
                f"{source}: {label!r} is not a bracket. Write its limits, as in 10-20, <10 or 20+, or leave it out "
                "with --ignore."
            )
    return found


def _are_brackets(cells: Sequence[str]) -> int:
    """Count the cells that are brackets and not plain numbers."""
    return sum(x is not None and not is_numeral(cell) for cell, x in zip(cells, limits_of_labels(cells), strict=True))


def _in_sheet(sheet: Sheet) -> BracketData:
    sheet.require_no_long_row()
    if len((sheet := sheet.padded()).rows) < 2:
        raise InputError(f"{sheet.name} has no row of counts. Give a label and a count for each bracket.")
    if _are_brackets(sheet.top) > 1:
        return _in_one_row(sheet)
    if not sheet.headed and is_numeral(sheet.top[-1]) and limits_of_labels(sheet.top[:1])[0] and len(sheet.top) == 2:
        sheet = sheet.with_rows([Row(0, ["bracket", "count"]), *sheet.rows])
    places = [x for x in range(sheet.has_index and len(sheet.top) > 2, len(sheet.top)) if not holds_no_data(sheet, x)]
    ends = [next((x for x in places if name.fullmatch(in_words(sheet.top[x]))), None) for name in (_LOWER, _UPPER)]
    limits = [x for x in ends if x is not None] if None not in ends and ends[0] != ends[1] else []
    keys = limits or [max(places, key=lambda place: _are_brackets(sheet.column(place)))]
    value, ignores = _counts_column(sheet, [x for x in places if x not in keys]), sheet.notes.choices.ignores
    rows = [row for row in sheet.rows[1:] if not ignores(row.cells[keys[0]])]
    labels = [_label(sheet, row, *limits) if limits else row.cells[keys[0]] for row in rows]
    if len(set(labels)) < len(labels):
        raise InputError(
            f"{sheet.name} has each bracket more than once. If it has several groups, give their column as --by."
        )
    found = _labelled(labels, [sheet.number(row.cells[value], row) for row in rows], sheet.name)
    found.are_shares = holds_shares(sheet, value) or any(row.cells[value].endswith("%") for row in rows)
    sheet.leave_out_columns(name for place, name in enumerate(sheet.top) if place not in (*keys, value))
    sheet.record([sheet.top[place] for place in (*keys, value)], rows)
    return found


def _counts_column(sheet: Sheet, places: list[int]) -> int:
    numeric = [x for x in places if 2 * sum(map(is_value, sheet.column(x))) >= len(sheet.rows) - 1]
    named = [x for x in numeric if sheet.top[x].casefold() in COUNT_NAMES]
    found = (
        [sheet.place_of(x) for x in sheet.chosen]
        or named
        or [x for x in numeric if not holds_shares(sheet, x)]
        or numeric
    )
    if len(found) != 1:
        raise InputError(
            f"{sheet.name} has the columns {listed(sheet.top)}. Choose the one with the counts, as FILE:COLUMN."
        )
    return found[0]


def _label(sheet: Sheet, row: Row, lower: int, upper: int) -> str:
    if not any(map(is_numeral, cells := (row.cells[lower], row.cells[upper]))):
        return cells[0] or cells[1]
    low, high = (math.nan if x.casefold().lstrip("+-") in ("inf", "infinity") else sheet.number(x, row) for x in cells)
    return f"[{-math.inf if math.isnan(low) else low!r}, {math.inf if math.isnan(high) else high!r})"


def _in_one_row(sheet: Sheet) -> BracketData:
    """Read a table with a column for each bracket. Others describe the row, unless they are a total, mean or median."""
    if len(sheet.rows) > 2:
        raise InputError(
            f"{sheet.name} has {len(sheet.rows) - 1:,} rows of counts. Fit each, with --by {sheet.top[0] or 'COLUMN'}."
        )
    row, limits = sheet.rows[1], limits_of_labels(sheet.top)
    inside = [place for place, own in enumerate(limits) if own]
    used = [
        place
        for place, name in enumerate(sheet.top)
        if not holds_no_data(sheet, place) or place in inside
        if inside[0] <= place <= inside[-1]
        or (name and (_kind(name) or re.search(r"\d", name) or _NO_ANSWER.fullmatch(name)))
    ]
    found = _labelled([sheet.top[x] for x in used], [sheet.number(row.cells[x], row) for x in used], sheet.name)
    found.are_shares = row.cells[inside[0]].endswith("%")
    sheet.leave_out_columns(name for place, name in enumerate(sheet.top) if place not in used)
    sheet.record([sheet.top[place] for place in used], [row])
    return found
