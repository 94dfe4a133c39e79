"""Recognise the marks that statistical agencies print in place of a number that they hide."""

import re

from dicezoo.runtime.errors import InputError

ANY_NUMBER = re.compile(
    r"[\[(]?(x|c|d|s|np|n\.p\.|supp(ressed|\.)?|confidential|withheld|masked|redacted)[\])]?|\.{2,3}|…|\*{1,3}|:",
    re.IGNORECASE,
)
RANGE = re.compile(r"(\d[\d.,]*) ?(?:[-\u2013]|to) ?(\d[\d.,]*)")
LIMIT = re.compile(r"(?P<sign>[<>]=?|[≤≥]|under|over|(?:less|fewer|more) than) ?(?P<number>\d[\d.,]*)", re.IGNORECASE)


def refuse_if_hidden(text: str, where: str) -> None:
    if any(pattern.fullmatch(text) for pattern in (ANY_NUMBER, RANGE, LIMIT)):
        raise InputError(
            f"{where} has {text!r}, which seems to hide a number. Write the number, or use dicezoo table (dz.Table), "
            "which estimates hidden cells."
        )
