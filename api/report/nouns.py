"""Choose the nouns of a report: those of dice if the data look like dice, and otherwise neutral ones."""

import re
from dataclasses import dataclass, replace
from typing import Any

from dicezoo.fit_record import FitRecord
from dicezoo.reading.detect.headings import in_words, names_a_scale, names_labels
from dicezoo.reading.labels import COUNT_NAMES

_OF_DICE = re.compile(r"(.* )?(faces?|die|dice|pips|rolls?|throws?)")
# A heading can be used as a noun if it has one or two words, and is neither a plural nor a placeholder like "value".
_NOUN = re.compile(
    r"(?!(label|name|value|index|key|code|level|var|variable|unnamed)$)([a-z]+ )?[a-z]{2,}([^s\W\d]|[su]s)"
)


@dataclass(frozen=True)
class Nouns:
    """These are the words that a report uses for categories and observations.

    `heading` is the user's own word for one category, such as "answer". If the data offer none, it equals `category`.
    """

    are_dice: bool
    category: str
    categories: str
    observation: str
    heading: str

    def named(self, label: object) -> str:
        return f"{self.heading} {label}" if self.are_dice or not isinstance(label, str) else f'"{label}"'


DICE, NEUTRAL = (
    Nouns(True, "face", "faces", "throw", "face"),
    Nouns(False, "category", "categories", "observation", "category"),
)


def nouns_of(fit: FitRecord[Any]) -> Nouns:
    headings = [in_words(name) for source in fit.input for name in source["columns"]]
    is_six = fit.problem.coords.get("face") == (1, 2, 3, 4, 5, 6) and not any(map(names_a_scale, headings))
    is_named = any(_OF_DICE.fullmatch(name) and "to face" not in name for name in headings)
    # If the number of categories, K, is being estimated, then seeing six of them does not suggest a die.
    if (is_six and "K" not in fit.variables) or is_named:
        return DICE
    return replace(NEUTRAL, heading=_heading_of_labels(fit) or NEUTRAL.heading)


def _heading_of_labels(fit: FitRecord[Any]) -> str | None:
    """Return the heading of the column of category labels, or None if it would not serve as a noun.

    The labels are taken to be in the first column that was read, either beside their counts or as raw observations.
    """
    labels, source = fit.problem.coords.get("face", ()), fit.input[0] if fit.input else {"columns": []}
    if not source["columns"] or "group" in fit.problem.coords or set(source["columns"]) & set(map(str, labels)):
        return None
    if any("," in str(label) for label in labels) and len(source["columns"]) > 1:
        return None
    heading, rows = in_words(source["columns"][0]), source["rows"] or 0
    are_labels = names_labels(heading) or any(isinstance(label, str) for label in labels)
    is_raw = len(source["columns"]) == 1 and rows > 2 * len(labels)
    is_noun = _NOUN.fullmatch(heading) and heading not in COUNT_NAMES
    return heading if is_noun and (is_raw or (are_labels and len(source["columns"]) > 1)) else None
