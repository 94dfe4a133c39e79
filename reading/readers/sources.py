"""Open a file of any supported format. Its content decides the format, whatever its name says."""

import re
import sys
from dataclasses import replace
from pathlib import Path

from dicezoo.reading.detect.files import find_delimiter, find_encoding, find_hidden_rows, find_member, find_sheet
from dicezoo.reading.detect.relocation import replayed_table
from dicezoo.reading.formats import archives, columnar, json_rows, statistical, workbooks
from dicezoo.reading.formats.cells import MOST_BYTES, Source, too_large
from dicezoo.reading.formats.text import SAMPLE, as_utf8
from dicezoo.reading.formats.workbooks import Tab
from dicezoo.reading.plan import GIVEN, Decisions, certain, told
from dicezoo.reading.request import Request
from dicezoo.reading.sheets import Origin
from dicezoo.runtime.errors import InputError

# An archive may hold another, as a .tar.gz does.
MOST_WRAPPINGS = 3
_NOT_READ = {
    b"\x89HDF": "an HDF5 or netCDF file",
    b"%PDF": "a PDF",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"**COMPRESSED**": "a SAS CPORT file",
    b"SQLite format 3": "an SQLite database",
    b"RDX2\nX\n": "an R data file",
    b"RDX3\nX\n": "an R data file",
    b"X\n\0\0\0": "an R data file",
}


def source_of(path: str, request: Request) -> Source:
    name = "standard input" if path == "-" else path
    content, stated = _bytes_of(path, name), {key: x.value for key, x in replayed_table(request).items()}
    decisions: Decisions = {}

    def member(names: list[str]) -> str:
        decisions["member"] = find_member(names, request.sheet or stated.get("member"), name)
        return str(decisions["member"].value)

    def sheet(tabs: list[Tab]) -> str:
        # The option names a file in an archive if there is one of that name, and otherwise a sheet.
        is_spent = "member" in decisions and decisions["member"].basis == GIVEN
        decisions["sheet"] = find_sheet(tabs, None if is_spent else request.sheet, stated.get("sheet"), name)
        return str(decisions["sheet"].value)

    for _ in range(MOST_WRAPPINGS):
        if archives.is_packed(content) and not workbooks.format_of(content):
            content = archives.unpacked(content, member, name)
    encoding = request.encoding or stated.get("encoding")
    if workbooks.format_of(content):
        source = workbooks.source_in(content, sheet, name)
        if source.hidden:
            is_stated = "hidden_rows" in stated
            decisions["hidden_rows"] = (
                told(stated["hidden_rows"]) if is_stated else find_hidden_rows(source.hidden, name)
            )
    elif columnar.is_columnar(content):
        source = columnar.source_in(content, name)
    elif statistical.format_of(content):
        source = statistical.source_in(content, encoding, name)
        decisions |= {"encoding": told(encoding)} if encoding else {}
    else:
        _require_text(content, name)
        decisions["encoding"] = find_encoding(content, encoding, name)
        text = as_utf8(content, decisions["encoding"].value, name)
        source = _text_source(text, name, request.decimal, stated.get("delimiter"))
    return replace(source, decisions={**decisions, **source.decisions})


def _require_text(content: bytes, name: str) -> None:
    if archives.is_packed(content):
        raise InputError(f"{name} has archives inside archives. Unpack it first.")
    for start, kind in _NOT_READ.items():
        if content.startswith(start):
            raise InputError(f"{name} is {kind}, a format that is not read. Save it as CSV, xlsx or Parquet.")


def _text_source(content: bytes, name: str, decimal: str | None, stated: str | None) -> Source:
    could_be_json = name.casefold().endswith(".json") or re.match(rb"\s*[\[{]", content)
    if could_be_json and (document := json_rows.parsed(content.decode(), name)) is not None:
        return json_rows.source_of_document(document, name)
    if declared := re.match(rb'"?sep=([ -~\t])"?[^\S\n]*$', content, re.MULTILINE):
        delimiter, content = certain(declared[1].decode(), "The first line declares it."), content[declared.end() :]
    else:
        delimiter = find_delimiter(content[:SAMPLE].decode(errors="ignore"), decimal, stated)
    return Source(Origin(name, delimiter=delimiter.value), content, decisions={"delimiter": delimiter})


def _bytes_of(path: str, name: str) -> bytes:
    try:
        if path != "-" and (file := Path(path).expanduser()).is_file():
            if file.stat().st_size > MOST_BYTES:
                raise too_large(name)
            return file.read_bytes()
        with sys.stdin.buffer if path == "-" else Path(path).expanduser().open("rb") as stream:
            return archives.read_within_limit(stream, name)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Give a file, -, or numbers with commas.") from None
