"""Read the data that an argument gives, whether it names a file or lists numbers."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Annotated, Any

from typer import Option

from dicezoo.arguments import parsing
from dicezoo.files.cells import Source
from dicezoo.files.opening import Opener
from dicezoo.files.sources import FileOptions, source_of
from dicezoo.paper import paper_rolls
from dicezoo.problems.inputs.headings import THROW_NAMES
from dicezoo.problems.inputs.labels import listed
from dicezoo.problems.inputs.numerals import GAPS
from dicezoo.problems.inputs.objects import without_labelled_totals
from dicezoo.problems.inputs.provenance import COMMAND_LINE, Choices, Log, Notes, using_log
from dicezoo.problems.inputs.roles import holds_answers
from dicezoo.problems.inputs.sheets import Origin, Sheet
from dicezoo.problems.inputs.spellings import Spellings
from dicezoo.problems.inputs.table_detection import split_on_spaces
from dicezoo.problems.inputs.tallies import in_face_order, tally
from dicezoo.problems.inputs.throws import tallies_in
from dicezoo.problems.inputs.totals import UnknownSums, without_total_groups
from dicezoo.problems.inputs.vectors import Labelled, counts_in, numbers_in, only
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import collect_input_warnings, warn_input

# A list is probably raw observations, not counts, if it has at least this length and at most this share is distinct.
SUSPECT_LENGTH = 10
SUSPECT_SHARE = 0.6
PRIOR_NAMES = {"uniform", "jeffreys", "perks", "haldane", "learn", "lognormal"}


def _option(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="Reading files")


@dataclass
class Reader:
    """A reader turns a command's arguments into data, and caches the files that it reads.

    Its public fields are the command-line options that control how files are read.
    """

    encoding: Annotated[str | None, _option("NAME", "The encoding of a file that is not Unicode, such as cp1251.")] = (
        None
    )
    decimal: Annotated[str | None, _option(".|,", "The decimal mark, if the file is ambiguous.")] = None
    sheet: Annotated[str | None, _option("NAME", "The sheet of a workbook, or the file in an archive.")] = None
    skip: Annotated[int | None, _option("N", "Leave out exactly this many lines above the table.")] = None
    header_rows: Annotated[int | None, _option("N", "The number of rows in the header, which may be 0.")] = None
    keep: Annotated[
        list[str] | None, _option("NAME", "Count this row or column, although it looks like a total or an identifier.")
    ] = None
    ignore: Annotated[list[str] | None, _option("NAME", "Leave out this row, column or answer. May be repeated.")] = (
        None
    )
    match_case: Annotated[
        bool, Option("--match-case", help="Treat Red and red as different labels.", rich_help_panel="Reading files")
    ] = False
    _sources: dict[str, Source] = field(default_factory=dict, init=False)
    _sheets: dict[str, Sheet] = field(default_factory=dict, init=False)
    _groups: dict[str, dict[str, Sheet]] = field(default_factory=dict, init=False)
    _faces: dict[str, list[Any]] = field(default_factory=dict, init=False)
    _group: str | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        options, choices = (
            FileOptions(self.encoding, self.sheet, self.decimal),
            Choices.of(self.keep or (), self.ignore or ()),
        )
        self._opener = Opener(options, self.skip, self.header_rows, choices, Spellings(self.match_case))

    def _source(self, path: str) -> Source:
        if path not in self._sources:
            self._sources[path] = source_of(path, self._opener.file)
        return self._sources[path]

    def _whole(self, path: str) -> Sheet:
        if path not in self._sheets:
            self._sheets[path] = self._opener.whole(self._source(path))
        return self._sheets[path]

    def file(self, text: str, columns: Sequence[str] = ()) -> Sheet | None:
        """Return the sheet that FILE or FILE:COLUMN names, or None if the text is not a file name.

        Under --by, the sheet has only the rows of the current group.
        """
        path, suffix = parsing.file_and_column(text)
        if path in self._groups:
            if self._group not in self._groups[path]:
                raise InputError(f"{path} has no rows of the group {self._group}. Add them, or remove the group.")
            return _with_columns(self._groups[path][self._group], suffix, columns)
        return _with_columns(self._whole(path), suffix, columns) if parsing.names_a_file(path) else None

    def first_rows(self, text: str, columns: Sequence[str] = ()) -> Sheet | None:
        """Return the start of the sheet that `file` would return, without reading a long file to its end."""
        path, suffix = parsing.file_and_column(text)
        if path in self._groups or not parsing.names_a_file(path):
            return self.file(text, columns)
        with collect_input_warnings():
            return _with_columns(self._opener.head(self._source(path), True)[0], suffix, columns)

    def share_out(self, columns: Sequence[str] | None, texts: Iterable[str | None]) -> dict[Any, list[str]]:
        """Return, for each of a command's file arguments, those --column names that the file has."""
        sheets = {text: sheet for text in texts if text and (sheet := self.file(text)) and not sheet.chosen}
        found = {
            text: [x for x in columns or () if split_on_spaces(sheet).places_of(x)] for text, sheet in sheets.items()
        }
        if lacking := [name for name in columns or () if not any(name in own for own in found.values())]:
            names = listed((name for sheet in sheets.values() for name in sheet.top), 20) or "none"
            raise InputError(f"No file has the column {lacking[0]!r}. Give --column one of theirs: {names}.")
        return defaultdict(list, found)

    def split_by(self, column: str, paths: Iterable[str]) -> list[str]:
        """Split the files into groups by a column, and return the names of the groups.

        A file that lacks the column is not split, so every group uses all of it.
        """
        sheets = {path: split_on_spaces(self._whole(path)) for path in paths}
        if not sheets:
            raise InputError(f"--by {column} names a column, and no file was given. Give the data as a file.")
        for path, sheet in ({path: x for path, x in sheets.items() if x.places_of(column)} or sheets).items():
            self._groups[path] = without_total_groups(sheet.groups(column), sheet.notes)
            sheet.record([sheet.top[sheet.place_of(column)]], ())
        return list(dict.fromkeys(name for groups in self._groups.values() for name in groups))

    def turn_to(self, group: str) -> None:
        """Make later reads return the rows of this group of --by."""
        self._group = group

    def data_sets(self, text: str, rolls: bool | None = False, columns: Sequence[str] = ()) -> dict[str, Any]:
        """Return the counts of each data set in one argument, by name.

        `rolls` says whether the data are raw observations. If it is None, a file of answers is tallied, and counts that
        look like raw observations cause a warning. A heading that names observations is then an error.
        """
        path, suffix = parsing.file_and_column(text)
        if not parsing.names_a_file(path):
            found = self._inline(path, rolls, columns)
        elif rolls and path not in self._groups:
            head, rest = self._opener.head(self._source(path), bool(columns or suffix))
            return dict(tallies_in(_with_columns(head, suffix, columns), rest))
        else:
            sheet = self.file(text, columns)
            assert sheet is not None
            if rolls or (rolls is None and holds_answers(sheet)):
                return dict(tallies_in(sheet))
            found = counts_in(sheet)
        for name, data in found.items() if rolls is None else ():
            _warn_if_throws(name, data, path)
        return found

    def _inline(self, text: str, rolls: bool | None, columns: Sequence[str]) -> dict[str, Any]:
        if columns:
            raise InputError(f"--column {columns[0]} chooses from a file, and the data {text!r} is none. Leave it out.")
        if match := re.fullmatch(r"paper:(\d{1,9})", text):
            Notes(text).record((), range(len(throws := paper_rolls(int(match[1])))))
            return {text: tally(throws)}
        if rolls and "=" in text:
            raise InputError(f"The data {text!r} are labelled counts. Leave out --rolls.")
        if rolls:
            source = Source(Origin(COMMAND_LINE, "row"), text.encode(errors="replace"))
            return dict(
                tallies_in(
                    *Opener(skip=0, choices=self._opener.choices, spellings=self._opener.spellings).head(source, False)
                )
            )
        return {"": self._vector(text, "The data", "face", ())}

    def inline_sheet(self, what: str) -> Sheet:
        return Sheet(Origin(what, "row"), [], Notes(what, self._opener.choices), ".", self._opener.spellings)

    def _vector(self, text: str, what: str, role: str, gaps: Iterable[str], sums: UnknownSums = "weigh") -> Any:
        found, notes = parsing.vector(text, what, set(gaps)), Notes(COMMAND_LINE, self._opener.choices)
        notes.record((), ())
        if not isinstance(found, dict):
            return found
        labels = self._opener.spellings.of_distinct(role, list(map(str, found)), what)
        labelled = Labelled(zip(labels, found.values(), strict=True), notes)
        return without_labelled_totals(labelled, notes, bool(gaps) and role == "face", sums)

    def counts(self, text: str, rolls: bool | None = False, columns: Sequence[str] | None = None) -> Any:
        """Return the counts of one data set. Under --by, every group gets all the categories of the whole file."""
        path, suffix = parsing.file_and_column(text)
        found = only(self.data_sets(text, rolls, single(columns)), path)
        if path not in self._groups or not isinstance(found, dict):
            return found
        if text not in self._faces:
            faces: list[Any] = []
            for part in self._groups[path].values():
                with collect_input_warnings(), using_log(Log(True, True)), suppress(InputError):
                    sheet = _with_columns(part, suffix, columns or ())
                    read = tallies_in if rolls or (rolls is None and holds_answers(sheet)) else counts_in
                    faces += next((x for x in read(sheet).values() if isinstance(x, dict)), ())
            self._faces[text] = in_face_order(faces) if rolls else list(dict.fromkeys(faces))
        return dict.fromkeys(self._faces[text], 0) | found

    def numbers(self, text: str, what: str, role: str = "face", columns: Sequence[str] | None = None) -> Any:
        """Return one vector of shares or totals, in which a number may be missing."""
        sums: UnknownSums = "weigh" if role == "face" else "keep"
        if sheet := self.file(text, single(columns)):
            return only(numbers_in(sheet, role, sums), sheet.name)
        if columns:
            raise InputError(f"--column {columns[0]} chooses from a file, and the data {text!r} is none. Leave it out.")
        return self._vector(text, what, role, GAPS, sums)

    def weights(self, text: str | None, what: str) -> Any:
        """Return one number for each face, from FILE, FILE:COLUMN, a list with commas, or a ratio such as 9:3:3:1."""
        if text is None:
            return None
        if _is_meant_as_file(text):
            return self.numbers(text, what)
        return parsing.vector(text.replace(":", ",") if parsing.is_ratio(text) else text, what)

    def values(self, text: str) -> Any:
        """Return the number on each face, which may also be a range such as 1..6."""
        return (
            self.numbers(text, "--values", "value")
            if _is_meant_as_file(text)
            else parsing.range_or_vector(text, "--values")
        )

    def prior(self, text: str) -> Any:
        is_vector = parsing.is_ratio(text) or (text not in PRIOR_NAMES and _is_meant_as_file(text))
        return self.weights(text, "--prior") if is_vector else parsing.prior(text)

    def warn_of_unused_choices(self) -> None:
        choices = self._opener.choices
        if unused := sorted(choices.ignore - choices.found):
            warn_input(f"--ignore {listed(unused)} matches no row, column or answer. Correct its spelling.")


def _is_meant_as_file(text: str) -> bool:
    return parsing.is_data_file(text) or bool(re.fullmatch(r"[^,=]+\.[a-z]{2,7}", parsing.file_and_column(text)[0]))


def _with_columns(sheet: Sheet, suffix: str, columns: Sequence[str]) -> Sheet:
    """Choose a sheet's columns from FILE:COLUMN or --column. FILE:a,b means two columns, unless one is named "a,b"."""
    if suffix and columns:
        raise InputError(f"{sheet.name}:{suffix} names a column, and so does --column. Leave one of them out.")
    is_one = not sheet.rows or "," not in suffix or sheet.places_of(suffix)
    return sheet.ready(columns if not suffix else [suffix] if is_one else suffix.split(","))


def single(columns: Sequence[str] | None) -> Sequence[str]:
    if columns and len(set(columns)) > 1:
        raise InputError(
            f"--column is given for {listed(columns)}, and this command reads one column. "
            "Give it once, or compare several columns with dicezoo same."
        )
    return (columns or ())[:1]


def refuse_named_throws(column: str, source: str) -> None:
    if column.casefold() in THROW_NAMES - {"rolls", "throws", "tosses"}:
        raise InputError(
            f"{source}: the column {column!r} seems to hold observations. Add --rolls, or --counts if not."
        )


def _warn_if_throws(name: str, data: Any, text: str) -> None:
    source = text if parsing.names_a_file(text) else "The data"
    refuse_named_throws(name, source)
    values = list(data.values()) if isinstance(data, dict) else data
    is_numbered = not isinstance(data, dict) or not any(isinstance(label, str) for label in data)
    if is_numbered and len(values) >= SUSPECT_LENGTH and 1 < len(set(values)) <= SUSPECT_SHARE * len(values):
        warn_input(
            f"{source}: {len(values):,} counts were read, but they look like raw observations. Add --rolls or --counts."
        )


def sources_among(values: Iterable[Any]) -> list[str]:
    """Return the files that exist among the arguments, and standard input."""
    texts = [x for value in values for x in (value if isinstance(value, list) else [value]) if isinstance(x, str)]
    if [text.strip() for text in texts].count("-") > 1:
        raise InputError("Standard input (-) is given more than once. Give files for the others, or -:COLUMN for each.")
    return list(dict.fromkeys(parsing.file_and_column(text)[0] for text in texts if parsing.is_data_file(text)))
