"""Recognise the marks that point from a label or a number to a footnote."""

import re

_SYMBOLS = r"[*†‡§¶]{1,3}|[¹²³⁰-⁹ᵃ-ᵛʳˢ⁽⁾][¹²³⁰-⁹ᵃ-ᵛʳˢ⁽⁾,]*|\[(?:note )?(?:\d{1,2}|[a-z]{1,2})\]"
_BRACKETED = r"\((?:note )?(?:\d{1,2}|[a-z])\)"
_ON_LABEL = re.compile(rf"(?:\s*(?:{_SYMBOLS}|{_BRACKETED}))+$", re.IGNORECASE)
_PLAINLY_ON_LABEL = re.compile(rf"(?:\s*(?:{_SYMBOLS}))+$", re.IGNORECASE)
# The letters are Eurostat's flags for a break, a definition, an estimate and so on. None of them is a multiplier.
_ON_NUMBER = re.compile(rf"(?<=[\d%])(?:\s*(?:{_SYMBOLS}|{_BRACKETED}|\([\d.,]+ ?%\))| [depru]{{1,2}})+$")
_OPENS_FOOTNOTE = re.compile(rf"(?:{_SYMBOLS}|{_BRACKETED}|\d\)) ?\S+ \S", re.IGNORECASE)
# A mark after fewer characters than this is part of the label, as in the grade A* or the unit m².
SHORTEST_STEM = 3


def unmarked_label(label: str, bracketed: bool = True) -> str:
    """Remove any footnote marks. A `bracketed` one, such as (a), could also be a part of the name."""
    stem = (_ON_LABEL if bracketed else _PLAINLY_ON_LABEL).sub("", label)
    return stem if len(stem) >= SHORTEST_STEM else label


def unmarked_number(cell: str) -> str:
    """Remove any footnote marks, or a percentage in brackets. 10³ is a power, and is left as it is."""
    return cell if re.match(r"10[¹²³⁰-⁹]", cell) else _ON_NUMBER.sub("", cell)


def opens_footnote(text: str) -> bool:
    return bool(_OPENS_FOOTNOTE.match(text))
