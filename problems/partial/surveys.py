"""Turn each row of a survey into the set of cells of the cross-tabulation that its answers allow."""

import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from dicezoo.problems.inputs.face_sets import Faces, faces_in
from dicezoo.problems.inputs.frames import sheet_of
from dicezoo.problems.inputs.labels import listed, matches, name_of
from dicezoo.problems.inputs.no_answer import PLAIN, likely_codes, means_no_answer, plainly
from dicezoo.problems.inputs.numerals import text_label
from dicezoo.problems.inputs.provenance import option
from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.problems.inputs.tallies import in_face_order
from dicezoo.problems.partial.survey_tables import survey_in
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


def read_survey(table: Any, count: str | None, unknown: Any, events: Iterable[Any]) -> tuple[Questions, Counter[Faces]]:
    """Return the questions with their answers, and how many people gave each set of cells."""
    conditions = [(str(q), written) for event in events if isinstance(event, Mapping) for q, written in event.items()]
    wanted = [x for event in events if not isinstance(event, Mapping) for x in faces_in(event)]
    wanted += [answer for _, written in conditions for answer in faces_in(written)]
    sheet = sheet_of(table, "The survey", keep=wanted)
    columns, counts = survey_in(sheet, count, [question for question, _ in conditions], not isinstance(table, Sheet))
    labels = {name: sheet.value_labels.get(sheet.top[sheet.place_of(name)], {}) for name in columns}
    seen = {name: dict.fromkeys([*labels[name].values(), *cells]) for name, cells in columns.items()}
    codes = _unknown_codes(unknown, seen, labels, sheet.name)
    meanings = {name: _meanings(cells, codes, sheet, name) for name, cells in seen.items()}
    questions = tuple((name, _answers(meaning, bool(labels[name]))) for name, meaning in meanings.items())
    asked, people = {question for question, _ in conditions}, sum(counts or [len(next(iter(columns.values())))])
    is_about_some = set() < asked < columns.keys() and all(isinstance(event, Mapping) for event in events)
    if is_about_some and _is_too_large(questions, meanings, people):
        sheet.notes.set_aside(sheet.top[sheet.place_of(name)] for name in columns if name not in asked)
        warn_input(
            f"{sheet.name}: the table of all {len(columns)} questions is too large for these data, so the answer uses "
            f"only {listed(name for name in columns if name in asked)}. To add others, choose a few with --column."
        )
        columns = {name: cells for name, cells in columns.items() if name in asked}
        questions = tuple(question for question in questions if question[0] in asked)
    _require_size(questions)
    rows = Counter(zip(*columns.values(), strict=True)) if counts is None else Counter[tuple[str, ...]]()
    for row, times in zip(zip(*columns.values(), strict=True), counts or (), strict=False):
        rows[row] += times
    records: Counter[Faces] = Counter()
    for row, times in rows.items():
        records[cells_of(meanings[name][x] or all_ for x, (name, all_) in zip(row, questions, strict=True))] += times
    return questions, records


def _is_too_large(questions: Questions, meanings: Mapping[str, Mapping[str, tuple[str, ...]]], people: int) -> bool:
    """Return whether the table of all the questions has too many cells to use.

    Extra questions only help to fill in missing answers, and they cannot do that if most cells are empty.
    """
    cells = math.prod(len(answers) for _, answers in questions)
    has_gaps = any(len(allowed) != 1 for meaning in meanings.values() for allowed in meaning.values())
    return cells > MOST_CELLS or (has_gaps and cells > max(UNIFORM_CELLS, people / PEOPLE_A_CELL))


def _answer(cell: object) -> str:
    """Normalise an answer, so that 88, 88.0 and "88.0" are the same."""
    return name_of(text_label(cell) if isinstance(cell, str) else cell)


def _key(cell: object) -> str:
    return plainly(text_label(cell.strip()) if isinstance(cell, str) and cell.strip() else cell)


def _unknown_codes(
    unknown: Any, seen: Mapping[str, Collection[str]], labels: Mapping[str, Mapping[str, str]], source: str
) -> set[str]:
    """Return the answers that the user named as unknown, including the value label of each code.

    Text with commas is split into several codes, unless it is itself an answer.
    """
    words = list(unknown) if isinstance(unknown, Iterable) and not isinstance(unknown, str) else [unknown]
    present = {_key(cell) for cells in seen.values() for cell in cells}
    words = [x for word in words for x in (str(word).split(",") if _key(word) not in present else [word])]
    codes = {_key(word): {_key(word)} for word in words}
    for code, label in (pair for own in labels.values() for pair in own.items()):
        codes.get(_key(code), set()).add(_key(label))
    if unused := [word for word in words if present.isdisjoint(codes[_key(word)]) and _key(word) not in PLAIN]:
        warn_input(
            f"{source}: nobody gave the answer {listed(unused)}, which was named as unknown. The answers are "
            f"{listed(sorted(present - {''}), 12)}. Correct the code, if it was meant to be one of those."
        )
    return set().union(*codes.values())


def _meanings(cells: Iterable[str], codes: set[str], sheet: Sheet, question: str) -> dict[str, tuple[str, ...]]:
    """Map each cell to the answers that it allows. An empty tuple allows them all."""
    found: dict[str, tuple[str, ...]] = {}
    for cell in cells:
        is_vague = means_no_answer(cell) and (not cell or not sheet.notes.choices.keeps(cell))
        found[cell] = () if is_vague or _key(cell) in codes else tuple(map(_answer, faces_in(cell)))
        if is_vague and _key(cell) not in codes and plainly(cell) not in PLAIN:
            warn_input(
                f"{sheet.name}: {cell!r} was read as no answer, which could stand for any of the others. "
                f"If it is an answer of its own, give {option('keep', cell)}."
            )
    answers = {answer for allowed in found.values() for answer in allowed}
    if odd := [code for code in likely_codes(sorted(answers)) if not sheet.notes.choices.keeps(code)]:
        warn_input(
            f"{sheet.name}: {listed(odd)} was counted as an answer to {question}. "
            f"If it is a code for no answer, give it as unknown (--unknown={','.join(odd)})."
        )
    return found


def _answers(meanings: dict[str, tuple[str, ...]], are_declared: bool) -> tuple[str, ...]:
    answers = dict.fromkeys(answer for allowed in meanings.values() for answer in allowed)
    return tuple(answers if are_declared else map(str, in_face_order(answers)))


def _require_size(questions: Questions) -> None:
    if not 2 <= (cells := math.prod(len(answers) for _, answers in questions)) <= MOST_CELLS:
        sizes = listed(f"{name} {len(answers)}" for name, answers in questions)
        raise InputError(
            f"The survey's table has {cells:,} cells (the answers number: {sizes}). Give from 2 to {MOST_CELLS:,}, "
            "by asking about an event (--event) or keeping only the questions that you need (--column)."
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
        answers, known = tuple(map(_answer, faces_in(written))), chosen[str(question)]
        places = matches(known, answers)[0]
        if strangers := [answer for answer, place in zip(answers, places, strict=True) if place is None]:
            raise InputError(
                f"{listed(strangers)} is no answer to {question}. Choose from: {listed(chosen[str(question)])}."
            )
        chosen[str(question)] = tuple(known[place] for place in places if place is not None)
    return cells_of(chosen.values())
