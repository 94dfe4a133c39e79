"""A survey from rows of cells: one column a question, and perhaps one of counts."""

from typing import Any

from dicezoo.files.cells import Row, as_number, is_number
from dicezoo.problems.base import InputError
from dicezoo.problems.columns import COUNT_NAMES, names_labels


def is_survey(rows: list[Row]) -> bool:
    """Two questions or more under a header. Without a count, the last holds words, or it would be one."""
    names = [cell.casefold() for cell in rows[0].cells] if len(rows) > 1 else []
    questions = [name for name in names if name not in COUNT_NAMES]
    if len(questions) < 2 or any(map(is_number, names)) or names_labels(names[0]):
        return False
    return len(questions) < len(names) or not all(is_number(row.cells[-1]) for row in rows[1:])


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
