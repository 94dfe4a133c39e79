"""Read a survey from a sheet that has one column for each question, and perhaps one of counts."""

from typing import Any

import numpy as np

from dicezoo.problems.inputs.numerals import is_numeral
from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.problems.inputs.totals import names_total
from dicezoo.problems.inputs.totals import without_total
from dicezoo.problems.inputs.face_sets import STAR
from dicezoo.problems.inputs.headings import COUNT_NAMES, names_labels
from dicezoo.problems.partial.surveys import means_no_answer
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input


def is_survey(sheet: Sheet) -> bool:
    """Questions under a header, where they cannot be faces and their counts."""
    sheet = sheet.without_index() if len(sheet.top) > 2 else sheet
    names = [cell.casefold() for cell in sheet.top] if len(sheet.rows) > 1 else []
    questions = [name for name in names if name not in COUNT_NAMES]
    if not questions or any(map(is_numeral, names)):
        return False
    has_count = len(questions) < len(names)
    ends_in_words = not all(is_numeral(row.cells[-1].split(" ")[-1]) for row in sheet.rows[1:])
    if len(questions) == 1:
        answers = sheet.column(names.index(questions[0]))
        return (ends_in_words and not has_count) or any(means_no_answer(cell) for cell in answers if cell != STAR)
    if any(map(names_labels, questions[:1] + [name for name in questions if name.startswith("face")])):
        return False
    if not (has_count or ends_in_words):
        warn_input(
            f"{sheet.name} was read as faces and their counts. If {sheet.top[-1]!r} is a question, add --survey."
        )
    return has_count or ends_in_words


def survey_in(sheet: Sheet) -> dict[str, list[Any]]:
    sheet = sheet.without_index()
    if len(set(sheet.top)) < len(sheet.top):
        raise InputError(f"{sheet.name} has the header {', '.join(sheet.top)}. Name each question once.")
    sheet.require_no_long_row()
    found: dict[str, list[Any]] = {}
    for place, name in enumerate(sheet.top):
        cells = sheet.column(place)
        if name.casefold() in COUNT_NAMES:
            found[name] = [sheet.count(cell, row) for cell, row in zip(cells, sheet.rows[1:], strict=True)]
        else:
            spelled = sheet.spellings.of_repeated(name, cells, sheet.name)
            found[name] = [str(spelled[cell]) for cell in cells]
    kept = _without_total(sheet, found)
    found = {name: [cells[place] for place in kept] for name, cells in found.items()}
    # A column that never varies is a remark, and no question.
    return {name: cells for name, cells in found.items() if len(set(cells)) > 1 or name.casefold() in COUNT_NAMES}


def _without_total(sheet: Sheet, columns: dict[str, list[Any]]) -> list[int]:
    counts = next((cells for name, cells in columns.items() if name.casefold() in COUNT_NAMES), None)
    if counts is None:
        return list(range(len(sheet.rows) - 1))
    names = [next(filter(names_total, row.cells), "an answer") for row in sheet.rows[1:]]
    return without_total(names, np.array(counts, float)[:, None], list(map(sheet.at, sheet.rows[1:])))
