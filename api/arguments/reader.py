"""Read the data that an argument gives, whether it names a file or lists numbers."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Annotated, Any

from typer import Option

from dicezoo.arguments import parsing
from dicezoo.paper import paper_rolls
from dicezoo.reading.detect.data_sets import DataSetOptions
from dicezoo.reading.detect.location import split_on_spaces
from dicezoo.reading.detect.observations import doubt_counts
from dicezoo.reading.detect.spellings import find_spellings
from dicezoo.reading.detect.totals import Way
from dicezoo.reading.formats.cells import Source
from dicezoo.reading.labels import as_labels, listed
from dicezoo.reading.numerals import GAPS, text_label
from dicezoo.reading.plan import Plan, plans_by_source, plans_document
from dicezoo.reading.readers.data import Data
from dicezoo.reading.readers.data_sets import OBSERVATION_LAYOUTS, read_data_sets
from dicezoo.reading.readers.objects import read_numbers, without_labelled_totals
from dicezoo.reading.readers.parts import split_by
from dicezoo.reading.readers.sources import source_of
from dicezoo.reading.readings import Reading, logging_readings, plans_of
from dicezoo.reading.request import Request, folded
from dicezoo.reading.sheets import Origin, Row, Sheet
from dicezoo.reading.vectors import DATA_SET_LIMIT, Labelled, Listed, Vector, as_read, in_face_order, only, tally
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import collect_input_warnings, warn_input

COMMAND_LINE = "the command line"
PRIOR_NAMES = {"uniform", "jeffreys", "perks", "haldane", "learn", "lognormal", "entropy", "smooth"}
PANEL = "Reading files"


def _option(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel=PANEL)


def _switch(flag: str, text: str) -> Any:
    return Option(flag, help=text, rich_help_panel=PANEL)


@dataclass
class Reader:
    """A reader turns a command's arguments into data, and caches the files that it opens.

    Its public fields are the command-line options that control how files are read.
    """

    show_plan: Annotated[
        bool, _switch("--show-plan", "Print how the files would be read, as JSON, and fit nothing.")
    ] = False
    plan: Annotated[str | None, _option("FILE", "Read the files as this saved plan says, or stop if they differ.")] = (
        None
    )
    strict: Annotated[bool, _switch("--strict", "Stop instead of making any guess about the data.")] = False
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
    match_case: Annotated[bool, _switch("--match-case", "Treat Red and red as different labels.")] = False
    _files: dict[tuple[str, str], Data] = field(default_factory=dict, init=False)
    _groups: dict[str, dict[str, Data]] = field(default_factory=dict, init=False)
    _faces: dict[str, list[Any]] = field(default_factory=dict, init=False)
    # One file can be read under several sets of options, as the sources of `combine` do. This names the current set.
    _variant: str = field(default="", init=False)
    # Under --by, this is the column and its current group.
    subgroup: tuple[str, str] | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self._inline = Request(match_case=self.match_case, strict=self.strict)
        self._inline = self._inline.keeping(self.keep or ()).ignoring(self.ignore or ())
        stated = {name: getattr(self, name) for name in ("encoding", "sheet", "decimal", "skip", "header_rows")}
        self._request = replace(self._inline, **stated)
        self._plans = [] if self.plan is None else list(plans_by_source(self.plan).values())

    def with_options_of(self, other: "Reader") -> "Reader":
        """Return a reader that shares this one's files and plan, with any options that `other` was given."""
        given = {x.name: value for x in fields(other) if x.init and (value := getattr(other, x.name)) != x.default}
        if not given:
            return self
        flags = listed(f"--{name.replace('_', '-')}" for name in given)
        if self._groups or given.keys() & {"plan", "show_plan"}:
            raise InputError(f"Give {flags} outside the quotes, for all the sources.")
        reader = replace(self, plan=None, **given)
        reader.plan, reader._plans, reader._files, reader._variant = self.plan, self._plans, self._files, repr(given)
        shared: dict[str, Any] = {"spellings": self._request.spellings, "found": self._request.found}
        reader._inline, reader._request = replace(reader._inline, **shared), replace(reader._request, **shared)
        return reader

    def set_aside(self, columns: Sequence[str]) -> None:
        """Leave some columns out of the files that have yet to be opened, because they are read for another purpose."""
        self._request = self._request.ignoring(columns)
        self._request.found.update(map(folded, columns))

    def _opened(self, path: str) -> Data:
        """Open a file. The files take the plan's sources in turn, since their names change from run to run."""
        if (key := (path, self._variant)) not in self._files:
            if self.plan is not None and len(self._files) == len(self._plans):
                raise InputError(f"The plan {self.plan} has no reading for {path}. Make a plan with all the files.")
            request = replace(self._request, plans=self._plans[len(self._files)] if self._plans else ())
            self._files[key] = Data(source_of(path, request), request)
        return self._files[key]

    def plan_of(self, readings: Iterable[Reading]) -> dict[str, Any]:
        """Return the plan of the files among some readings, in the order in which the files were opened."""
        plans = plans_of(readings)
        return plans_document(plan for data in self._files.values() for plan in plans if plan.source == data.name)

    def file(self, text: str, columns: Sequence[str] = ()) -> Data | None:
        """Return the data that FILE or FILE:COLUMN names, or None if the text is not a file name.

        Under --by, they have only the rows of the current group.
        """
        path, suffix = parsing.file_and_column(text)
        if path not in self._groups or self.subgroup is None:
            return self.whole_file(text, columns)
        if (group := self.subgroup[1]) not in self._groups[path]:
            raise InputError(f"{path} has no rows of the group {group}. Add them, or remove the group.")
        return _with_columns(self._groups[path][group], suffix, columns)

    def whole_file(self, text: str, columns: Sequence[str] = ()) -> Data | None:
        """Return the data as `file` does, but with the rows of all the groups."""
        path, suffix = parsing.file_and_column(text)
        return _with_columns(self._opened(path), suffix, columns) if parsing.names_a_file(path) else None

    def share_out(self, columns: Sequence[str] | None, texts: Iterable[str | None]) -> dict[Any, list[str]]:
        """Return, for each of a command's file arguments, those --column names that the file has."""
        files = {text: data for text in texts if text and (data := self.file(text)) and not data.request.chosen}
        sheets = {text: split_on_spaces(data.sheet()) for text, data in files.items() if columns}
        found = {text: [name for name in columns or () if sheet.places_of(name)] for text, sheet in sheets.items()}
        if lacking := [name for name in columns or () if not any(name in own for own in found.values())]:
            names = listed((name for sheet in sheets.values() for name in sheet.top), 20) or "none"
            raise InputError(f"No file has the column {lacking[0]!r}. Give --column one of theirs: {names}.")
        return defaultdict(list, found)

    def split_by(self, column: str, paths: Iterable[str]) -> list[str]:
        """Split the files into groups by a column, and return the names of the groups.

        A file that lacks the column is not split, so every group uses all of it.
        """
        if not (files := {path: self._opened(path) for path in paths}):
            raise InputError(f"--by {column} names a column, and no file was given. Give the data as a file.")
        with_column = {path: data for path, data in files.items() if split_on_spaces(data.sheet()).places_of(column)}
        self._groups = {path: split_by(data, column) for path, data in (with_column or files).items()}
        return list(dict.fromkeys(name for groups in self._groups.values() for name in groups))

    def turn_to(self, column: str, group: str) -> None:
        """Make later reads return the rows of this group of --by."""
        self.subgroup = column, group

    def data_sets(
        self, text: str, options: DataSetOptions, columns: Sequence[str] = (), what: str = "The counts"
    ) -> dict[str, Vector]:
        """Return the counts of each data set in one argument, by name."""
        if data := self.file(text, columns):
            return read_data_sets(data, options, what)
        if options.outcomes:
            raise InputError(
                f"--trials and --successes name columns of counts, and {text} has none. Give a file of them."
            )
        _refuse_columns(columns, text)
        if match := re.fullmatch(r"paper:(\d{1,9})", text):
            reading = Reading(Plan(text, what), lines=range(len(throws := paper_rolls(int(match[1]))))).logged()
            return {text: Labelled(tally(throws), reading)}
        if not options.rolls:
            return {"": self._vector(text, "The data", "face", ())}
        if "=" in text:
            raise InputError(f"The data {text!r} are labelled counts. Leave out --rolls.")
        source = Source(Origin(COMMAND_LINE, "row"), text.encode(errors="replace"))
        return read_data_sets(Data(source, replace(self._inline, skip=0)), DataSetOptions(rolls=True), what)

    def inline_table(self, rows: list[list[str]], what: str) -> Data:
        lines = [Row(line, cells) for line, cells in enumerate(rows, start=1)]
        return Data(Sheet(Origin(what, "row"), lines), replace(self._inline, decimal="."), is_located=True)

    def inline_reading(self) -> Reading:
        return Reading(Plan(COMMAND_LINE, COMMAND_LINE), self._inline).logged()

    def _vector(self, text: str, what: str, role: str, gaps: Iterable[str]) -> Any:
        found, reading = parsing.vector(text, what, set(gaps)), self.inline_reading()
        if not isinstance(found, dict):
            return Listed(found, reading)
        find_spellings(reading, what, role, map(str, found), are_distinct=True)
        spellings = reading.plan.spellings[what]
        labels = as_labels(text_label(spellings[str(x)].value) if str(x) in spellings else x for x in found)
        way = Way(
            what, "entry", are_rounded=bool(gaps) and role == "face", unnamed_sums="weigh" if role == "face" else "keep"
        )
        return without_labelled_totals(Labelled(zip(labels, found.values(), strict=True), reading), reading, way)

    def counts(
        self, text: str, rolls: bool | None = False, columns: Sequence[str] | None = None, what: str = "The counts"
    ) -> Any:
        """Return the counts of one data set. Under --by, every group gets all the categories of the whole file.

        `rolls` says whether the data are raw observations. If it is None, a file of answers is tallied, and counts that
        look like raw observations cause a warning.
        """
        path = parsing.file_and_column(text)[0]
        if path in self._groups and text not in self._faces:
            self._faces[text] = self._faces_of_all_groups(text, rolls, single(columns), what)
        DATA_SET_LIMIT.require(len(self._groups.get(path, ())), len(self._faces.get(text, ())), path)
        sets = self.data_sets(text, DataSetOptions(rolls), single(columns), what)
        if rolls is None:
            doubt_data_sets(sets)
        found = only(sets, path)
        if path not in self._groups or not isinstance(found, Labelled):
            return found
        return Labelled(dict.fromkeys(self._faces[text], 0) | found, found.reading)

    def _faces_of_all_groups(self, text: str, rolls: bool | None, columns: Sequence[str], what: str) -> list[Any]:
        (path, suffix), faces = parsing.file_and_column(text), dict[Any, None]()
        for part in self._groups[path].values():
            with collect_input_warnings(), logging_readings([]), suppress(InputError):
                own = read_data_sets(_with_columns(part, suffix, columns), DataSetOptions(rolls), what)
                faces |= dict.fromkeys(next((x for x in own.values() if isinstance(x, dict)), ()))
            # That is enough to refuse the file.
            if len(self._groups[path]) * len(faces) > DATA_SET_LIMIT.cells:
                break
        return in_face_order(faces) if rolls else list(faces)

    def numbers(self, text: str, what: str, role: str = "face", columns: Sequence[str] | None = None) -> Any:
        """Return one vector of shares or totals, in which a number may be missing."""
        if data := self.file(text, single(columns)):
            return read_numbers(data, what.removeprefix("--"), role=role)
        _refuse_columns(columns, text)
        return self._vector(text, what, role, GAPS)

    def weights(self, text: str | None, what: str) -> Any:
        """Return one number for each face, from FILE, FILE:COLUMN, a list with commas, or a ratio such as 9:3:3:1."""
        if text is None:
            return None
        if _is_meant_as_file(text):
            return self.numbers(text, what)
        return as_read(parsing.vector(text.replace(":", ",") if parsing.is_ratio(text) else text, what))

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

    def warn_of_unused_names(self) -> None:
        if unused := sorted(self._request.ignore - self._request.found):
            warn_input(f"--ignore {listed(unused)} matches no row, column or answer. Correct its spelling.")

    def finish(self) -> None:
        """Point out options that nothing used."""
        self.warn_of_unused_names()
        if len(self._plans) > len(self._files):
            source = self._plans[len(self._files)][0].source
            raise InputError(f"The plan {self.plan} reads one more file, in place of {source}. Give that file too.")


def doubt_data_sets(sets: Mapping[str, Vector]) -> None:
    """Question counts that look like raw observations, where the user has not said which they are."""
    for name, counts in sets.items():
        if counts.reading and counts.reading.plan.layout not in OBSERVATION_LAYOUTS:
            doubt_counts(counts.reading, name, counts)


def _refuse_columns(columns: Sequence[str] | None, text: str) -> None:
    if columns:
        raise InputError(f"--column {columns[0]} chooses from a file, and the data {text!r} is none. Leave it out.")


def _is_meant_as_file(text: str) -> bool:
    return parsing.is_data_file(text) or bool(re.fullmatch(r"[^,=]+\.[a-z]{2,7}", parsing.file_and_column(text)[0]))


def _with_columns(data: Data, suffix: str, columns: Sequence[str]) -> Data:
    """Choose a file's columns from FILE:COLUMN or --column. FILE:a,b means two columns, unless one is named "a,b"."""
    if suffix and columns:
        raise InputError(f"{data.name}:{suffix} names a column, and so does --column. Leave one of them out.")
    if "," in suffix and (head := data.choosing([suffix]).head()[0]).rows and not head.places_of(suffix):
        return data.choosing(suffix.split(","))
    return data.choosing([suffix] if suffix else columns)


def single(columns: Sequence[str] | None) -> Sequence[str]:
    if columns and len(set(columns)) > 1:
        raise InputError(
            f"--column is given for {listed(columns)}, and this command reads one column. "
            "Give it once, or compare several columns with dicezoo same."
        )
    return (columns or ())[:1]


def sources_among(values: Iterable[Any]) -> list[str]:
    """Return the files that exist among the arguments, and standard input."""
    texts = _texts_in(list(values))
    if [text.strip() for text in texts].count("-") > 1:
        raise InputError("Standard input (-) is given more than once. Give files for the others, or -:COLUMN for each.")
    return list(dict.fromkeys(parsing.file_and_column(text)[0] for text in texts if parsing.is_data_file(text)))


def _texts_in(value: Any) -> list[str]:
    if isinstance(value, list):
        return [text for item in value for text in _texts_in(item)]
    return [value] if isinstance(value, str) else []
