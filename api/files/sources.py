"""Open a file of any supported format and encoding, and convert it to CSV in UTF-8."""

import codecs
import csv
import io
import re
import sys
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dicezoo.files import json_rows, workbooks
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

import csv
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self
from dicezoo.problems.inputs.numerals import GAPS
from dicezoo.problems.inputs.numerals import readings
from dicezoo.problems.inputs.spellings import Spellings
from dicezoo.problems.inputs.labels import MAX_FACES, listed
from dicezoo.problems.inputs.numbers import whole
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

MOST_BYTES = 300_000_000
SAMPLE = 50_000
MARKS = {"utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)}
MOST_LINES = 2_000_000
MOST_CELLS = 10_000_000




@dataclass(frozen=True)
class Source:
    """`unit` is what a line of `content` is called in the user's file. A `nested` one was a JSON object of objects."""

    name: str
    content: bytes
    delimiter: str = ","
    unit: str = "line"
    nested: bool = False

    def records(self) -> Any:
        lines = io.TextIOWrapper(io.BytesIO(self.content), "utf-8")
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)

    def at(self, line: int) -> str:
        return f"{self.name}, {self.unit} {line}"


def source_of(path: str, encoding: str | None, sheet: str | None, decimal: str | None) -> Source:
    """The content decides the format, whatever the name says."""
    name = "standard input" if path == "-" else path
    content = _read(path, name)
    if content.startswith(b"PK\x03\x04"):
        return Source(name, _as_csv(workbooks.rows_in(content, sheet, name, MOST_BYTES)), unit="row")
    if content.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\x89HDF", b"%PDF", b"PAR1")):
        raise InputError(f"{name} is in a format that is not read. Save it as CSV, JSON or xlsx.")
    text = re.sub(r"\A\s*```\w*[^\S\n]*$|^```\s*\Z", "", _decoded(content, encoding, name), flags=re.MULTILINE)
    del content
    if (document := json_rows.parsed(text, name)) is not None:
        return Source(
            name, _as_csv(json_rows.rows_in(document, name)), unit="row", nested=json_rows.is_nested(document)
        )
    if declared := re.match(r'"?sep=(.)"?[^\S\n]*$', text, re.MULTILINE):
        return Source(name, text[declared.end() :].encode(), declared[1])
    return Source(name, text.encode(), _delimiter(text[:SAMPLE], decimal))


def _read(path: str, name: str) -> bytes:
    too_large = InputError(f"{name} has over {MOST_BYTES // 10**6} MB. Give counts, or fewer columns.")
    try:
        if path != "-" and Path(path).expanduser().stat().st_size > MOST_BYTES:
            raise too_large
        with sys.stdin.buffer if path == "-" else Path(path).expanduser().open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Give a file, -, or numbers with commas.") from None
    if len(content) > MOST_BYTES:
        raise too_large
    return content


def _decoded(content: bytes, encoding: str | None, name: str) -> str:
    try:
        text = content.decode(_marked(content) or encoding or "utf-8")
    except LookupError:
        raise InputError(f"--encoding is {encoding!r}, which is unknown. Give one such as cp1251 or gbk.") from None
    except UnicodeError as error:
        text = _as_western(content, getattr(error, "start", 0), _marked(content) or encoding, name)
    if text.count("\0", 0, SAMPLE) > 1 + text.count("\n", 0, SAMPLE):
        raise InputError(f"{name} is not text. Save it as CSV, JSON or xlsx.")
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\0", "").removesuffix("\x1a"))


def _marked(content: bytes) -> str | None:
    """UTF-16 without a mark shows by the zero bytes of its ASCII letters."""
    even, odd = (content[start:SAMPLE:2].count(0) > min(len(content), SAMPLE) / 4 for start in (0, 1))
    unmarked = None if even == odd else "utf-16-be" if even else "utf-16-le"
    found = next((encoding for encoding, marks in MARKS.items() if content.startswith(marks)), unmarked)
    return "utf-8" if content.startswith(codecs.BOM_UTF8) else found


def _as_western(content: bytes, place: int, tried: str | None, name: str) -> str:
    """Other scripts have whole words of high bytes, and their code pages cannot be told apart."""
    line = content.count(b"\n", 0, place) + 1
    shown = content[content.rfind(b"\n", 0, place) + 1 :][:60].splitlines()[0].decode("cp1252", "replace")
    text = content.decode("utf-8", "surrogateescape")
    if tried or re.search("[\udc81\udc8d\udc8f\udc90\udc9d]|[\udc80-\udcff][^\0-\x7f]{2}", text):
        raise InputError(
            f"{name}, line {line} ({shown!r}) is not {tried or 'UTF-8'}. Name its code page with --encoding, "
            "such as cp1250, cp1251, gbk or cp932."
        )
    warn_input(f"{name}, line {line} was read as Western European text: {shown!r}. If that is wrong, give --encoding.")
    return re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252"), text)


def _delimiter(sample: str, decimal: str | None) -> str:
    """The one that stands in most lines."""
    lines = [line for line in re.sub(r'"[^"]*"', '"', sample).splitlines() if line.strip() and line[0] != "#"]
    marks = "\t;" if decimal == "," else "\t;,"
    found = {mark: sum(mark in line for line in lines) for mark in marks}
    if sum(bool(re.match(r'" +\S', line)) for line in lines) > max(found.values()):
        return " "  # As R's write.table leaves it.
    return max(found, key=found.__getitem__) if any(found.values()) else marks[-1]


def _as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.TextIOWrapper(io.BytesIO(), "utf-8", errors="replace", newline="")
    csv.writer(text).writerows(rows)
    return unicodedata.normalize("NFC", text.detach().getvalue().decode()).encode()


def rows_from(records: Any, source: Source, skip: int = 0) -> Iterator[Row]:
    """Empty rows, and empty cells at the end of a row, are dropped."""
    try:
        for record in records:
            cells = [cell.strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells and records.line_num > skip:
                yield Row(records.line_num, cells)
    except csv.Error as error:
        raise InputError(f"{source.at(records.line_num)}: {error}. Save it as plain CSV.") from None


def all_rows(source: Source, skip: int) -> list[Row]:
    lines = max(source.content.count(b"\n"), source.content.count(b"\r"))
    cells = max(source.content.count(source.delimiter.encode()), source.content.count(b" "))
    if lines > MOST_LINES or cells > min(MOST_CELLS, MAX_FACES * (lines + 1)):
        raise InputError(
            f"{source.name} has over {MOST_LINES:,} lines, {MOST_CELLS:,} cells, or {MAX_FACES:,} in a line. "
            "Give fewer; or if they are raw throws, add --rolls."
        )
    return list(rows_from(source.records(), source, skip))
