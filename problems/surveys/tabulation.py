"""Tabulate the answers of a survey's respondents, and make a problem of the estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod
from numbers import Real
from typing import Any

import numpy as np

from dicezoo.problems.alignment import positions, warn_of_order_of_appearance
from dicezoo.problems.moments.binned import Binned
from dicezoo.problems.partial.surveys import cells_of, cells_where
from dicezoo.problems.surveys import rao_scott
from dicezoo.problems.surveys.design import Design
from dicezoo.problems.surveys.estimate import Estimate
from dicezoo.problems.surveys.shares import SurveyShares
from dicezoo.problems.surveys.statistics import MaximumLikelihood, Ratios
from dicezoo.reading.detect.surveys import doubt_codes
from dicezoo.reading.face_sets import faces_in, places_of
from dicezoo.reading.labels import Label, as_faces, listed, matches, name_of
from dicezoo.reading.readers.brackets import read_brackets
from dicezoo.reading.readers.respondents import MISSING, Coded, Columns
from dicezoo.reading.readers.surveys import answers_and_meanings
from dicezoo.reading.vectors import Labelled
from dicezoo.runtime.arrays import Floats, Indices, Mask
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

# The covariance has the square of this many entries.
MOST_CELLS = 1_000


@dataclass(frozen=True)
class Tabulation:
    """`chosen` marks the respondents of the subgroup who have a weight above 0.

    Attributes:
        subgroup: This describes the subgroup, if there is one.
        allowed: For each column by which the subgroup was chosen, these are the values that it keeps.
    """

    design: Design
    columns: Columns
    chosen: Mask
    subgroup: str | None
    allowed: Mapping[str, Sequence[Label]]

    def _rows_with(self, *columns: Coded) -> Indices:
        """Return the chosen respondents who have a value in every column. The design keeps the others."""
        kept, reading = self.chosen, self.columns.table.reading
        for column in columns:
            if empty := np.count_nonzero(kept & self.columns.is_empty(column.name)):
                what = f"{empty:,} empty cell{'s' if empty > 1 else ''} of the column {column.name!r}"
                reading.leave_out(what)
                warn_input(f"{reading.source}: {what} {'were' if empty > 1 else 'was'} left out.")
            kept = kept & (column.codes != MISSING)
        if not kept.any():
            raise InputError(
                f"No respondent with a weight above 0 has a value of {listed(x.name for x in columns)} here. Choose "
                "another column, or a larger subgroup."
            )
        return np.flatnonzero(kept)

    def group_names(self, by: str) -> list[str]:
        groups = self.columns.categories(by)
        return [str(groups.labels[place]) for place in np.unique(groups.codes[self._rows_with(groups)])]

    def _answers(self, question: str, faces: Any, options: Mapping[str, Any]) -> Coded:
        answers = self.columns.categories(question)
        if faces is None and answers.name not in self.columns.table.sheet.origin.value_labels:
            warn_of_order_of_appearance(answers.labels, options)
        if faces is None and answers.name not in self.allowed:
            doubt_codes(self.columns.table.reading, answers.name, map(str, answers.labels), "ignore")
        elif not (isinstance(faces, Real) and faces == len(answers.labels)):
            labels = self.allowed[answers.name] if faces is None else as_faces(faces)
            # Only the subgroup's own answers have to be among the categories.
            given = [answers.labels[code] for code in np.unique(answers.codes[self.chosen]) if code != MISSING]
            positions(given, labels, f"The column {question!r}", partial=True)
            answers = answers.recoded(
                labels, [MISSING if at is None else at for at in matches(labels, answers.labels)[0]]
            )
        if len(answers.labels) < 2:
            raise InputError(
                f"The column {question!r} has {listed(answers.labels) or 'no answer'} and no other. Name all the "
                "possible answers with `faces`."
            )
        return answers

    def _problem(self, estimate: Estimate, **arguments: Any) -> SurveyShares:
        design = self.design
        return SurveyShares(
            figures=estimate.document(),
            design=design.description,
            margins=design.margins,
            subgroup=self.subgroup,
            **arguments,
        )

    def _estimate(self, answers: Coded) -> Estimate:
        rows = self._rows_with(answers)
        _require_few(len(answers.labels), f"The column {answers.name!r} has", "Merge them, or choose another column.")
        return Estimate.of(self.design, rows, answers.codes[rows], Ratios((1, len(answers.labels))))

    def counts(self, question: str, faces: Any, **options: Any) -> SurveyShares:
        answers = self._answers(question, faces, options)
        return self._problem(self._estimate(answers), questions=[answers.name], faces=answers.labels, **options)

    def groups(self, question: str, by: str, faces: Any, **options: Any) -> SurveyShares:
        answers, groups = self._answers(question, faces, options), self.columns.categories(by)
        rows, size = self._rows_with(answers, groups), len(answers.labels)
        present = np.flatnonzero(np.bincount(groups.codes[rows]))
        if len(present) < 2:
            raise InputError(
                f"Everyone is in the group {groups.labels[present[0]]!r} of {by}. Give two or more groups."
            )
        _require_few(len(present) * size, f"{by} by {question} has", "Fit each group alone, with `dz.fit_many`.")
        kinds = np.searchsorted(present, groups.codes[rows]) * size + answers.codes[rows]
        estimate = Estimate.of(self.design, rows, kinds, Ratios((len(present), size)))
        # A group inside one cluster shows no variance, so any difference from it would look certain.
        joint = Estimate.of(self.design, rows, kinds, Ratios((1, len(present) * size)))
        test = rao_scott.independence(joint, len(present)) if estimate.group_freedom.all() else None
        options |= {"groups": [groups.labels[place] for place in present], "test": test and list(test.items())}
        return self._problem(estimate, questions=[answers.name], faces=answers.labels, by=groups.name, **options)

    def partial(self, questions: Sequence[str], unknown: Any, events: Any, prior: Any) -> SurveyShares:
        columns, rows = [self.columns.categories(x, are_plain=False) for x in questions], self._rows_with()
        texts = {x.name: list(map(str, x.labels)) for x in columns}
        places = {name: self.columns.table.sheet.place_of(name) for name in texts}
        answers, meanings = answers_and_meanings(self.columns.table, places, texts, unknown)
        faces, size = cells_of(answers.values()), prod(map(len, answers.values()))
        if size < 2:
            raise InputError(f"{listed(questions)} has only the answer {listed(faces)}. Choose another column.")
        _require_few(size, "The table of the questions has", "Use fewer questions.")
        kinds, members = np.zeros(len(rows), np.intp), np.ones((1, 1))
        for column in columns:
            own = answers[column.name]
            allowed = [*(meanings[column.name][text] or own for text in texts[column.name]), own]
            marks = np.array([[answer in some for answer in own] for some in allowed], float)
            # The last row of marks, which allows every answer, is for an empty cell.
            keys, kinds = np.unique(kinds * len(marks) + column.codes[rows] % len(marks), return_inverse=True)
            members = (members[keys // len(marks), :, None] * marks[keys % len(marks), None, :]).reshape(len(keys), -1)
        if not (is_telling := ~members.all(axis=1)[kinds]).any():
            raise InputError(f"Nobody here answered {listed(questions)}. Choose another column, or a larger subgroup.")
        estimate = Estimate.of(self.design, rows[is_telling], kinds[is_telling], MaximumLikelihood(members))
        weights = np.bincount(kinds, self.design.weights[rows]) / self.design.weights[rows].sum()
        named = _events(events, answers, faces)
        sets = [*([face] for face in faces), *named.values()]
        return self._problem(
            estimate,
            questions=list(answers),
            faces=faces,
            prior=prior,
            events=list(named.items()),
            unanswered=float(weights @ (members.sum(axis=1) > 1)),
            bounds=[_bounds(members, weights, np.isin(faces, own)) for own in sets],
        )

    def binned(self, question: str, **options: Any) -> Binned:
        answers, reading = self.columns.categories(question, are_plain=False), self.columns.table.reading
        counts = np.bincount(answers.codes + 1, minlength=len(answers.labels) + 1)[1:].tolist()
        data = read_brackets(Labelled(zip(answers.labels, counts, strict=True), reading))
        labels = [label for _, label in sorted(zip(data.limits, data.labels, strict=True))]
        places = [labels.index(x) if x in labels else MISSING for x in map(str, answers.labels)]
        estimate = self._estimate(answers.recoded(labels, places))
        # Percentiles depend on the cumulative shares, so the effective size is chosen to suit those.
        size = estimate.common_size(np.tri(len(labels)))
        figures = {key: x[0].tolist() for key, x in estimate.figures().items()}
        design = figures | {"degrees_of_freedom": estimate.freedom, "description": self.design.description}
        if options.get("whole_numbers") is None:
            options["whole_numbers"] = data.are_whole()
        return Binned(
            (size * estimate.shares[0]).tolist(),
            edges=sorted(data.limits),
            total=size,
            design=design | {"margins": self.design.margins},
            **options,
        )


def _require_few(cells: int, subject: str, remedy: str) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"{subject} {cells:,} categories, and a survey's estimate takes {MOST_CELLS:,}. {remedy}")


def _events(events: Any, answers: Mapping[str, tuple[str, ...]], faces: Sequence[Label]) -> dict[str, list[Label]]:
    """Return the categories of each event. With several questions, each of their answers is an event too."""
    if not isinstance(events, Mapping):
        raise InputError(f"The events are {events!r}. Give each a name, as in {{'high': [5, 6]}}.")
    singles = {f"{name}={x}": {name: x} for name, own in answers.items() for x in own if len(answers) > 1}
    places, found = {name_of(face): place for place, face in enumerate(faces)}, {}
    for name, event in {**events, **singles}.items():
        chosen = cells_where(tuple(answers.items()), event) if isinstance(event, Mapping) else faces_in(event)
        found[str(name)] = [faces[place] for place in places_of(chosen, places, "The event")]
    return found


def _bounds(members: Floats, weights: Floats, inside: Mask) -> tuple[float, float]:
    """Return the shares of the weight that must be inside a set of categories, and that may be."""
    return float(weights @ (members @ ~inside == 0)), float(weights @ (members @ inside > 0))
