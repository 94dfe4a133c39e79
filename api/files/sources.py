"""Open a file of any supported format. Its content decides the format, whatever its name says."""

import re
import sys
from dataclasses import dataclass
from pathlib import Path

from dicezoo.files import archives, columnar, json_rows, statistical, workbooks
from dicezoo.files.cells import MOST_BYTES, Source, as_csv_bytes, too_large
from dicezoo.files.text import SAMPLE, as_utf8, delimiter_of
from dicezoo.problems.inputs.sheets import Origin
from dicezoo.runtime.errors import InputError

# An archive may hold another, as a .tar.gz does.
MOST_WRAPPINGS = 3


@dataclass(frozen=True)
class FileOptions:
    """These options settle what a file's bytes leave ambiguous. `sheet` names a sheet, or a file in an archive."""

    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None


def source_of(path: str, options: FileOptions) -> Source:
    name = "standard input" if path == "-" else path
    content, sheet = _read(path, name), options.sheet
    for _ in range(MOST_WRAPPINGS):
        if workbooks.format_of(content) or not archives.is_packed(content):
            break
        content, sheet = archives.unpacked(content, sheet, name)
    if workbooks.format_of(content):
        return Source(Origin(name, "row"), as_csv_bytes(workbooks.rows_in(content, sheet, name), name))
    if columnar.is_columnar(content):
        return columnar.source_in(content, name)
    if statistical.format_of(content):
        return statistical.source_in(content, options.encoding, name)
    if content.startswith((b"\x89HDF", b"%PDF", b"7z\xbc\xaf", b"Rar!", b"\x28\xb5\x2f\xfd")) or archives.is_packed(
        content
    ):
        raise InputError(f"{name} is in a format that is not read. Save it as CSV, xlsx or Parquet.")
    return _text_source(as_utf8(content, options.encoding, name), name, options.decimal)


def _text_source(content: bytes, name: str, decimal: str | None) -> Source:
    could_be_json = name.casefold().endswith(".json") or re.match(rb"\s*[\[{]", content)
    if could_be_json and (document := json_rows.parsed(content.decode(), name)) is not None:
        origin = Origin(name, "row", nested=json_rows.is_nested(document))
        return Source(origin, as_csv_bytes(json_rows.rows_in(document, name), name))
    if declared := re.match(rb'"?sep=([ -~\t])"?[^\S\n]*$', content, re.MULTILINE):
        return Source(Origin(name, delimiter=declared[1].decode()), content[declared.end() :])
    return Source(Origin(name, delimiter=delimiter_of(content[:SAMPLE].decode(errors="ignore"), decimal)), content)


def _read(path: str, name: str) -> bytes:
    try:
        if path != "-" and (file := Path(path).expanduser()).is_file():
            if file.stat().st_size > MOST_BYTES:
                raise too_large(name)
            return file.read_bytes()
        with sys.stdin.buffer if path == "-" else Path(path).expanduser().open("rb") as stream:
            return archives.read_within_limit(stream, name)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Give a file, -, or numbers with commas.") from None
