"""Tell whether a table of counts has its groups in the rows, although they usually stand in the columns."""

import re
from collections.abc import Iterable
from typing import Any

from dicezoo.problems.counts.trials import GROUP_NAMES, names_successes
from dicezoo.problems.inputs.headings import count_up, in_words, names_a_scale
from dicezoo.problems.inputs.labels import as_labels, listed
from dicezoo.problems.inputs.no_answer import means_no_answer
from dicezoo.problems.inputs.vectors import Labelled
from dicezoo.runtime.input_warnings import warn_input

_ANSWER = re.compile(
    r"(\d+ )?((strongly|somewhat|slightly|very|fairly|quite|extremely|mostly|much|tend to|not|not very|not at all) )?"
    r"((dis)?agree|(dis|un)?satisfied|(un)?likely|(dis)?approve|(un)?favou?rable|(un)?important|(un)?happy|support|"
    r"oppose|good|bad|poor|fair|better|worse)( strongly)?|"
    r"yes|no|true|false|for|against|in favou?r|success(es)?|fail(ures?|ed)?|pass(ed)?|survived|died|alive|dead|"
    r"wins?|won|loss(es)?|lost|heads|tails|positive|negative|accepted|admitted|rejected|(in)?correct|excellent|"
    r"improved|worsened|always|often|sometimes|rarely|never|promoters?|detractors?|"
    r"(\d+|one|two|three|four|five) ?stars?"
)
_MIDDLE_ANSWER = re.compile(
    r"(\d+ )?(neutral|neither.*|undecided|maybe|other|average|same|unchanged|no change|no opinion|abstain(ed)?|"
    r"draws?|drawn|ties?|passives?)"
)
_NEGATION = re.compile(r"(?:did not|didn t|not|non|no|un) ?(.{3,})")
_CATEGORY_HEADING = re.compile(r"(.* )?(category|face|outcome|result|reason|choice|option|species|word|cause)s?")
_GROUP_HEADINGS = GROUP_NAMES | {"cohort", "segment", "condition", "campaign"}


def are_answers(labels: Iterable[object]) -> bool:
    """Return whether the labels are the answers to one question, such as yes and no, or clicked and not clicked."""
    words = [in_words(label) for label in labels if not means_no_answer(label)]
    words = [word for word in words if not _MIDDLE_ANSWER.fullmatch(word)]
    if len(words) == 2 and any(map(_negates, words, reversed(words))):
        return True
    return len(words) > 1 and all(map(_ANSWER.fullmatch, words))


def _negates(negative: str, positive: str) -> bool:
    """Compare the words' stems, so that "did not convert" negates "conversions".

    Only outcomes count, because pairs such as smokers and non-smokers are usually groups.
    """
    found, is_outcome = _NEGATION.fullmatch(negative), names_successes(positive) or _ANSWER.fullmatch(positive)
    return bool(is_outcome) and found is not None and found[1][:5] == positive[: min(len(found[1]), 5)]


def with_groups_found(columns: dict[str, Any]) -> dict[str, Any]:
    """Return the data sets of one table. They are its columns, unless the columns' headings are plainly answers."""
    first = next(iter(columns.values()), None)
    if len(columns) < 2 or not isinstance(first, Labelled) or len(first) < 2:
        return columns
    heading, source = in_words(first.heading), first.notes.source
    if names_a_scale(heading) or _CATEGORY_HEADING.fullmatch(heading) or are_answers(first):
        return columns
    if are_answers(columns):
        warn_input(
            f"{source}: each row was read as a group, because the headings {listed(columns)} look like answers. "
            "If the columns are the groups, name the categories with --faces."
        )
        answers = as_labels(columns)
        return {
            str(row): Labelled(zip(answers, (one[row] for one in columns.values()), strict=True), first.notes)
            for row in first
        }
    is_scale = len(columns) > 3 and all(map(str.isdecimal, columns)) and count_up(list(map(int, columns)))
    if first.heading and (heading in _GROUP_HEADINGS or is_scale):
        warn_input(
            f"{source}: each column was read as a group. If each row is a group, give --group {first.heading!r} "
            f"(in Python, groups={first.heading!r})."
        )
    return columns


def warn_of_groups_in_rows(frame: Any) -> None:
    """Warn of a DataFrame that seems to be the wrong way round, as `pd.crosstab(group, answer)` is."""
    if are_answers(frame.columns) and not are_answers(frame.index):
        warn_input(
            f"The columns {listed(frame.columns)} were read as the groups, but look like answers. "
            "If each row is a group, transpose the DataFrame with .T."
        )
