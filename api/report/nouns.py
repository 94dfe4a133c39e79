"""Choose the nouns of a report: those of dice if the data look like dice, and otherwise neutral ones."""

import re
from dataclasses import dataclass
from typing import Any

from dicezoo.fit_record import FitRecord
from dicezoo.problems.inputs.headings import in_words, names_a_scale

_OF_DICE = re.compile(r"(.* )?(faces?|die|dice|pips|rolls?|throws?)")


@dataclass(frozen=True)
class Nouns:
    are_dice: bool
    category: str
    categories: str
    observation: str

    def named(self, label: object) -> str:
        return f"{self.category} {label}" if self.are_dice or not isinstance(label, str) else f'"{label}"'


DICE, NEUTRAL = Nouns(True, "face", "faces", "throw"), Nouns(False, "category", "categories", "observation")


def nouns_of(fit: FitRecord[Any]) -> Nouns:
    headings = [in_words(name) for source in fit.input for name in source["columns"]]
    is_six = fit.problem.coords.get("face") == (1, 2, 3, 4, 5, 6) and not any(map(names_a_scale, headings))
    is_named = any(_OF_DICE.fullmatch(name) and "to face" not in name for name in headings)
    # A die whose number of faces is unknown does not have six just because six were seen.
    return DICE if (is_six and "K" not in fit.variables) or is_named else NEUTRAL
