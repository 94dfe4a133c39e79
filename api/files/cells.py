"""From a file's bytes to rows of trimmed cells."""

import codecs
import csv
import io
import re
import sys
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from dicezoo.problems.base import InputError, Label

_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_INTEGER = re.compile(r"[+-]?\d{1,30}", re.ASCII)


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: list[str]


def as_number(text: str) -> int | float | None:
    text = text.strip()
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _NUMBER.fullmatch(text) else None


def is_number(text: str) -> bool:
    return as_number(text) is not None


def text_label(text: str) -> Label:
    """A number only if that is how the number is written, so that 007 and NaN stay text."""
    number = as_number(text)
    return number if number is not None and text[-1].isdigit() and text in (str(number), f"{number}.0") else text


def read_text(source: str) -> str:
    try:
        content = sys.stdin.buffer.read() if source == "-" else Path(source).expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}. Give a file, -, or numbers with commas.") from None
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{source} is not UTF-8 or UTF-16 text. Save it as CSV in UTF-8.")
    return unicodedata.normalize("NFC", text)


def rows_of(text: str, source: str) -> list[Row]:
    """Empty rows, and empty cells at the end of a row, are dropped."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=_delimiter(text), skipinitialspace=True)
    rows = []
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(reader.line_num, cells))
    except csv.Error as error:
        raise InputError(f"{source}, line {reader.line_num}: {error}. Save it as plain CSV.") from None
    return rows


def _delimiter(text: str) -> str:
    """By the first line that has any, since later ones may hold labels with semicolons."""
    marks = re.search(r"[\t;,][^\r\n]*", re.sub(r'"[^"]*"', "", text))
    return next((mark for mark in "\t;" if marks and mark in marks[0]), ",")


def column_index(header: Row, name: str, source: str) -> int:
    matches = [index for index, cell in enumerate(header.cells) if cell == name] or [
        index for index, cell in enumerate(header.cells) if cell.casefold() == name.casefold()
    ]
    if len(matches) != 1:
        raise InputError(
            f"{source} has {len(matches) or 'no'} columns called {name!r}. "
            f"Line {header.line} names: {', '.join(header.cells)}. Give --column a name that stands there once."
        )
    return matches[0]
