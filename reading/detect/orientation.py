"""Tell whether a table of counts has its groups in the rows, although they usually stand in the columns."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from dicezoo.reading.detect.columns import Arrangement
from dicezoo.reading.detect.headings import in_words, names_a_scale
from dicezoo.reading.detect.no_answer import means_no_answer
from dicezoo.reading.detect.total_names import TotalName, total_name
from dicezoo.reading.detect.trials import names_successes, names_trials
from dicezoo.reading.detect.vectors import BY_COLUMN, BY_ROW
from dicezoo.reading.labels import listed
from dicezoo.reading.plan import guessed
from dicezoo.runtime.input_warnings import warn_input
from dicezoo.runtime.options import option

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


def are_answers(labels: Iterable[object]) -> bool:
    """Return whether the labels are the answers to one question, such as yes and no, or clicked and not clicked."""
    words = [in_words(label) for label in labels if not means_no_answer(label) and not total_name(str(label))]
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


def oriented_groups(found: Arrangement) -> Arrangement:
    """Take the columns as the groups, unless their headings are plainly answers. Say so if it could be either way."""
    sheet, labels, places = found.sheet, found.places("labels"), found.places("values")
    if found.layout != BY_COLUMN or not labels or len(places) < 2 or len(sheet.rows) < 3:
        return found
    heading, rows = in_words(sheet.top[labels[0]]), sheet.column(labels[0])
    columns = [sheet.top[place] for place in places]
    if names_a_scale(heading) or _CATEGORY_HEADING.fullmatch(heading) or are_answers(rows):
        return found
    if are_answers(columns):
        warning = (
            f"{sheet.name}: each row was read as a group, because the headings {listed(columns)} look like answers. "
            "If the columns are the groups, name the categories with `faces`."
        )
        roles = {**found.roles, labels[0]: replace(found.roles[labels[0]], value="groups")}
        return replace(found, layout=guessed(BY_ROW.value, warning), roles=roles)
    are_trials = any(map(names_trials, rows)) and any(map(names_successes, rows))
    if are_trials or sheet.origin.nested or sum(total_name(name) < TotalName.LIKELY for name in columns) < 2:
        return found
    warning = (
        f"{sheet.name}: each column ({listed(columns, 3)}) was read as a group. If each row ({listed(rows, 3)}) is a "
        f"group, give {option('groups', sheet.name_of(labels[0]))}."
    )
    return replace(found, layout=guessed(BY_COLUMN.value, warning))


def warn_of_groups_in_rows(frame: Any) -> None:
    """Warn of a DataFrame that seems to be the wrong way round, as `pd.crosstab(group, answer)` is."""
    if are_answers(frame.columns) and not are_answers(frame.index):
        warn_input(
            f"The columns {listed(frame.columns)} were read as the groups, but look like answers. "
            "If each row is a group, transpose the DataFrame with .T."
        )
