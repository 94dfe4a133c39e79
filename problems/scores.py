"""Choose the number by which groups are ranked: a rate, or a mean score."""

import re
from collections.abc import Sequence

import numpy as np

from dicezoo.reading.detect.headings import names_a_scale
from dicezoo.reading.labels import Label, numbered
from dicezoo.reading.readings import Account
from dicezoo.runtime.arrays import Floats

# Numeric labels are read as scores only up to this value, because larger ones are more likely to be years or codes.
HIGHEST_SCORE = 10
_SCORE = re.compile(r"(?i)(\d+(?:\.\d+)?) ?(?:stars?|points?|★)?")
_SUCCESS = re.compile(r"(?i)success(es)?|yes|true|1|converted|conversions?|clicked|clicks?|won|wins?|passed|heads")


def scores_of(faces: Sequence[Label], account: Account) -> tuple[Floats | None, Label | None]:
    """Return the score of each category, and the category whose rate is being ranked.

    Two categories are scored 1 and 0, so that a group's mean score is a rate. In every other case the second result is
    None. The scores are None too if the categories have none.
    """
    if len(faces) == 2:
        is_second = bool(_SUCCESS.fullmatch(str(faces[1]))) and not _SUCCESS.fullmatch(str(faces[0]))
        return np.eye(2)[int(is_second)], faces[is_second]
    scores = [float(match[1]) for face in faces if (match := _SCORE.fullmatch(str(face)))]
    headings = {name for source in account for name in source["columns"]}
    # Unlabelled categories are numbered automatically, and those numbers must not be taken for scores.
    is_labelled = tuple(faces) != numbered(len(faces)) or "1" in headings or any(map(names_a_scale, headings))
    are_scores = len(scores) == len(faces) and is_labelled and max(scores) <= HIGHEST_SCORE
    return np.array(scores) if are_scores else None, None
