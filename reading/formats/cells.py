"""Hold the cells of a file of any format as CSV in UTF-8, which takes little memory, and list them as rows."""

import csv
import io
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from decimal import Decimal
from typing import Any

from dicezoo.reading.labels import MAX_FACES
from dicezoo.reading.plan import Decision
from dicezoo.reading.sheets import Origin, Row
from dicezoo.runtime.errors import InputError

MOST_BYTES = 300_000_000
MOST_LINES = 2_000_000
MOST_CELLS = 10_000_000


@dataclass(frozen=True)
class Source:
    """A source holds a file's cells as CSV.

    Attributes:
        decisions: These say how the file was opened, as in which encoding.
        aliases: These are each column's other names, such as the question behind a variable.
        hidden: These are the rows that a workbook hides.
    """

    origin: Origin
    content: bytes
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    decisions: Mapping[str, Decision] = field(default_factory=dict)
    hidden: frozenset[int] = frozenset()

    def records(self, start: int = 0) -> Any:
        """Return a CSV reader that begins at the given byte."""
        stream = io.BytesIO(self.content)
        stream.seek(start)
        return csv.reader(io.TextIOWrapper(stream, "utf-8"), delimiter=self.origin.delimiter, skipinitialspace=True)


@dataclass
class RowListing:
    """Iterate over a source's rows, skipping empty rows and trailing empty cells.

    The iteration also fills in `cut_short` and `blank_rows`, which `Sheet` needs.
    """

    source: Source
    cut_short: set[int] = field(default_factory=set)
    blank_rows: int = 0

    def __iter__(self) -> Iterator[Row]:
        records, origin = self.source.records(), self.source.origin
        try:
            for record in records:
                cells = [cell.strip() for cell in record]
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    if len(record) == 1 and origin.unit == "line":
                        self.cut_short.add(records.line_num)
                    yield Row(records.line_num, cells)
                elif origin.is_typed or (record == [""] and b'\n""' in self.source.content[:100_000]):
                    # pandas writes a missing value of a single column as two quotes.
                    self.blank_rows += 1
        except csv.Error as error:
            raise InputError(f"{origin.at(records.line_num)}: {error}. Save it as plain CSV.") from None


def has_too_many_cells(source: Source) -> bool:
    content = source.content
    lines = max(content.count(b"\n"), content.count(b"\r"))
    delimiters = content.count(source.origin.delimiter.encode())
    cells = delimiters if delimiters >= lines else max(delimiters, content.count(b" "))
    return lines > MOST_LINES or cells > min(MOST_CELLS, MAX_FACES * (lines + 1))


def require_few_enough_cells(source: Source) -> None:
    if has_too_many_cells(source):
        raise InputError(
            f"{source.origin.name} has over {MOST_LINES:,} lines, {MOST_CELLS:,} cells, or {MAX_FACES:,} in a line. "
            "Give fewer. If they are raw observations, use `from_rolls`."
        )


def too_large(name: str) -> InputError:
    return InputError(f"{name} has over {MOST_BYTES // 10**6} MB when unpacked. Give counts, or fewer columns.")


def as_csv_bytes(rows: Iterable[Iterable[object]], name: str) -> bytes:
    stream = io.BytesIO()
    text = io.TextIOWrapper(stream, "utf-8", errors="replace", newline="")
    writer = csv.writer(text)
    for row in rows:
        writer.writerow(map(as_text, row))
        if stream.tell() > MOST_BYTES:
            raise too_large(name)
    content = text.detach().getvalue()
    return content if content.isascii() else unicodedata.normalize("NFC", content.decode()).encode()


def as_text(value: object) -> str:
    """Format a typed cell as one line of text, as a spreadsheet would display it."""
    if value is None or value != value:
        return ""
    if isinstance(value, str):
        return " ".join(value.splitlines())
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return str(int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value)


def typed_source(rows: Iterable[Iterable[object]], origin: Origin) -> Source:
    """Hold cells that have types, and remember which were fractions, so that no decimal comma is applied to them."""
    fractions: set[str] = set()

    def noted(cell: object) -> object:
        if isinstance(cell, float | Percentage) and "." in (text := as_text(cell)):
            fractions.add(text)
        return cell

    content = as_csv_bytes((map(noted, row) for row in rows), origin.name)
    return Source(replace(origin, numbers=frozenset(fractions)), content)


@dataclass(frozen=True)
class Percentage:
    """This is a number that a workbook shows as a percentage."""

    share: float

    def __str__(self) -> str:
        return f"{(Decimal(repr(self.share)) * 100).normalize():f}%"
