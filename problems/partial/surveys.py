"""Turn a survey's answers into sets of the cells of its table."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from dicezoo.problems.base import Label
from dicezoo.problems.inputs import numbers
from dicezoo.problems.inputs.face_sets import Faces, faces_in
from dicezoo.problems.inputs.headings import COUNT_NAMES
from dicezoo.problems.inputs.labels import is_missing, listed, name_of
from dicezoo.problems.inputs.tallies import declared_faces, in_face_order
from dicezoo.runtime.errors import InputError

type Questions = tuple[tuple[str, tuple[str, ...]], ...]

NO_ANSWER = {"", "*", "?", "dk", "do not know", "dont know", "missing", "n/a", "na", "nan", "no answer", "unknown"}
MOST_CELLS = 1_000


def read_survey(table: Any, count: str | None, unknown: Any) -> tuple[Questions, Counter[Faces]]:
    if not hasattr(table, "items") or getattr(table, "ndim", 2) != 2:
        raise InputError(f"The survey is a {type(table).__name__}. Give a DataFrame, or a dict of columns.")
    columns = {str(name): list(cells) for name, cells in table.items()}
    count = count or next((name for name in columns if name.casefold() in COUNT_NAMES), None)
    if count is not None and count not in columns:
        raise InputError(f"The survey has no column {count!r}. Choose count from: {listed(columns)}.")
    counts = None if count is None else columns.pop(count)
    if len({len(cells) for cells in (*columns.values(), *([] if counts is None else [counts]))}) != 1 or not columns:
        raise InputError(f"The survey has the questions {listed(columns) or '(none)'}. Give columns of one length.")
    words = unknown if isinstance(unknown, Iterable) and not isinstance(unknown, str) else [unknown]
    markers = NO_ANSWER | {_plainly(word) for word in words}
    rows: Counter[tuple[tuple[str, ...], ...]] = Counter()
    for place, row in enumerate(zip(*columns.values(), strict=True)):
        answers = tuple(() if _plainly(cell) in markers else tuple(map(name_of, faces_in(cell))) for cell in row)
        rows[answers] += 1 if counts is None else numbers.whole(counts[place], f"The count in row {place + 1}")
    declared = {str(name): declared_faces(cells) or () for name, cells in table.items()}
    questions = _questions({name: [a for a in declared[name] if _plainly(a) not in markers] for name in columns}, rows)
    records: Counter[Faces] = Counter()
    for answers, times in rows.items():
        records[cells_of(given or all_ for given, (_, all_) in zip(answers, questions, strict=True))] += times
    return questions, records


def means_no_answer(cell: object) -> bool:
    return _plainly(cell) in NO_ANSWER


def _plainly(cell: object) -> str:
    return "" if is_missing(cell) or cell == "" else re.sub("['\u2019]", "", name_of(cell)).replace("_", " ").casefold()


def _questions(declared: dict[str, list[Label]], rows: Iterable[tuple[tuple[str, ...], ...]]) -> Questions:
    questions = tuple(
        (name, tuple(map(str, answers or in_face_order(answer for row in rows for answer in row[place]))))
        for place, (name, answers) in enumerate(declared.items())
    )
    if not 2 <= (cells := math.prod(len(answers) for _, answers in questions)) <= MOST_CELLS:
        sizes = listed(f"{name} {len(answers)}" for name, answers in questions)
        raise InputError(
            f"The survey's table has {cells:,} cells (the answers number: {sizes}). Give from 2 to {MOST_CELLS:,}: "
            "leave out columns such as names, and those that nobody answered."
        )
    return questions


def cells_of(answers: Iterable[Iterable[str]]) -> Faces:
    return tuple(map(",".join, itertools.product(*answers)))


def cells_where(questions: Questions, conditions: Mapping[Any, Any]) -> Faces:
    """Each condition is a question, with one answer or several."""
    chosen = dict(questions)
    for question, written in conditions.items():
        if str(question) not in chosen:
            raise InputError(f"{question!r} is not a question. Choose from: {listed(chosen) or 'none; give faces'}.")
        answers = tuple(map(name_of, faces_in(written)))
        if strangers := [answer for answer in answers if answer not in chosen[str(question)]]:
            raise InputError(
                f"{listed(strangers)} is no answer to {question}. Choose from: {listed(chosen[str(question)])}."
            )
        chosen[str(question)] = answers
    return cells_of(chosen.values())
