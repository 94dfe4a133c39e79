"""A survey from rows of cells: one column a question, and perhaps one of counts."""

from typing import Any

from dicezoo.files.cells import Row, as_number, is_number
from dicezoo.problems.base import InputError
from dicezoo.problems.columns import COUNT_NAMES, names_labels
from dicezoo.problems.doubts import doubt
from dicezoo.problems.records import STAR
from dicezoo.problems.surveys import means_no_answer


def is_survey(rows: list[Row], source: str) -> bool:
    """Questions under a header, where they cannot be faces and their counts."""
    names = [cell.casefold() for cell in rows[0].cells] if len(rows) > 1 else []
    questions = [name for name in names if name not in COUNT_NAMES]
    if not questions or any(map(is_number, names)):
        return False
    has_count, ends_in_words = len(questions) < len(names), not all(is_number(row.cells[-1]) for row in rows[1:])
    if len(questions) == 1:
        return (ends_in_words and not has_count) or any(
            means_no_answer(r.cells[0]) for r in rows[1:] if r.cells[0] != STAR
        )
    if names_labels(names[0]):
        return False
    if not (has_count or ends_in_words):
        doubt(f"{source} was read as faces and their counts. If {rows[0].cells[-1]!r} is a question, add --survey.")
    return has_count or ends_in_words


def survey_in(rows: list[Row], source: str) -> dict[str, list[Any]]:
    names = rows[0].cells if rows else []
    if len(set(names)) < len(names) or not names:
        raise InputError(f"{source} has the header {', '.join(names) or '(none)'}. Name each question once.")
    for row in rows:
        if len(row.cells) > len(names):
            raise InputError(f"{source}, line {row.line} has more cells than the header. Quote cells that hold commas.")
    cells = [row.cells + [""] * (len(names) - len(row.cells)) for row in rows[1:]]
    return {name: [_cell(row[place], name) for row in cells] for place, name in enumerate(names)}


def _cell(text: str, column: str) -> Any:
    return as_number(text) if column.casefold() in COUNT_NAMES and is_number(text) else text
