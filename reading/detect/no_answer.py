"""Recognise the ways in which surveys write that somebody gave no answer."""

import re
from collections.abc import Iterable

from dicezoo.reading.labels import is_missing, name_of
from dicezoo.reading.plan import certain, guessed
from dicezoo.reading.readings import Reading
from dicezoo.runtime.options import read_option

NO_ANSWER = "no answer"
# These answers can hardly mean anything but "no answer".
PLAIN = {"", "*", "?", "dk", "do not know", "dont know", "missing", "n/a", "na", "nan", "no answer", "unknown"}
# A spreadsheet's pivot table gives these names to empty cells.
PLAIN |= {"(blank)", "(empty)", "(leer)", "(vide)", "(en blanco)"}
_PHRASE = (
    r"(i )?(do not|dont|does not|doesnt) (know|remember|recall)|(i )?(cant|cannot|can not) (say|tell|choose)|"
    r"dk|dkna|dkref|na|n\.a\.|ref|refused?( to (answer|say))?|refusal|declined?( to (answer|say|state))?|"
    r"(i )?(would )?(prefer|rather) not(( to)? (say|answer|disclose))?|not sure|unsure|does ?(not|nt) apply|"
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


def opens_with_no_answer(label: str) -> bool:
    """Return whether a label means "no answer" or starts with such a phrase, as "Unknown income" does."""
    return means_no_answer(label) or bool(re.match(rf"({_PHRASE}|n/a)\b", plainly(label)))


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


def find_no_answers(reading: Reading, way: str, texts: Iterable[str], are_categories: bool = False) -> set[str]:
    """Enter in the plan each text that means "no answer", and return all that the plan has for the way.

    Among a survey's answers the plainest phrases are certain. Among labels that `are_categories`, none is.
    """
    entries, known = reading.entries(way), set(reading.known_categories(way)) if not are_categories else set()
    for text in texts:
        if means_no_answer(text) and text not in known and not (text and reading.request.keeps(text)):
            remedy = "name all the categories with `faces`" if are_categories else f"give {read_option('keep', text)}"
            warning = (
                f"{reading.source}: {text!r} was read as no answer, which could stand for any of the others. If it is "
                f"an answer of its own, {remedy}."
            )
            is_plain = plainly(text) in PLAIN and not are_categories
            reading.decide(
                entries,
                text,
                certain(NO_ANSWER, "It can mean nothing else.") if is_plain else guessed(NO_ANSWER, warning),
            )
    return {text for text, decision in entries.items() if decision.value == NO_ANSWER}
