"""Tabulate several questions of a survey by several subgroups."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from dicezoo.compare.exact.surveys import SEED, posterior
from dicezoo.families.surveys.answers import too_thin
from dicezoo.families.surveys.survey import Survey
from dicezoo.inference.settings import Settings, checked_settings
from dicezoo.problems.surveys.shares import SurveyShares
from dicezoo.problems.surveys.tabulation import Tabulation
from dicezoo.reading.labels import listed
from dicezoo.reading.readers.respondents import MISSING, Coded
from dicezoo.reading.readings import account_of
from dicezoo.report import banner as report
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import collect_input_warnings, recording_input_warnings, warn_input
from dicezoo.studies.study import Study

MOST_GROUPS = 200


def banner(survey: Survey, questions: str | Iterable[str], by: str | Iterable[str] = (), *, prob: float = 0.9) -> Study:
    """Make one table of a survey's questions by its subgroups, with each share's interval and unweighted base.

    Each cell is what `survey.where(...).counts(question)` gives.

    Args:
        survey: This is the `Survey`.
        questions: Name the columns of answers.
        by: Name the columns of subgroups. The table also has a column for everyone.
        prob: This is the probability inside each interval.

    Returns:
        The result is a `Study` with a row for each answer in each subgroup.
    """
    if not isinstance(survey, Survey):
        raise InputError(f"A banner needs a Survey, and this is a {type(survey).__name__}. Give dz.Survey(data).")
    asked, ways = (list(dict.fromkeys([x] if isinstance(x, str) else x)) for x in (questions, by))
    if not asked:
        raise InputError("The banner has no questions. Name at least one column of answers.")
    settings = checked_settings(SEED, 1000, 4, prob, "auto")
    with recording_input_warnings() as cautions:
        whole = survey._tabulation(asked, ways)
        groups = [_few(whole.columns.categories(way)) for way in ways]
        rows = [row for question in asked for row in _question_rows(whole, question, groups, settings)]
    if not rows:
        raise InputError(f"Nobody differs in their answer to {listed(asked)}. Choose another column.")
    document = {"study": "banner", "seed": SEED, "prob": settings.prob, "ok": True, "rows": rows}
    document |= {
        "conclusion": report.conclusion(rows),
        "warnings": cautions,
        "input": account_of([whole.columns.table.reading]),
    }
    return Study(document, report.describe(document, whole.design.description, whole.design.margins))


def _few(groups: Coded) -> Coded:
    if len(groups.labels) > MOST_GROUPS:
        raise InputError(
            f"The column {groups.name!r} has {len(groups.labels):,} values. Merge them into {MOST_GROUPS} or fewer."
        )
    return groups


def _question_rows(
    whole: Tabulation, question: str, groups: list[Coded], settings: Settings
) -> Iterator[dict[str, Any]]:
    if len(answers := whole.columns.categories(question).labels) < 2:
        warn_input(
            f"The question {question!r} was left out, because it has {listed(answers) or 'no answer'} and no other."
        )
        return
    yield from _cells(whole.counts(question, None), None, report.EVERYONE, settings)
    # Respondents with no answer were reported for the whole sample.
    with collect_input_warnings():
        answered = whole.chosen & (whole.columns.categories(question).codes != MISSING)
        for way in groups:
            for place, group in enumerate(way.labels):
                if (chosen := answered & (way.codes == place)).any():
                    yield from _cells(replace(whole, chosen=chosen).counts(question, None), way.name, group, settings)


def _cells(problem: SurveyShares, by: str | None, group: Any, settings: Settings) -> Iterator[dict[str, Any]]:
    theta, figures = posterior(problem).marginals["theta"], problem.estimate.figures()
    lower, upper = map(theta.quantile, settings.tails)
    columns: dict[str, Any] = {"estimate": figures["estimate"], "lower": lower, "upper": upper} | figures
    columns |= {"too_thin": too_thin(problem, theta)}
    for place, answer in enumerate(problem.faces):
        names = {"question": problem.questions[0], "answer": answer, "by": by, "group": group}
        yield (
            names
            | {key: np.ravel(x)[place].item() for key, x in columns.items()}
            | {"base": int(problem.estimate.sizes[0])}
        )
