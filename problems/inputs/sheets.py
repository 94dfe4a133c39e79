"""Hold a file or a DataFrame as rows of trimmed cells, and read the numbers in them."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NoReturn, Self

from dicezoo.problems.inputs.footnotes import unmarked_label, unmarked_number
from dicezoo.problems.inputs.labels import listed
from dicezoo.problems.inputs.numbers import whole
from dicezoo.problems.inputs.numerals import GAPS, NILS, is_error, is_value, readings
from dicezoo.problems.inputs.provenance import Notes, the_column
from dicezoo.problems.inputs.spellings import Spellings
from dicezoo.problems.inputs.suppression import refuse_if_hidden
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

# A workbook's reader puts these marks, with an address, in place of cells that have no usable value.
NO_STORED_VALUE = "#FORMULA!"
MERGED_NUMBER = "#MERGED!"
INDEX_NAMES = {"", "unnamed: 0", "...1", "index"}


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Origin:
    """An origin says where a sheet's cells came from. `unit` is the source's word for a row.

    `nested` marks a JSON object of objects. `is_typed` marks a source, such as a DataFrame, that declares its header
    and its missing values.
    """

    name: str
    unit: str = "line"
    delimiter: str = ","
    nested: bool = False
    is_typed: bool = False

    def at(self, line: int) -> str:
        return f"{self.name}, {self.unit} {line}"


@dataclass(frozen=True, repr=False)
class Sheet:
    """A sheet is a grid of cells that has not been interpreted yet. `dz.read` returns one, and any problem takes it.

    Attributes:
        decimal: This is the decimal mark, if the user gave it.
        headed: This says whether the first row names the columns. None means that it must be detected.
        labelled: This is true if the first column is known to hold labels.
        chosen: These are the columns that the user chose.
        aliases: These are each column's other names, such as the question under its code.
        value_labels: For each column with declared categories, this gives the label of each code, in order.
        cut_short: These are the lines that end before their first delimiter.
        blank_rows: This is the number of rows of data that hold only missing values. They are not in `rows`.
    """

    origin: Origin
    rows: list[Row]
    notes: Notes
    decimal: str | None = None
    spellings: Spellings = field(default_factory=Spellings)
    headed: bool | None = None
    labelled: bool = False
    chosen: tuple[str, ...] = ()
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    value_labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    cut_short: frozenset[int] = frozenset()
    blank_rows: int = 0

    def __repr__(self) -> str:
        first = listed(self.top) if self.rows else "nothing"
        return f"<The cells of {self.name}: {len(self.rows):,} rows, of which the first has {first}>"

    @property
    def name(self) -> str:
        return self.origin.name

    @property
    def top(self) -> list[str]:
        if not self.rows:
            raise InputError(f"{self.name} is empty. Give a file with data in it.")
        return self.rows[0].cells

    def at(self, row: Row) -> str:
        return self.origin.at(row.line)

    def with_rows(self, rows: list[Row]) -> Self:
        return replace(self, rows=rows)

    def column(self, place: int) -> list[str]:
        """Return a column's cells below the first row."""
        return [row.cells[place] if place < len(row.cells) else "" for row in self.rows[1:]]

    def keeping(self, places: Sequence[int]) -> Self:
        return self.with_rows([Row(row.line, [row.cells[place] for place in places]) for row in self.padded().rows])

    def padded(self) -> Self:
        width = max((len(row.cells) for row in self.rows), default=0)
        return self.with_rows([Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in self.rows])

    def places_of(self, name: str) -> list[int]:
        """Find a column by its heading, or else by another of its names."""
        top, key = self.top, _plain(name)
        return (
            [place for place, cell in enumerate(top) if cell == name]
            or [place for place, cell in enumerate(top) if _plain(cell) == key]
            or [place for place, cell in enumerate(top) if key in map(_plain, self.aliases.get(cell, ()))]
            or [place for place, cell in enumerate(top) if _plain(unmarked_label(cell)) == key]
        )

    def place_of(self, name: str) -> int:
        if len(places := self.places_of(name)) != 1:
            names = [self.top[place] for place in places] or self.top
            raise InputError(
                f"{self.name} has {len(places) or 'no'} columns called {name!r}. {self.origin.unit.title()} "
                f"{self.rows[0].line} names: {listed(names, 20)}. Give a name that stands there once."
            )
        return places[0]

    def description(self, name: str) -> str:
        """Return the longer name of a column that has one."""
        return next(iter(self.aliases.get(name, ())), "") or name

    def ready(self, chosen: Sequence[str] = (), keep: Iterable[object] = ()) -> Self:
        """Return a copy for one reading, without the ignored columns. A failed formula in a used column is refused."""
        sheet = replace(self, notes=self.notes.fork(keep), chosen=(*self.chosen, *chosen))
        if "_evident_mark" in vars(self):
            vars(sheet)["_evident_mark"] = self._evident_mark
        if not self.rows:
            return sheet
        ignores = sheet.notes.choices.ignores
        unused = {at for at, name in enumerate(self.top) if any(map(ignores, (name, *self.aliases.get(name, ()))))}
        # In a single row of labels, or in a first row of data, the name is that of a category.
        unused = unused if len(self.rows) > 2 and (self.headed or not any(map(is_value, self.top[1:]))) else set()
        unused -= set() if self.headed or len(self.top) > 1 else {0}
        used = {0, *(place for name in sheet.chosen for place in self.places_of(name))} if sheet.chosen else None
        for place, cell in (
            (at, x) for row in self.rows for at, x in enumerate(row.cells) if x[:1] == "#" and "@" in x
        ):
            if is_error(cell) and place not in unused:
                if used is None or place in used:
                    self.refuse_error(cell)
                unused.add(place)
        return sheet.without_columns(unused)

    def refuse_error(self, cell: str) -> NoReturn:
        error, _, address = cell.partition("@")
        where = f"{self.name}, cell {address}" if address else self.name
        if error == NO_STORED_VALUE:
            raise InputError(
                f"{where} has a formula with no stored value. Open the workbook in a spreadsheet program and save it "
                "again, or type the value."
            )
        if error == MERGED_NUMBER:
            raise InputError(f"{where} is one number merged over several cells. Unmerge them, and give each its own.")
        raise InputError(f"{where} holds the error {error}. Correct the formula, or type the value.")

    def without_columns(self, places: Collection[int]) -> Self:
        if not places:
            return self
        top = self.padded().top
        self.leave_out_columns([top[place] for place in sorted(places)])
        return self.keeping([place for place in range(len(top)) if place not in places])

    def leave_out_columns(self, names: Iterable[str]) -> None:
        for name in filter(None, names):
            self.notes.leave_out(the_column(name))

    def record(self, columns: Iterable[str], rows: Sequence[Row]) -> None:
        """Enter this reading in the account of what was read."""
        self.notes.record(columns, [row.line for row in rows])

    @property
    def has_index(self) -> bool:
        """Return whether the first column holds row numbers, as R and pandas write them."""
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
                    f"{self.at(row)} has {len(row.cells)} cells ({listed(row.cells)}), and {self.origin.unit} "
                    f"{self.rows[0].line} has {len(self.top)}. Quote cells that hold commas, or give --decimal , for "
                    "decimal commas, or --skip for lines above the table. For raw observations, add --rolls."
                )

    @cached_property
    def _evident_mark(self) -> str | None:
        """Return the decimal mark on which all the unambiguous cells agree, if any. The column of labels is ignored."""
        cells = {cell for row in self.rows for cell in row.cells[len(row.cells) > 1 :] if not cell.isdigit()}
        marks = {next(iter(found)) for found in map(readings, cells) if len(found) == 1}
        return marks.pop() if len(marks) == 1 else None

    def _read(self, cell: str, row: Row, is_count: bool) -> float | None:
        if not (found := readings(cell)) and (found := readings(cell := unmarked_number(cell))):
            self.notes.leave_out("footnote marks on numbers")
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
        """Guess the decimal mark of an ambiguous cell, or return None.

        A comma-separated file has a decimal point. A count is whole, which suggests thousands, but 1.000 may still be
        1.
        """
        delimiter, as_thousands = self.origin.delimiter, "." if "," in cell else ","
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
        """Parse a cell as a number. A missing value becomes NaN."""
        if cell in NILS:
            warn_input(f"{self.name}: a dash was read as 0. If it means that the number is unknown, write NA.")
            return 0.0
        number = math.nan if cell.casefold() in GAPS else self._read(cell, row, is_count=False)
        if number is None or math.isinf(number):
            refuse_if_hidden(cell, self.at(row))
            raise InputError(
                f"{self.at(row)} has {cell!r}. Write a number, or NA for a gap; --skip leaves out lines of titles."
            )
        return float(number)

    def count(self, cell: str, row: Row) -> int:
        if len(cell) < 16 and cell.isascii() and cell.isdigit():
            return int(cell)
        what = f"{self.at(row)}: a count"
        if cell.endswith("%"):
            raise InputError(f"{what} is {cell!r}. Give the counts themselves, or use dicezoo shares for percentages.")
        number = self._read(cell, row, is_count=True)
        if number is None:
            refuse_if_hidden(cell, self.at(row))
            raise InputError(
                f"{what} is {cell!r}. Write a whole number, or give --skip for lines above the table. "
                "For raw observations, add --rolls."
            )
        return whole(number, what)

    def groups(self, column: str) -> dict[str, Self]:
        """Split the sheet by the values of a column. Each part keeps the header, and loses that column."""
        sheet = self.without_index() if self.place_of(column) else self
        place, found = sheet.place_of(column), dict[str, list[Row]]()
        names = self.spellings.of_repeated(f"group {column}", sheet.column(place), self.name)
        header, *rows = (Row(row.line, row.cells[:place] + row.cells[place + 1 :] or [""]) for row in sheet.rows)
        for name, row in zip(sheet.column(place), rows, strict=True):
            if not name:
                raise InputError(f"{self.at(row)} has no {column}. Name its group, or remove it.")
            found.setdefault(str(names[name]), [header]).append(row)
        parts = {
            name: replace(self, rows=rows, headed=True, labelled=self.labelled and place > 0, blank_rows=0)
            for name, rows in found.items()
        }
        for part in parts.values():
            vars(part)["_evident_mark"] = self._evident_mark
        return parts


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())
