"""Hold a file as rows of trimmed cells, and read the numbers in them."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from dicezoo.problems.inputs.numerals import GAPS
from dicezoo.problems.inputs.numerals import readings
from dicezoo.files.sources import Source
from dicezoo.problems.inputs.spellings import Spellings
from dicezoo.problems.inputs.labels import MAX_FACES, listed
from dicezoo.problems.inputs.numbers import whole
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

INDEX_NAMES = {"", "unnamed: 0", "...1", "index"}


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: list[str]






@dataclass(frozen=True)
class Sheet:
    """`decimal` is the mark that the user gave. A sheet that is `headed` is known to open with its columns' names."""

    source: Source
    rows: list[Row]
    decimal: str | None = None
    spellings: Spellings = field(default_factory=Spellings)
    headed: bool = False

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def top(self) -> list[str]:
        if not self.rows:
            raise InputError(f"{self.name} is empty. Give a file with data in it.")
        return self.rows[0].cells

    def at(self, row: Row) -> str:
        return self.source.at(row.line)

    def with_rows(self, rows: list[Row]) -> Self:
        return replace(self, rows=rows)

    def column(self, place: int) -> list[str]:
        """Below the first row."""
        return [row.cells[place] if place < len(row.cells) else "" for row in self.rows[1:]]

    def keeping(self, places: Sequence[int]) -> Self:
        return self.with_rows([Row(row.line, [row.cells[place] for place in places]) for row in self.padded().rows])

    def padded(self) -> Self:
        width = max((len(row.cells) for row in self.rows), default=0)
        return self.with_rows([Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in self.rows])

    def place_of(self, name: str, flag: str = "--column") -> int:
        matches = [place for place, cell in enumerate(self.top) if cell == name] or [
            place for place, cell in enumerate(self.top) if cell.casefold() == name.strip().casefold()
        ]
        if len(matches) != 1:
            raise InputError(
                f"{self.name} has {len(matches) or 'no'} columns called {name!r}. {self.source.unit.title()} "
                f"{self.rows[0].line} names: {listed(self.top, 20)}. Give {flag} a name that stands there once."
            )
        return matches[0]

    @property
    def has_index(self) -> bool:
        """A first column of row numbers, as R and pandas write."""
        is_unnamed = len(self.rows) > 1 and len(self.top) > 1 and self.top[0].casefold() in INDEX_NAMES
        return is_unnamed and all(cell.isdigit() for cell in self.column(0))

    def without_index(self) -> Self:
        if not self.has_index:
            return self
        return replace(self, rows=[Row(row.line, row.cells[1:] or [""]) for row in self.rows], headed=True)

    def require_no_long_row(self) -> None:
        for row in self.rows:
            if len(row.cells) > len(self.top):
                raise InputError(
                    f"{self.at(row)} has {len(row.cells)} cells ({listed(row.cells)}), and {self.source.unit} "
                    f"{self.rows[0].line} has {len(self.top)}. Quote cells that hold commas, or give --decimal , for "
                    "decimal commas, --skip for lines above the table, or --rolls for raw throws."
                )

    @cached_property
    def _evident_mark(self) -> str | None:
        """The decimal mark, if the cells that can be read in one way only agree on it. Labels have no say."""
        cells = {cell for row in self.rows for cell in row.cells[len(row.cells) > 1 :] if not cell.isdigit()}
        marks = {next(iter(found)) for found in map(readings, cells) if len(found) == 1}
        return marks.pop() if len(marks) == 1 else None

    def _read(self, cell: str, row: Row, is_count: bool) -> float | None:
        found = readings(cell)
        if self.decimal:
            return found.get(self.decimal)
        if len(set(found.values())) < 2:
            return next(iter(found.values()), None)
        mark = self._evident_mark or self._likely_mark(cell, row, is_count)
        if mark is None:
            raise InputError(
                f"{self.at(row)} has {cell!r}, which may be {min(found.values(), key=abs):g} or "
                f"{max(found.values(), key=abs):.0f}. Give the decimal mark, as --decimal . or --decimal ,"
            )
        return found[mark]

    def _likely_mark(self, cell: str, row: Row, is_count: bool) -> str | None:
        """Commas between cells go with a decimal point. A count is whole, but 1.000 may be 1."""
        delimiter, as_thousands = self.source.delimiter, "." if "," in cell else ","
        if delimiter == ",":
            return None if is_count and "." in cell else "."
        if not is_count:
            return "." if "." in cell and delimiter != ";" else None
        if not any(re.search(r"^\d+$|[.,](?!000)\d{3}$", line.cells[-1]) for line in self.rows[1:]):
            return None
        if (delimiter, as_thousands) != (";", ","):
            warn_input(
                f"{self.name}: {',' if ',' in cell else '.'!r} was read as parting thousands. If not, give --decimal."
            )
        return as_thousands

    def number(self, cell: str, row: Row) -> float:
        """NaN for a gap."""
        number = math.nan if cell.casefold() in GAPS else self._read(cell, row, is_count=False)
        if number is None or math.isinf(number):
            raise InputError(
                f"{self.at(row)} has {cell!r}. Write a number, or NA for a gap; --skip leaves out lines of titles."
            )
        return float(number)

    def count(self, cell: str, row: Row) -> int:
        what = f"{self.at(row)}: a count"
        if cell.endswith("%"):
            raise InputError(f"{what} is {cell!r}. Give the counts themselves, or use dicezoo shares for percentages.")
        number = self._read(cell, row, is_count=True)
        if number is None:
            raise InputError(
                f"{what} is {cell!r}. Write a whole number; or give --skip for lines above the table, "
                "or --rolls for raw throws."
            )
        return whole(number, what)

    def groups(self, column: str, flag: str) -> dict[str, Self]:
        """The rows of each value of that column, under the header and without the column."""
        sheet = self.without_index() if self.place_of(column, flag) else self
        place, found = sheet.place_of(column, flag), dict[str, list[Row]]()
        names = self.spellings.of_repeated(f"group {column}", sheet.column(place), self.name)
        header, *rows = (Row(row.line, row.cells[:place] + row.cells[place + 1 :] or [""]) for row in sheet.rows)
        for name, row in zip(sheet.column(place), rows, strict=True):
            if not name:
                raise InputError(f"{self.at(row)} has no {column}. Name its group, or remove it.")
            found.setdefault(str(names[name]), [header]).append(row)
        parts = {name: replace(self, rows=rows, headed=True) for name, rows in found.items()}
        for part in parts.values():
            vars(part)["_evident_mark"] = self._evident_mark
        return parts
