"""Recognise the marks that statistical agencies print in place of a number that they hide."""

import re

ANY_NUMBER = re.compile(
    r"[\[(]?(x|c|d|s|np|n\.p\.|supp(ressed|\.)?|confidential|withheld|masked|redacted)[\])]?|\.{2,3}|…|\*{1,3}|:",
    re.IGNORECASE,
)
RANGE = re.compile(r"(\d[\d.,]*) ?(?:[-\u2013]|to) ?(\d[\d.,]*)")
LIMIT = re.compile(r"(?P<sign>[<>]=?|[≤≥]|under|over|(?:less|fewer|more) than) ?(?P<number>\d[\d.,]*)", re.IGNORECASE)
POINTER = "If that hides a number, dicezoo table can estimate it."


def hides_a_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in (ANY_NUMBER, RANGE, LIMIT))
