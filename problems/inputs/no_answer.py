"""Recognise the ways in which surveys write that somebody gave no answer."""

import re
from collections.abc import Iterable

from dicezoo.problems.inputs.labels import is_missing, name_of

# These answers can hardly mean anything but "no answer".
PLAIN = {"", "*", "?", "dk", "do not know", "dont know", "missing", "n/a", "na", "nan", "no answer", "unknown"}
# A spreadsheet's pivot table gives these names to empty cells.
PLAIN |= {"(blank)", "(empty)", "(leer)", "(vide)", "(en blanco)"}
_PHRASE = (
    r"(i )?(do not|dont|does not|doesnt) (know|remember|recall)|(i )?(cant|cannot|can not) (say|tell|choose)|"
    r"dk|dkna|dkref|na|n\.a\.|ref|refused?( to (answer|say))?|refusal|declined?( to (answer|say|state))?|"
    r"(i )?(would )?(prefer|rather) not( to)? (say|answer|disclose)|not sure|unsure|"
    r"no (answer|response|reply|data|opinion)|non-?response|"
    r"not (answered|stated|reported|asked|applicable|ascertained|known)|"
    r"unanswered|skip(ped)?( on web)?|missing( data| value)?|unknown|blank|null|"
    r"wei(ß|ss) nicht|keine angabe|ne sait pas|nsp|sans r[ée]ponse|no sabe|no contesta|ns|nc"
)
# These count only in a list of such phrases. Alone, they may be a state, a party, a referee or a scale's middle.
ONLY_IN_A_LIST = {"ns", "nc", "ref", "blank", "no opinion"}


def plainly(cell: object) -> str:
    if is_missing(cell) or cell == "":
        return ""
    return " ".join(re.sub("['\u2019`]", "", name_of(cell)).replace("_", " ").casefold().split())


def means_no_answer(cell: object) -> bool:
    """Return whether the cell means "no answer". It may be a list, as in "Don't know/Refused", or start with a code."""
    if (text := plainly(cell)) in PLAIN:
        return True
    text = re.sub(
        r"[(\[](vol\.?|volunteered|do not read( out)?|spontaneous)[)\]]|^\(?-?\d+[.):]? |[()\[\]<>]", "", text
    )
    parts = [part.strip(" .*") for part in re.split(r"[/,;]| or | - ", text.replace("n/a", "na"))]
    return all(re.fullmatch(_PHRASE, part) for part in parts) and text.strip() not in ONLY_IN_A_LIST


def likely_codes(answers: Iterable[str]) -> list[str]:
    """Find likely codes for "no answer": numbers such as 88, 99 or -9 that lie far from a short scale."""
    answers = list(answers)
    if not all(re.fullmatch(r"-?\d{1,9}", answer) for answer in answers):
        return []
    codes = [answer for answer in answers if re.fullmatch(r"-?(9+[6-9]|8{2,}|7{2,})|-[1-9]|[89]", answer)]
    scale = [int(answer) for answer in answers if answer not in codes]
    if len(scale) < 2 or min(scale) < 0 or max(scale) > 12:
        return []
    is_symmetric = all(-int(code) in scale for code in codes if int(code) < 0) and 0 in scale
    return [code for code in codes if (int(code) < 0 and not is_symmetric) or int(code) > max(scale) + 2]
