"""Hold a file or a DataFrame as rows of trimmed cells that have no meaning yet."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from dicezoo.reading.footnotes import unmarked_label
from dicezoo.reading.labels import listed
from dicezoo.reading.plan import Decision
from dicezoo.reading.request import Request, folded
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.options import read_option

INDEX_NAMES = {"", "unnamed: 0", "...1", "index"}


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Origin:
    """An origin says where a sheet's cells came from, and what that format declares about them.

    Attributes:
        unit: This is the source's word for a row.
        is_typed: The source declares its header and its missing values, as Parquet and a DataFrame do.
        nested: The source is a JSON object of objects.
        header_rows: This is the depth of the header, if the format fixes it.
        numbers: These cells were stored as numbers, so no decimal comma applies to them.
        texts: These cells were stored as text, so as labels they stay text although they look like numbers.
        value_labels: For each column with declared categories, this gives the label of each code, in order.
        weight: This names the column by which the file says that its rows are weighted.
        across: These are the names of the levels of a DataFrame's header.
    """

    name: str
    unit: str = "line"
    delimiter: str = ","
    is_typed: bool = False
    is_frame: bool = False
    nested: bool = False
    header_rows: int | None = None
    numbers: frozenset[str] = frozenset()
    texts: frozenset[str] = frozenset()
    value_labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    weight: str | None = None
    across: tuple[str, ...] = ()

    def at(self, line: int) -> str:
        return f"{self.name}, {self.unit} {line}"


@dataclass(frozen=True, repr=False)
class Sheet:
    """A sheet is a grid of cells, with the decisions so far about where its table is.

    Attributes:
        location: These decisions turned the source into these rows.
        labelled: This is true if the first column is known to hold labels.
        aliases: These are each column's other names, such as the question under its code.
        levels: If the header had several rows, these are each column's headings, from the top down.
        cut_short: These are the lines that end before their first delimiter.
        blank_rows: This is the number of rows of data that hold only missing values. They are not in `rows`.
        left_out: These phrases describe the lines around the table.
        whole: If this sheet shows only some columns of another, this is that sheet and their positions in it.
    """

    origin: Origin
    rows: list[Row]
    request: Request = field(default_factory=Request)
    location: Mapping[str, Decision] = field(default_factory=dict)
    labelled: bool = False
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    levels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    cut_short: frozenset[int] = frozenset()
    blank_rows: int = 0
    left_out: tuple[str, ...] = ()
    whole: "tuple[Sheet, tuple[int, ...]] | None" = None

    @property
    def name(self) -> str:
        return self.origin.name

    @property
    def chosen(self) -> tuple[str, ...]:
        return self.request.chosen

    @property
    def headed(self) -> bool | None:
        """Return whether the first row names the columns, or None if that has not been decided."""
        return self.location["header_rows"].value > 0 if "header_rows" in self.location else None

    @property
    def top(self) -> list[str]:
        if not self.rows:
            raise InputError(f"{self.name} is empty. Give a file with data in it.")
        return self.rows[0].cells

    @cached_property
    def width(self) -> int:
        return max((len(row.cells) for row in self.rows), default=0)

    def at(self, row: Row) -> str:
        return self.origin.at(row.line)

    def with_rows(self, rows: list[Row]) -> Self:
        return replace(self, rows=rows)

    def column(self, place: int) -> list[str]:
        """Return a column's cells below the first row."""
        return [row.cells[place] if place < len(row.cells) else "" for row in self.rows[1:]]

    def padded(self) -> Self:
        if all(len(row.cells) == self.width for row in self.rows):
            return self
        return self.with_rows([Row(row.line, row.cells + [""] * (self.width - len(row.cells))) for row in self.rows])

    def showing(self, places: Sequence[int]) -> Self:
        """Return a view of some columns, which remembers where they stand in the whole sheet."""
        whole = self.whole[0] if self.whole else self, tuple(map(self.place_in_whole, places))
        rows = [Row(row.line, [row.cells[place] for place in places]) for row in self.padded().rows]
        return replace(self, rows=rows, whole=whole, labelled=self.labelled and 0 in places[:1])

    def hiding(self, places: Collection[int]) -> Self:
        return self.showing([place for place in range(self.width) if place not in places]) if places else self

    def place_in_whole(self, place: int) -> int:
        return self.whole[1][place] if self.whole else place

    def places_of(self, name: str) -> list[int]:
        """Find a column by its heading, or else by another of its names. An unnamed one is "column 1" and so on."""
        top, key = self.top, folded(name)
        return (
            [place for place, cell in enumerate(top) if cell == name]
            or [place for place, cell in enumerate(top) if folded(cell) == key]
            or [place for place, cell in enumerate(top) if key in map(folded, self.aliases.get(cell, ()))]
            or [place for place, cell in enumerate(top) if folded(unmarked_label(cell)) == key]
            or [place for place, cell in enumerate(top) if not cell and self.name_of(place) == key]
        )

    def name_of(self, place: int) -> str:
        return self.top[place] or f"column {self.place_in_whole(place) + 1}"

    def place_of(self, name: str) -> int:
        if len(places := self.places_of(name)) != 1:
            names = [self.top[place] for place in places] or self.top
            raise InputError(
                f"{self.name} has {len(places) or 'no'} columns called {name!r}. {self.origin.unit.title()} "
                f"{self.rows[0].line} names: {listed(names, 20)}. Give a name that stands there once."
            )
        return places[0]

    @property
    def chosen_places(self) -> list[int]:
        return list(dict.fromkeys(map(self.place_of, self.chosen)))

    def description(self, name: str) -> str:
        """Return the longer name of a column that has one."""
        return next(iter(self.aliases.get(name, ())), "") or name

    @property
    def has_index(self) -> bool:
        """Return whether the first column holds row numbers, as R and pandas write them."""
        is_unnamed = len(self.rows) > 1 and len(self.top) > 1 and self.top[0].casefold() in INDEX_NAMES
        return is_unnamed and all(cell.isdigit() for cell in self.column(0))

    def without_index(self) -> Self:
        return self.hiding([0]) if self.has_index else self

    def require_no_long_row(self) -> None:
        sheet = self.whole[0] if self.whole else self
        for row in sheet.rows:
            if len(row.cells) > len(sheet.top):
                raise InputError(
                    f"{self.at(row)} has {len(row.cells)} cells ({listed(row.cells)}), and {self.origin.unit} "
                    f"{sheet.rows[0].line} has {len(sheet.top)}. Quote cells that hold commas, or give "
                    f"{read_option('decimal', ',')} for decimal commas, or `skip` for lines above the table. "
                    "For raw observations, use `from_rolls`."
                )
