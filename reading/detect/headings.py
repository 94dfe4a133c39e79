"""Tell from its heading and its numbers what a column holds."""

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

_LABEL_NAME = re.compile(
    r"|faces?|label|name|category|value|side|pips|outcome|year|"
    r"stars|rating|score|grade|digit|var1|unit|station|precinct|booth|index|unnamed: 0"
)
_IDENTIFIER = re.compile(
    r"(.* )?(id|uuid|guid|identifier|code|fips|accession)|id .*|(tax|geo|case|user|resp|respondent|response|row|p)id|"
    r"(.* )?(otu|asv|taxon|aphia|tsn)( (no|number|key))?|(taxa|feature|ncbi|gbif|itis|worms)"
)
_SCALE = re.compile(r"\b(rating|star|score|grade|answer|response|level|likert)s?\b")
_SERIAL_NUMBER = re.compile(r"faces?|sides?|pips|(.* )?serial( .*)?")
_ABOUT_THE_RESPONSE = re.compile(
    r"(.* )?(timestamp|time stamp|ip address|e ?mail( address)?|(first|last|full|user) ?name)|name|date|time|datetime|"
    r"(start|end|recorded|created|modified|submitted|submission|completion|interview)( (date|time|at|on))+|"
    r"date (created|modified|submitted|started)|duration( in seconds)?|(respondent|participant|subject)( (no|number))?|"
    r"(.* )?(respondent|response|case|user|participant|subject|person|record|collector|session) ?(id|no|number)|p?id"
)
_ONE_RESPONSE = re.compile(
    r"(.* )?(timestamp|time stamp|ip address|(respondent|response|participant)( ?(id|no|number))?)|"
    r"(start|end|recorded|submitted|submission) (date|time|at)"
)
# Counts are seldom in order by chance over this many rows.
LONG_RUN = 8

THROW_NAMES = {"roll", "rolls", "throw", "throws", "toss", "tosses", "flip", "draw"}


def in_words(name: object) -> str:
    """Split a name into lower-case words, so that RespondentID, respondent_id and "#Respondent ID" match."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", str(name))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def names_labels(name: object) -> bool:
    return bool(_LABEL_NAME.fullmatch(str(name).casefold())) or names_identifiers(name)


def names_identifiers(name: object) -> bool:
    return bool(_IDENTIFIER.fullmatch(in_words(name)))


def names_a_scale(name: object) -> bool:
    return bool(_SCALE.search(in_words(name)))


def names_serial_numbers(name: object) -> bool:
    return bool(_SERIAL_NUMBER.fullmatch(in_words(name)))


def names_response_metadata(name: object) -> bool:
    """Return whether the heading is that of a survey column about who answered or when, and not of a question."""
    return bool(_ABOUT_THE_RESPONSE.fullmatch(in_words(name)))


def names_one_response(name: object) -> bool:
    """Return whether the heading, such as "timestamp", shows that each row holds one person's answers."""
    return in_words(name) != "response" and bool(_ONE_RESPONSE.fullmatch(in_words(name)))


def names_units(name: object) -> bool:
    return bool(re.fullmatch(r"(.*[ _.-])?(unit|station|precinct|booth|ward|district)", str(name).casefold()))


def names_period(cell: str) -> bool:
    """Return whether the cell is a year, a span of years, a month or a day."""
    return bool(re.fullmatch(r"(1[89]|20)\d\d(\.0|\*+|[-/\u2013]((19|20)?\d\d)([-/]\d\d)?)?", cell))


def count_up(numbers: Sequence[float]) -> bool:
    """Return whether the numbers, once sorted, count up from 0 or 1 in steps of one."""
    first = min(numbers, default=None)
    return first in (0, 1) and sorted(numbers) == [first + step for step in range(len(numbers))]


def run_like_labels(numbers: Sequence[float]) -> bool:
    steps = [after - before for before, after in pairwise(numbers)]
    return len(steps) >= 2 and (min(steps) > 0 or max(steps) < 0) and (len(set(steps)) == 1 or len(numbers) >= LONG_RUN)


def look_like_labels(numbers: Sequence[float], beside: Sequence[float]) -> bool:
    """Return whether a column's numbers run in order, or dwarf those beside them as identifiers do."""
    are_large = len(set(numbers)) == len(numbers) > 2 and median(numbers) > 100 * max(median(beside or [0]), 1)
    return are_large or run_like_labels(numbers)


def continues_series(name: str, others: Sequence[str]) -> bool:
    """Return whether the name follows the others' pattern, as in 1, 2, 3, or a, b, c, or "site 1" and "site 2"."""

    def shape(text: str) -> str:
        return re.sub(r"\b[^\W\d]\b|[-+]?[\d.]+", "#", text)

    if len(name) == 1 and name.isalpha():
        return any(len(other) == 1 and abs(ord(other) - ord(name)) == 1 for other in others)
    return "#" in shape(name) and 2 * sum(shape(other) == shape(name) for other in others) >= len(others)
