"""Read the data that an argument gives, whether it names a file or lists numbers."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from dicezoo.arguments import parsing
from dicezoo.problems.inputs import throws as raw
from dicezoo.problems.inputs.numerals import GAPS
from dicezoo.problems.inputs.numerals import is_number
from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.files.sources import all_rows
from dicezoo.files.sources import Source, source_of
from dicezoo.problems.inputs.spellings import Spellings
from dicezoo.problems.inputs.table_detection import split_on_spaces
from dicezoo.problems.inputs.table_detection import tidied
from dicezoo.problems.inputs.totals import without_total_group
from dicezoo.problems.inputs.vectors import counts_in
from dicezoo.problems.inputs.vectors import numbers_in
from dicezoo.paper import paper_rolls
from dicezoo.problems.inputs.headings import THROW_NAMES
from dicezoo.problems.inputs.labels import listed
from dicezoo.problems.inputs.numbers import one_of, whole
from dicezoo.problems.inputs.tallies import in_face_order, tally
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import collect_input_warnings, warn_input

# So many numbers, of which so few differ, are more likely throws than counts.
SUSPECT_LENGTH = 10
SUSPECT_SHARE = 0.6


def _option(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="Reading files")


@dataclass
class Reader:
    encoding: Annotated[str | None, _option("NAME", "The code page of a file that is not Unicode, as cp1251.")] = None
    decimal: Annotated[str | None, _option(".|,", "The decimal mark, where the file leaves it open.")] = None
    sheet: Annotated[str | None, _option("NAME", "The sheet of a workbook.")] = None
    skip: Annotated[int | None, _option("N", "Leave out just so many lines above the table.")] = None
    match_case: Annotated[
        bool, Option("--match-case", help="Red and red are two labels.", rich_help_panel="Reading files")
    ] = False
    _sheets: dict[str, Sheet] = field(default_factory=dict, init=False)
    _groups: dict[str, dict[str, Sheet]] = field(default_factory=dict, init=False)
    _faces: dict[str, list[Any]] = field(default_factory=dict, init=False)
    _group: str | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.spellings = Spellings(self.match_case)
        if self.decimal is not None:
            one_of(self.decimal, (".", ","), "--decimal")
        if self.skip is not None:
            whole(self.skip, "--skip")

    def _blank(self, path: str) -> Sheet:
        return Sheet(source_of(path, self.encoding, self.sheet, self.decimal), [], self.decimal, self.spellings)

    def _whole(self, path: str) -> Sheet:
        if path not in self._sheets:
            blank = self._blank(path)
            sheet = blank.with_rows(all_rows(blank.source, self.skip or 0))
            self._sheets[path] = tidied(sheet) if self.skip is None else sheet
        return self._sheets[path]

    def file(self, text: str) -> Sheet | None:
        """If the argument names one. Of a file with the column of --by, it is the rows of the group in hand."""
        path = text.removeprefix(" ")
        if path in self._groups:
            if self._group not in self._groups[path]:
                raise InputError(f"{path} has no rows of the group {self._group}. Add them, or remove the group.")
            return self._groups[path][self._group]
        return self._whole(path) if parsing.names_a_file(path) else None

    def split_by(self, column: str, paths: Iterable[str]) -> list[str]:
        """The groups in all the files that have that column. The other files serve every group."""
        sheets = {path: split_on_spaces(self._whole(path)) for path in paths}
        if not sheets:
            raise InputError(f"--by {column} names a column, and no file was given. Give the data as a file.")
        having = {path: x for path, x in sheets.items() if column.strip().casefold() in map(str.casefold, x.top)}
        self._groups = {path: without_total_group(x.groups(column, "--by")) for path, x in (having or sheets).items()}
        return list(dict.fromkeys(name for groups in self._groups.values() for name in groups))

    def turn_to(self, group: str) -> None:
        self._group = group

    def data_sets(self, text: str, rolls: bool | None = False, columns: Sequence[str] = ()) -> dict[str, Any]:
        """The counts in one DATA argument, by name. With `rolls` None, counts that look like throws get a warning."""
        text = text.removeprefix(" ")
        if not parsing.names_a_file(text):
            found = self._inline(text, rolls, columns)
        elif rolls and text not in self._groups:
            found = raw.tallies_in(*raw.opened(self._blank(text), self.skip, columns), columns)
        else:
            found = self.in_sheet(self.file(text) or self._whole(text), rolls, columns)
        for name, data in found.items() if rolls is None else ():
            _warn_if_throws(name, data, text)
        return found

    def in_sheet(self, sheet: Sheet, rolls: bool | None, columns: Sequence[str]) -> dict[str, Any]:
        return raw.tallies_in(sheet, (), columns) if rolls else counts_in(sheet, columns)

    def _inline(self, text: str, rolls: bool | None, columns: Sequence[str]) -> dict[str, Any]:
        if columns:
            raise InputError(f"--column {columns[0]} chooses from a file, and the data {text!r} is none. Leave it out.")
        if match := re.fullmatch(r"paper:(\d{1,9})", text):
            return {text: tally(paper_rolls(int(match[1])))}
        if rolls and "=" in text:
            raise InputError(f"The data {text!r} are labelled counts. Leave out --rolls.")
        if rolls:
            return raw.tallies_in(*raw.opened(self.inline_sheet(text, "The data"), 0, ()), ())
        return {"": self._vector(text, "The data", "face", ())}

    def inline_sheet(self, text: str, what: str) -> Sheet:
        return Sheet(Source(what, text.encode(errors="replace"), unit="row"), [], ".", self.spellings)

    def _vector(self, text: str, what: str, role: str, gaps: Iterable[str]) -> Any:
        found = parsing.vector(text, what, set(gaps))
        if not isinstance(found, dict):
            return found
        return dict(zip(self.spellings.of_distinct(role, list(map(str, found)), what), found.values(), strict=True))

    def counts(self, text: str, rolls: bool | None = False, column: str | None = None) -> Any:
        """A group has the faces of the whole file."""
        columns = [] if column is None else [column]
        found = only(self.data_sets(text, rolls, columns), text)
        if text not in self._groups or not isinstance(found, dict):
            return found
        if text not in self._faces:
            faces: list[Any] = []
            for part in self._groups[text].values():
                with collect_input_warnings(), suppress(InputError):
                    faces += next((x for x in self.in_sheet(part, rolls, columns).values() if isinstance(x, dict)), ())
            self._faces[text] = in_face_order(faces) if rolls else list(dict.fromkeys(faces))
        return dict.fromkeys(self._faces[text], 0) | found

    def numbers(self, text: str, what: str, role: str, column: str | None = None) -> Any:
        """A vector of totals or shares."""
        if sheet := self.file(text):
            return only(numbers_in(sheet, role, [] if column is None else [column]), text)
        return self._vector(text, what, role, GAPS)


def only(found: dict[str, Any], source: str, remedy: str = "Choose one with --column, or keep one") -> Any:
    if len(found) != 1:
        raise InputError(f"{source} has the columns {listed(found)}. {remedy}.")
    return next(iter(found.values()))


def refuse_named_throws(column: str, source: str) -> None:
    if column.casefold() in THROW_NAMES - {"rolls", "throws", "tosses"}:
        raise InputError(f"{source}: the column {column!r} seems to hold throws. Add --rolls, or --counts if not.")


def _warn_if_throws(name: str, data: Any, text: str) -> None:
    source = text if parsing.names_a_file(text) else "The data"
    refuse_named_throws(name, source)
    values = list(data.values()) if isinstance(data, dict) else data
    is_numbered = not isinstance(data, dict) or not any(isinstance(label, str) for label in data)
    if is_numbered and len(values) >= SUSPECT_LENGTH and 1 < len(set(values)) <= SUSPECT_SHARE * len(values):
        warn_input(
            f"{source}: {len(values):,} counts were read, but they look like raw throws. Add --rolls or --counts."
        )


def sources_among(values: Iterable[Any]) -> list[str]:
    """The arguments that name files that exist, or standard input."""
    texts = [
        x.removeprefix(" ")
        for value in values
        for x in (value if isinstance(value, list) else [value])
        if isinstance(x, str)
    ]
    found = [
        text
        for text in texts
        if text == "-" or (parsing.is_file(text) and not is_number(text) and not Path(text).expanduser().is_dir())
    ]
    if found.count("-") > 1:
        raise InputError("Standard input (-) is given more than once. Give files for the others.")
    return found
