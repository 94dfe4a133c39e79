"""Find a survey's questions in a sheet that has one column for each, and perhaps one of counts."""

import re
from collections.abc import Collection, Iterable, Sequence

from dicezoo.reading.apply.entries import CATEGORY, SUBTOTAL, entry_keys
from dicezoo.reading.detect.columns import Arrangement, holds_shares, is_unique, usable
from dicezoo.reading.detect.headings import in_words, names_identifiers, names_labels, names_response_metadata
from dicezoo.reading.detect.no_answer import NO_ANSWER, likely_codes, means_no_answer
from dicezoo.reading.detect.observations import declared_weights
from dicezoo.reading.detect.total_names import TotalName, total_name
from dicezoo.reading.detect.totals import Way
from dicezoo.reading.detect.weights import as_survey_weights, holds_weights, unused_weights
from dicezoo.reading.face_sets import STAR
from dicezoo.reading.labels import COUNT_NAMES, listed
from dicezoo.reading.numerals import is_numeral, is_timestamp, is_value
from dicezoo.reading.plan import UNUSED, Decision, certain, guessed, told
from dicezoo.reading.readings import Reading
from dicezoo.reading.sheets import Sheet
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.options import option, read_option

# With fewer rows than this, all the answers to a question may well differ.
FEW_ROWS = 8
MOST_ANSWERS = 20
# These headings may be questions, but not in a survey tool's export that has other bookkeeping columns too.
_OF_AN_EXPORT = re.compile(
    r"status|progress|finished|distribution channel|user language|external (data )?reference|"
    r"location (latitude|longitude|accuracy)|custom data( \d)?|response set|last page|start language|seed"
)
HOLDS_WEIGHTS = "holds weights, and every row counts as one person"

SURVEY = certain("survey", "Each column is a question.")


def judge_survey(sheet: Sheet) -> Decision:
    """Decide whether the sheet has questions under a header, or else categories and their counts."""
    sheet = usable(sheet)
    sheet = sheet.without_index() if len(sheet.top) > 2 else sheet
    if (found := _is_survey(sheet)) is not None:
        return certain(found, "Its headings and its last column show what it is.")
    return guessed(
        False,
        f"{sheet.name} was read as categories and their counts. If {sheet.top[-1]!r} is a question, use `from_survey`.",
    )


def _is_survey(sheet: Sheet) -> bool | None:
    """Return None if it could be either."""
    names = [cell.casefold() for cell in sheet.top] if len(sheet.rows) > 1 else []
    questions = [name for name in names if name not in COUNT_NAMES]
    if not questions or (any(map(is_numeral, names)) and not sheet.headed and not sheet.chosen):
        return False
    has_count = len(questions) < len(names)
    if not has_count and any(names_response_metadata(x) and in_words(x) not in ("id", "name") for x in sheet.top):
        return True
    if sheet.chosen:
        cells = sheet.column(sheet.chosen_places[0])
        has_faces = len(names) > 1 and is_unique(sheet.column(0)) and not sheet.aliases
        is_counts = all(map(is_value, cells)) and (has_faces or sheet.chosen[0].casefold() in COUNT_NAMES)
        return len(sheet.chosen) > 1 or not is_counts or (sheet.top[0].casefold() == "id" and not has_count)
    ends_in_words = not all(is_value(row.cells[-1].split(" ")[-1]) for row in sheet.rows[1:])
    if len(questions) == 1:
        answers = sheet.column(names.index(questions[0]))
        return (ends_in_words and not has_count) or any(means_no_answer(cell) for cell in answers if cell != STAR)
    if not has_count and (ends_in_words or not is_unique(sheet.column(0))):
        return True
    has_faces = any(map(names_labels, questions[:1] + [name for name in questions if name.startswith("face")]))
    if has_faces and (questions[0] != "id" or has_count):
        return False
    return has_count or None


def find_questions(sheet: Sheet, count: str | None, asked: Collection[str], keeps_constants: bool) -> Arrangement:
    """Find the questions, and the column that says how many people gave each row if there is one.

    Args:
        asked: These are the questions that events name, which are always used.
        keeps_constants: If true, a column that never varies is a question and not a remark.
    """
    sheet = usable(sheet).without_index()
    sheet.require_no_long_row()
    sheet, roles = sheet.padded(), dict[int, Decision]()
    named = [at for at, name in enumerate(sheet.top) if name.casefold() in COUNT_NAMES]
    if count is not None:
        roles[sheet.place_of(count)] = told("values")
    elif not (roles := declared_weights(sheet, "values")) and named:
        roles[named[0]] = certain("values", "It is headed as counts.")
    places = [at for at in sheet.chosen_places or range(sheet.width) if at not in roles]
    if not places or not is_unique([sheet.top[at] for at in sheet.chosen_places]):
        raise InputError(f"{sheet.name} has the header {listed(sheet.top, 20)}. Name each question once.")
    if sheet.chosen:
        return Arrangement(SURVEY, sheet, dict.fromkeys(places, told("answers")) | (roles or unused_weights(sheet)))
    wanted = {own[0] for name in asked if len(own := sheet.places_of(name)) == 1}
    has_count = any(decision.value == "values" for decision in roles.values())
    is_export = sum(map(names_response_metadata, sheet.top)) > 1 or (bool(sheet.aliases) and len(places) > 5)
    others = {
        at: _no_question(sheet, at, *reason)
        for at in places
        if at not in wanted and not sheet.request.keeps(sheet.top[at])
        if (reason := _why_no_question(sheet, at, has_count, is_export, keeps_constants))
    }
    questions = dict.fromkeys(places, certain("answers", "Its answers recur."))
    return Arrangement(SURVEY, sheet, questions | (others if len(others) < len(places) else {}) | roles)


def _no_question(sheet: Sheet, place: int, why: str, is_sure: bool) -> Decision:
    if is_sure:
        return certain(UNUSED, f"It {why}.")
    name = sheet.top[place]
    remedy = f"If it is a question, give {read_option('keep', name)}."
    if why == HOLDS_WEIGHTS:
        remedy = f"To use them, give {as_survey_weights(name)}. {remedy}"
    return guessed(UNUSED, f"{sheet.name}: the column {name!r} was left out, because it {why}. {remedy}")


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
    is_distinct = len(distinct) == len(cells)
    if all(map(is_timestamp, distinct)) and (len(distinct) > 4 or names_response_metadata(name)):
        return "holds times", is_distinct or names_response_metadata(name)
    is_named = names_response_metadata(name) or names_identifiers(name)
    if (is_named and 2 * len(distinct) > len(cells)) or (
        is_export and (is_named or _OF_AN_EXPORT.fullmatch(in_words(name)))
    ):
        return "describes the response", is_distinct or is_export
    if holds_weights(sheet, place):
        return HOLDS_WEIGHTS, False
    if (is_distinct and len(cells) >= FEW_ROWS) or len(distinct) > max(MOST_ANSWERS, len(cells) / 2):
        return f"has {len(distinct):,} different values in {len(cells):,} rows", False
    return None


def find_margin_rows(reading: Reading, way: Way, rows: Sequence[Sequence[str]], counts: Sequence[int]) -> None:
    """Enter as subtotals the rows of a table of several questions that have Total for one of them."""
    margins = {at for at, row in enumerate(rows) if len(row) > 1 and TotalName.SURE in map(total_name, row)}
    keys = entry_keys(list(map(name_of_row, rows))) if margins else []
    for at in sorted(margins):
        stated = [(place, cell) for place, cell in enumerate(rows[at]) if cell and total_name(cell) != TotalName.SURE]
        name = next(cell for cell in rows[at] if total_name(cell) == TotalName.SURE)
        parts = [
            n for other, n in enumerate(counts) if other not in margins and all(rows[other][x] == y for x, y in stated)
        ]
        if reading.request.keeps(name) or keys[at] in reading.entries(way.key):
            continue
        if sum(parts) != counts[at] and not reading.request.ignores(name):
            raise InputError(
                f"{way.at(at) if way.at else reading.source}: {name!r} is {counts[at]}, but the others add to "
                f"{sum(parts)}. Correct it, or give {read_option('ignore', name)} to leave it out."
            )
        reading.decide(reading.entries(way.key), keys[at], certain(SUBTOTAL, "It is a margin of the other rows."))


def name_of_row(answers: Sequence[str]) -> str:
    return ", ".join(dict.fromkeys(filter(None, answers))) or NO_ANSWER


def doubt_codes(reading: Reading, question: str, answers: Iterable[str], remedy: str = "unknown") -> None:
    """Warn of numbers such as 99 that were counted as answers, although they look like codes for no answer."""
    known = reading.known_categories(question)
    odd = [code for code in likely_codes(sorted(answers)) if not reading.request.keeps(code) and code not in known]
    ignoring = " and ".join(read_option("ignore", code) for code in odd)
    for code in odd:
        warning = (
            f"{reading.source}: {listed(odd)} was counted as an answer to {question}. "
            f"If it is a code for no answer, give {option('unknown', odd) if remedy == 'unknown' else ignoring}."
        )
        reading.decide(reading.entries(question), code, guessed(CATEGORY, warning))
