"""Open a file as a sheet of cells, for the command line and for `dz.read`."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any

from dicezoo.files import json_rows
from dicezoo.files.cells import Rows, Source, as_csv_bytes, require_few_enough_cells
from dicezoo.files.counting import RowsAfter, in_short_lines
from dicezoo.files.sources import FileOptions, source_of
from dicezoo.problems.inputs.foreign_tables import from_foreign
from dicezoo.problems.inputs.frames import raw_sheet_of, source_name
from dicezoo.problems.inputs.header_rows import with_one_header
from dicezoo.problems.inputs.labels import listed
from dicezoo.problems.inputs.numbers import one_of, whole
from dicezoo.problems.inputs.provenance import Choices, Notes
from dicezoo.problems.inputs.sheets import Origin, Sheet
from dicezoo.problems.inputs.spellings import Spellings
from dicezoo.problems.inputs.table_detection import tidied
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

# The layout of a file of raw observations is detected from this many rows.
HEAD = 200


@dataclass(frozen=True)
class Opener:
    """An opener holds the user's reading options, and the state that the files of one problem share."""

    file: FileOptions = field(default_factory=FileOptions)
    skip: int | None = None
    header_rows: int | None = None
    choices: Choices = field(default_factory=Choices)
    spellings: Spellings = field(default_factory=Spellings)

    def __post_init__(self) -> None:
        if self.file.decimal is not None:
            one_of(self.file.decimal, (".", ","), "The decimal mark (--decimal)")
        if self.skip is not None:
            whole(self.skip, "The number of lines to skip (--skip)")
        if self.header_rows is not None:
            whole(self.header_rows, "The number of header rows (--header-rows)", most=20)

    def whole(self, source: Source) -> Sheet:
        require_few_enough_cells(source)
        return self._sheet(source, None)[0]

    def head(self, source: Source, has_columns: bool) -> tuple[Sheet, RowsAfter | None]:
        """Return the first rows of a file of raw observations, and the remaining rows if there are any."""
        source = source if has_columns else in_short_lines(source)
        sheet, last = self._sheet(source, HEAD)
        return sheet, None if last is None else RowsAfter(source, last)

    def _sheet(self, source: Source, most: int | None) -> tuple[Sheet, int | None]:
        origin, listing = source.origin, Rows(source, self.skip or 0)
        rows, notes = list(islice(listing, most)), Notes(origin.name, self.choices)
        last = rows[-1].line if len(rows) == most else None
        sheet = Sheet(origin, rows, notes, "." if origin.is_typed else self.file.decimal, self.spellings)
        sheet = replace(sheet, aliases=source.aliases, value_labels=source.value_labels)
        sheet = replace(sheet, cut_short=frozenset(listing.cut_short), blank_rows=listing.blank_rows)
        if self.skip:
            notes.leave_out(f"{self.skip} line{'s' * (self.skip > 1)} above the table")
        if origin.is_typed or self.skip is not None:
            return with_one_header(replace(sheet, headed=origin.is_typed or None), self.header_rows), last
        return tidied(sheet, last is None, self.header_rows), last


def read(
    data: Any,
    *,
    column: str | Iterable[str] = (),
    keep: Any = (),
    ignore: Any = (),
    header_rows: int | None = None,
    skip: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Sheet:
    """Read data from a file or a table, so that you can pass them to any problem.

    Files are read as on the command line. The format is detected from the content, and may be CSV or other delimited
    text, JSON, xlsx, xls, ods, Parquet, Feather, SPSS, Stata or SAS, any of which may be compressed or in an archive.
    Problems accept a DataFrame directly, so pass one to `read` only if you need the options below.

    Args:
        data: This is the path of a file, or a DataFrame, a Series or a dict.
        column: This selects one column or several, each by its heading or by the survey question under the heading.
        keep: These labels or headings are counted even if they look like totals, identifiers or "don't know".
        ignore: The rows, columns or answers with these labels or headings are left out.
        header_rows: This is the number of rows in the header. By default it is detected.
        skip: This many lines at the top of the file are left out. By default, titles above the table are detected.
        sheet: This names the sheet of a workbook, or the file in an archive. In a workbook, the default is the first
            visible sheet that has numbers.
        encoding: This names the encoding of a file that is not Unicode, such as "cp1251".
        decimal: This is the decimal mark, "." or ",". It is needed only if the file's numbers are ambiguous.

    Returns:
        The result is a grid of cells, which the problem that receives it interprets, as in `dz.Counts(dz.read(path))`.

    Raises:
        InputError: The data cannot be read, or an option does not apply to them.
    """
    choices = Choices.of(_several(keep), _several(ignore))
    opener = Opener(FileOptions(encoding, sheet, decimal), skip, header_rows, choices)
    if isinstance(data, Sheet) and all(value is None for value in (header_rows, skip, sheet, encoding, decimal)):
        both = data.notes.choices
        choices = Choices(both.keep | choices.keep, both.ignore | choices.ignore)
        found = replace(data, notes=replace(data.notes, choices=choices))
    elif isinstance(data, str | os.PathLike):
        path, _, suffix = os.fspath(data).rpartition(":")
        if os.path.isfile(path) and not os.path.exists(data):  # noqa: PTH110, PTH113
            raise InputError(f"There is no file {os.fspath(data)}. Write dz.read({path!r}, column={suffix!r}).")
        found = opener.whole(source_of(os.fspath(data), opener.file))
    elif any(value is not None for value in (skip, sheet, encoding, decimal)):
        raise InputError(
            f"skip, sheet, encoding and decimal are for a file, not a {type(data).__name__}. Leave them out."
        )
    elif isinstance(data, Mapping) and not all(
        isinstance(x, Iterable) and not isinstance(x, Mapping) for x in data.values()
    ):
        name, document = source_name(data, "The data"), {str(key): value for key, value in data.items()}
        origin = Origin(name, "row", nested=json_rows.is_nested(document))
        found = opener.whole(Source(origin, as_csv_bytes(json_rows.rows_in(document, name), name)))
    else:
        found = raw_sheet_of(data, "The data", choices, header_rows)
    if choices.keep or choices.ignore:
        names = chain(chain.from_iterable(row.cells for row in found.rows), *found.aliases.values())
        if unknown := Choices.of(_several(keep), _several(ignore)).missing_from(set(names)):
            warn_input(f"{found.name} has no row, column or answer called {listed(unknown)}. Correct the spelling.")
    return found.ready([str(name) for name in _several(column)])


def _several(given: Any) -> list[Any]:
    return list(from_foreign(given)) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
