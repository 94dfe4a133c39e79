"""Turn each row of a survey into the set of cells of the cross-tabulation that its answers allow."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from dicezoo.reading.face_sets import Faces, faces_in
from dicezoo.reading.labels import listed, matches
from dicezoo.reading.readers.surveys import Responses, as_answer, read_responses
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

type Questions = tuple[tuple[str, tuple[str, ...]], ...]

MOST_CELLS = 1_000
# In a table of up to UNIFORM_CELLS cells, each has one pseudo-count. The cells of a larger table share PRIOR_WEIGHT,
# which is the weight that a single yes-or-no question would have.
UNIFORM_CELLS = 8
PRIOR_WEIGHT = 2.0
PEOPLE_A_CELL = 10


def default_prior(cells: int) -> str | float:
    return "uniform" if cells <= UNIFORM_CELLS else PRIOR_WEIGHT / cells


def survey_records(
    table: Any, count: str | None, unknown: Any, events: Iterable[Any]
) -> tuple[Questions, Counter[Faces]]:
    """Return the questions with their answers, and how many people gave each set of cells."""
    conditions = [(str(q), written) for event in events if isinstance(event, Mapping) for q, written in event.items()]
    wanted = [x for event in events if not isinstance(event, Mapping) for x in faces_in(event)]
    wanted += [answer for _, written in conditions for answer in faces_in(written)]
    asked = {question for question, _ in conditions}
    survey = read_responses(table, count, unknown, asked, wanted)
    is_about_some = set() < asked < survey.answers.keys() and all(isinstance(event, Mapping) for event in events)
    if is_about_some and _is_too_large(survey):
        warn_input(
            f"{survey.table.name}: the table of all {len(survey.answers)} questions is too large for these data, so "
            f"the answer uses only {listed(name for name in survey.answers if name in asked)}. To add others, choose a "
            "few with `column`."
        )
        survey = survey.about(asked)
    questions, records = tuple(survey.answers.items()), Counter[Faces]()
    _require_size(questions)
    for row, times in survey.rows.items():
        allowed = (survey.meanings[name][text] or answers for text, (name, answers) in zip(row, questions, strict=True))
        records[cells_of(allowed)] += times
    return questions, records


def _is_too_large(survey: Responses) -> bool:
    """Return whether the table of all the questions has too many cells to use.

    Extra questions only help to fill in missing answers, and they cannot do that if most cells are empty.
    """
    cells = math.prod(map(len, survey.answers.values()))
    has_gaps = any(len(allowed) != 1 for meaning in survey.meanings.values() for allowed in meaning.values())
    return cells > MOST_CELLS or (has_gaps and cells > max(UNIFORM_CELLS, survey.rows.total() / PEOPLE_A_CELL))


def _require_size(questions: Questions) -> None:
    if not 2 <= (cells := math.prod(len(answers) for _, answers in questions)) <= MOST_CELLS:
        sizes = listed(f"{name} {len(answers)}" for name, answers in questions)
        raise InputError(
            f"The survey's table has {cells:,} cells (the answers number: {sizes}). Give from 2 to {MOST_CELLS:,}, "
            "by asking about an event (`events`) or keeping only the questions that you need (`column`)."
        )


def cells_of(answers: Iterable[Iterable[str]]) -> Faces:
    return tuple(map(",".join, itertools.product(*answers)))


def cells_where(questions: Questions, conditions: Mapping[Any, Any]) -> Faces:
    """Return the cells that meet the conditions, which map each question to one answer or several."""
    chosen = dict(questions)
    for question, written in conditions.items():
        if str(question) not in chosen:
            raise InputError(
                f"{question!r} is not a question. Choose from: {listed(chosen) or 'none; give categories'}."
            )
        answers, known = tuple(map(as_answer, faces_in(written))), chosen[str(question)]
        places = matches(known, answers)[0]
        if strangers := [answer for answer, place in zip(answers, places, strict=True) if place is None]:
            raise InputError(
                f"{listed(strangers)} is no answer to {question}. Choose from: {listed(chosen[str(question)])}."
            )
        chosen[str(question)] = tuple(known[place] for place in places if place is not None)
    return cells_of(chosen.values())
