"""Read a survey as the answers that each of its rows allows for each question."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from dicezoo.reading.apply.tables import OPTIONAL, SEVERAL, Layouts, PlannedTable
from dicezoo.reading.detect.no_answer import NO_ANSWER, PLAIN, find_no_answers, plainly
from dicezoo.reading.detect.surveys import (
    SURVEY,
    doubt_codes,
    find_margin_rows,
    find_questions,
    judge_survey,
    name_of_row,
)
from dicezoo.reading.detect.totals import Way
from dicezoo.reading.face_sets import Faces, faces_in
from dicezoo.reading.labels import listed, name_of
from dicezoo.reading.marks import refuse_error
from dicezoo.reading.numerals import is_error, text_label
from dicezoo.reading.plan import Decision, told
from dicezoo.reading.readers.data import Data, data_of
from dicezoo.reading.readers.steps import planned_table, respelled, use_of, with_notation, without_totals
from dicezoo.reading.readings import Reading
from dicezoo.reading.vectors import in_face_order, reading_of
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

SURVEY_LAYOUTS: Layouts = {SURVEY.value: {"answers": SEVERAL, "values": OPTIONAL}}
WHAT = "The survey"


@dataclass(frozen=True)
class Responses:
    """These are a survey's rows.

    Attributes:
        answers: This lists each question's possible answers.
        rows: This counts the people who gave each combination of texts.
        meanings: For each question, this maps each text to the answers that it allows. An empty tuple allows them all.
    """

    answers: dict[str, tuple[str, ...]]
    rows: Counter[tuple[str, ...]]
    meanings: dict[str, dict[str, tuple[str, ...]]]
    table: PlannedTable

    def about(self, questions: Collection[str]) -> "Responses":
        """Keep only some of the questions, and note the others as left out."""
        names, rows = list(self.answers), Counter[tuple[str, ...]]()
        for row, times in self.rows.items():
            rows[tuple(text for name, text in zip(names, row, strict=True) if name in questions)] += times
        for name, place in zip(names, self.table.places("answers"), strict=True):
            if name not in questions:
                self.table.reading.set_aside(self.table.headings[place])
        return replace(self, answers={name: own for name, own in self.answers.items() if name in questions}, rows=rows)


def survey_or_counts(data: Data) -> Decision:
    """Decide whether the data are a survey, and not categories with their counts."""
    return told(bool(data.request.plans_for(use_of(WHAT)))) if data.request.plans else judge_survey(data.sheet())


def read_responses(
    data: Any, count: str | None, unknown: Any, asked: Collection[str], keep: Iterable[object]
) -> Responses:
    """Read a survey. The questions in `asked` are always used under those names, and no answer in `keep` is vague."""
    sheet = data_of(data, WHAT, keep).sheet()
    find = partial(find_questions, count=count, asked=asked, keeps_constants=not isinstance(data, Data))
    table = with_notation(planned_table(sheet, WHAT, SURVEY_LAYOUTS, find, [count]), are_counts=True)
    renamed = {own[0]: name for name in asked if len(own := table.sheet.places_of(name)) == 1}
    places = {renamed.get(place, table.headings[place]): place for place in table.places("answers")}
    if len(places) < len(table.places("answers")):
        raise InputError(f"{table.name} has the header {listed(table.headings, 20)}. Name each question once.")
    rows = _rows(table, [_texts(table, place, name) for name, place in places.items()])
    texts = {name: [row[at] for row in rows] for at, name in enumerate(places)}
    answers, meanings = answers_and_meanings(table, places, texts, unknown)
    return Responses(answers, rows, meanings, table)


def answers_and_meanings(
    table: PlannedTable, places: Mapping[str, int], texts: Mapping[str, Iterable[str]], unknown: Any
) -> tuple[dict[str, tuple[str, ...]], dict[str, dict[str, tuple[str, ...]]]]:
    """Return each question's possible answers, and those that each of its texts allows."""
    labels = {name: table.sheet.origin.value_labels.get(table.headings[place], {}) for name, place in places.items()}
    seen = {name: dict.fromkeys([*labels[name].values(), *texts[name]]) for name in places}
    codes = _unknown_codes(unknown, seen, labels, table.name)
    meanings = {name: _meanings(table.reading, table.keys[places[name]], seen[name], codes) for name in places}
    return {name: _answers(meanings[name], bool(labels[name])) for name in places}, meanings


def _texts(table: PlannedTable, place: int, question: str) -> list[str]:
    cells = respelled(table, place, question)
    for cell in filter(is_error, set(cells)):
        refuse_error(cell, table.name)
    texts = {cell: str(table.label(cell)) for cell in set(cells)}
    return [texts[cell] for cell in cells]


def _rows(table: PlannedTable, columns: list[list[str]]) -> Counter[tuple[str, ...]]:
    rows, found = list(zip(*columns, strict=True)), Counter[tuple[str, ...]]()
    if (counted := table.place("values")) is None:
        return Counter(rows + [("",) * len(columns)] * table.sheet.blank_rows)
    counts, kept = [table.count(row.cells[counted], row) for row in table.body], list(range(len(rows)))
    if table.headings[counted] != table.sheet.origin.weight:
        way = Way("(rows)", at=table.at, unnamed_sums="weigh" if len(columns) == 1 else "keep")
        find_margin_rows(table.reading, way, rows, counts)
        kept = without_totals(table.reading, way, list(map(name_of_row, rows)), np.array(counts, float))
    for place in kept:
        found[rows[place]] += counts[place]
    return found


def as_answer(cell: object) -> str:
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


def _meanings(reading: Reading, question: str, texts: Collection[str], codes: set[str]) -> dict[str, tuple[str, ...]]:
    entries = reading.entries(question)
    entries |= {text: told(NO_ANSWER) for text in texts if _key(text) in codes}
    vague = find_no_answers(reading, question, texts)
    found = {text: () if text in vague or not text else tuple(map(as_answer, faces_in(text))) for text in texts}
    doubt_codes(reading, question, {answer for allowed in found.values() for answer in allowed})
    reading.list_categories(question, [text for text in texts if text not in vague])
    return found


def _answers(meanings: dict[str, tuple[str, ...]], are_declared: bool) -> tuple[str, ...]:
    answers = dict.fromkeys(answer for allowed in meanings.values() for answer in allowed)
    return tuple(answers if are_declared else map(str, in_face_order(answers)))


def take_unanswered(records: Counter[Faces], counts: Any, keep: Iterable[object]) -> int:
    """Remove the records of "don't know" from some counts, since they could be any category. Return their number."""
    kept, reading = set(map(str, keep)), reading_of(counts, "The counts")
    labels = {str(record[0]): record for record in records if len(record) == 1 and str(record[0]) not in kept}
    vague = find_no_answers(reading, "(answers)", labels, are_categories=True)
    return sum(records.pop(record) for label, record in labels.items() if label in vague)
