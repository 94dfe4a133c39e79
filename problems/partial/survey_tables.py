"""Find a survey's questions in a sheet that has one column for each, and perhaps one of counts."""

import re
from collections.abc import Collection

import numpy as np

from dicezoo.problems.inputs.face_sets import STAR
from dicezoo.problems.inputs.headings import (
    COUNT_NAMES,
    in_words,
    names_identifiers,
    names_labels,
    names_response_metadata,
)
from dicezoo.problems.inputs.labels import listed
from dicezoo.problems.inputs.no_answer import means_no_answer
from dicezoo.problems.inputs.numerals import is_error, is_numeral, is_timestamp, is_value
from dicezoo.problems.inputs.provenance import option, the_column
from dicezoo.problems.inputs.roles import holds_shares, is_text
from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.problems.inputs.total_names import TotalName, total_name
from dicezoo.problems.inputs.totals import UnknownSums, without_totals
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

# With fewer rows than this, all the answers to a question may well differ.
FEW_ROWS = 8
MOST_ANSWERS = 20
# These headings may be questions, but not in a survey tool's export that has other bookkeeping columns too.
_OF_AN_EXPORT = re.compile(
    r"status|progress|finished|distribution channel|user language|external (data )?reference|"
    r"location (latitude|longitude|accuracy)|custom data( \d)?|response set|last page|start language|seed"
)
_WEIGHT = re.compile(r"(.* )?(weights?|wt|wgt)( .*)?|[a-z]*(weight|wght)")


def is_survey(sheet: Sheet) -> bool:
    """Return whether the sheet has questions under a header, and cannot be read as categories and their counts."""
    sheet = sheet.without_index() if len(sheet.top) > 2 else sheet
    names = [cell.casefold() for cell in sheet.top] if len(sheet.rows) > 1 else []
    questions = [name for name in names if name not in COUNT_NAMES]
    if not questions or (any(map(is_numeral, names)) and not sheet.headed and not sheet.chosen):
        return False
    has_count = len(questions) < len(names)
    if not has_count and any(
        names_response_metadata(name) and in_words(name) not in ("id", "name") for name in sheet.top
    ):
        return True
    if sheet.chosen:
        cells = sheet.column(sheet.place_of(sheet.chosen[0]))
        has_faces = len(names) > 1 and len(set(sheet.column(0))) == len(cells) and not sheet.aliases
        is_counts = all(map(is_value, cells)) and (has_faces or sheet.chosen[0].casefold() in COUNT_NAMES)
        return len(sheet.chosen) > 1 or not is_counts or (sheet.top[0].casefold() == "id" and not has_count)
    ends_in_words = not all(is_value(row.cells[-1].split(" ")[-1]) for row in sheet.rows[1:])
    if len(questions) == 1:
        answers = sheet.column(names.index(questions[0]))
        return (ends_in_words and not has_count) or any(means_no_answer(cell) for cell in answers if cell != STAR)
    if not has_count and (ends_in_words or len(set(sheet.column(0))) < len(sheet.rows) - 1):
        return True
    has_faces = any(map(names_labels, questions[:1] + [name for name in questions if name.startswith("face")]))
    if has_faces and (questions[0] != "id" or has_count):
        return False
    if not has_count:
        warn_input(
            f"{sheet.name} was read as categories and their counts. If {sheet.top[-1]!r} is a question, add --survey."
        )
    return has_count


def survey_in(
    sheet: Sheet, count: str | None, asked: Collection[str], keeps_constants: bool
) -> tuple[dict[str, list[str]], list[int] | None]:
    """Return the answers to each question, and how many people gave each row if a column says so.

    Args:
        asked: These are the questions that events name. They are always used, and keep those names.
        keeps_constants: If true, a column that never varies is a question and not a remark.
    """
    sheet = sheet.without_index()
    sheet.require_no_long_row()
    sheet, body = sheet.padded(), sheet.rows[1:]
    counted = next((at for at, name in enumerate(sheet.top) if name.casefold() in COUNT_NAMES), None)
    counted = counted if count is None else sheet.place_of(count)
    names = {sheet.place_of(name): name for name in asked if len(sheet.places_of(name)) == 1}
    if sheet.chosen:
        places = [at for at in dict.fromkeys(map(sheet.place_of, sheet.chosen)) if at != counted]
        sheet.leave_out_columns(name for at, name in enumerate(sheet.top) if at not in (*places, counted))
    else:
        places = _questions(sheet, counted, names.keys(), keeps_constants)
    headings = [names.get(at, sheet.top[at]) for at in places]
    if len(set(headings)) < len(headings) or not headings:
        raise InputError(f"{sheet.name} has the header {listed(sheet.top, 20)}. Name each question once.")
    sheet.record([sheet.top[at] for at in (*places, counted) if at is not None], body)
    answers = {name: _answers(sheet, at) for name, at in zip(headings, places, strict=True)}
    if counted is None:
        return {name: cells + [""] * sheet.blank_rows for name, cells in answers.items()}, None
    counts = list(map(sheet.count, sheet.column(counted), body))
    kept = _without_totals(sheet, list(zip(*answers.values(), strict=True)), counts)
    return {name: [cells[at] for at in kept] for name, cells in answers.items()}, [counts[at] for at in kept]


def _answers(sheet: Sheet, place: int) -> list[str]:
    name, cells = sheet.top[place], sheet.column(place)
    for cell in filter(is_error, set(cells)):
        sheet.refuse_error(cell)
    spelled = sheet.spellings.of_repeated(name, cells, sheet.name)
    return [str(spelled[cell]) for cell in cells]


def _questions(sheet: Sheet, counted: int | None, asked: Collection[int], keeps_constants: bool) -> list[int]:
    places = [at for at in range(len(sheet.top)) if at != counted]
    is_export = sum(map(names_response_metadata, sheet.top)) > 1 or (bool(sheet.aliases) and len(places) > 5)
    reasons = {
        at: reason
        for at in places
        if at not in asked and not sheet.notes.choices.keeps(sheet.top[at])
        if (reason := _why_no_question(sheet, at, counted is not None, is_export, keeps_constants))
    }
    for at, (why, is_sure) in reasons.items() if len(reasons) < len(places) else ():
        name = sheet.top[at]
        warning = f"{sheet.name}: the column {name!r} was left out, because it {why}. "
        warning += f"If it is a question, give {option('keep', name)}."
        sheet.notes.leave_out(the_column(name), warning * (not is_sure))
    return [at for at in places if at not in reasons] or places


def _why_no_question(
    sheet: Sheet, place: int, has_count: bool, is_export: bool, keeps_constants: bool
) -> tuple[str, bool] | None:
    """Return why a column is not a question and whether that is certain, or None if it is a question."""
    name, cells = sheet.top[place], [cell for cell in sheet.column(place) if cell]
    distinct = set(cells)
    if len(set(sheet.column(place))) < 2 and not (keeps_constants and cells):
        return "never varies", True
    if has_count:
        return ("holds percentages", True) if holds_shares(sheet, place) else None
    is_unique = len(distinct) == len(cells)
    if all(map(is_timestamp, distinct)) and (len(distinct) > 4 or names_response_metadata(name)):
        return "holds times", is_unique or names_response_metadata(name)
    is_named = names_response_metadata(name) or names_identifiers(name)
    if (is_named and 2 * len(distinct) > len(cells)) or (
        is_export and (is_named or _OF_AN_EXPORT.fullmatch(in_words(name)))
    ):
        return "describes the response", is_unique or is_export
    if _WEIGHT.fullmatch(in_words(name)) and not is_text(cells) and not all(map(str.isdigit, distinct)):
        return "holds weights, and every row counts as one person", False
    if (is_unique and len(cells) >= FEW_ROWS) or len(distinct) > max(MOST_ANSWERS, len(cells) / 2):
        return f"has {len(distinct):,} different values in {len(cells):,} rows", False
    return None


def _without_totals(sheet: Sheet, rows: list[tuple[str, ...]], counts: list[int]) -> list[int]:
    """Return the rows that are not totals. With several questions, a row with Total for one of them is a margin."""
    margins = {at for at, row in enumerate(rows) if len(row) > 1 and TotalName.SURE in map(total_name, row)}
    for at in sorted(margins):
        given = [(place, cell) for place, cell in enumerate(rows[at]) if cell and total_name(cell) != TotalName.SURE]
        parts = [other for other, row in enumerate(rows) if other not in margins and all(row[x] == y for x, y in given)]
        name = next(cell for cell in rows[at] if total_name(cell) == TotalName.SURE)
        values = np.array([*(counts[other] for other in parts), counts[at]], float)
        where = sheet.at(sheet.rows[at + 1])
        kept = without_totals([*["a row"] * len(parts), name], values, sheet.notes, at=lambda _, x=where: x)  # type: ignore[misc]
        margins -= {at} if len(kept) > len(parts) else set()
    rest = [at for at in range(len(rows)) if at not in margins]
    names = [", ".join(dict.fromkeys(filter(None, rows[at]))) or "no answer" for at in rest]
    values, is_one = np.array([counts[at] for at in rest], float), len(rows[0]) == 1 if rows else False
    how: UnknownSums = "weigh" if is_one else "keep"
    kept = without_totals(
        names, values, sheet.notes, at=lambda at: sheet.at(sheet.rows[rest[at] + 1]), unknown_sums=how
    )
    return [rest[at] for at in kept]
