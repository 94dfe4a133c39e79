"""Open a file or a table for any problem to read. This is `dz.read`."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

from dicezoo.reading.detect.frames import index_holds_labels
from dicezoo.reading.foreign_tables import from_foreign
from dicezoo.reading.formats import json_rows
from dicezoo.reading.formats.frames import sheet_of_frame, source_name
from dicezoo.reading.labels import listed
from dicezoo.reading.plan import GUESSED, Plan, plans_by_source
from dicezoo.reading.readers.data import Data
from dicezoo.reading.readers.sources import source_of
from dicezoo.reading.readings import announce
from dicezoo.reading.request import Request, folded
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input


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
    match_case: bool = False,
    plan: Any = None,
    strict: bool = False,
) -> Data:
    """Read data from a file or a table, so that you can pass them to any problem.

    Files are read as on the command line. The format is detected from the content, and may be CSV or other delimited
    text, JSON, xlsx, xls, ods, Parquet, Feather, SPSS, Stata or SAS, any of which may be compressed or in an archive.
    Problems accept a DataFrame directly, so pass one to `read` only if you need the options below.

    What the columns mean depends on the problem that receives them. So the plan of the reading is found on that
    problem, as in `dz.Counts(dz.read(path)).plan`.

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
        match_case: Set this to treat Red and red in a file as different labels.
        plan: Give an earlier problem's `plan`, or the path of a JSON file that holds one, to read these data in the
            same way. Data that do not match it are refused. If the plan covers several files, give the one of its
            `readings` that is for this file.
        strict: Set this to get an `InputError` in place of any guess. Whatever `plan` says is no guess.

    Returns:
        The result holds the cells, which the problem that receives it interprets, as in `dz.Counts(dz.read(path))`.

    Raises:
        InputError: The data cannot be read, or an option does not apply to them.
    """
    is_path = isinstance(data, str | os.PathLike)
    if not is_path and any(value is not None for value in (skip, sheet, encoding, decimal)):
        raise InputError(
            f"skip, sheet, encoding and decimal are for a file, not a {type(data).__name__}. Leave them out."
        )
    before = (
        data.request if isinstance(data, Data) else Request(skip=skip, sheet=sheet, encoding=encoding, decimal=decimal)
    )
    request = replace(
        before.keeping(_several(keep)).ignoring(_several(ignore)),
        chosen=(*before.chosen, *map(str, _several(column))),
        header_rows=before.header_rows if header_rows is None else header_rows,
        match_case=match_case or before.match_case,
        strict=strict or before.strict,
        plans=before.plans if plan is None else _plans_of_one_source(plan, os.fspath(data) if is_path else ""),
    )
    opened = _opened(data, request)
    if opened.is_too_long_to_hold:
        return opened
    table = opened.sheet()
    if names := [*_several(keep), *_several(ignore)]:
        cells = {*chain.from_iterable(row.cells for row in table.rows), *chain.from_iterable(table.aliases.values())}
        if unknown := sorted(set(map(folded, names)) - set(map(folded, cells))):
            warn_input(f"{table.name} has no row, column or answer called {listed(unknown)}. Correct the spelling.")
    guesses = [decision for decision in table.location.values() if decision.basis == GUESSED]
    for guess in guesses:
        announce(guess, opened.request, table.name)
    return opened.asking(replace(opened.request, shown=frozenset(guess.why for guess in guesses)))


def _opened(data: Any, request: Request) -> Data:
    if isinstance(data, Data):
        return Data(data.cells, request)
    if isinstance(data, str | os.PathLike):
        path, _, suffix = os.fspath(data).rpartition(":")
        if os.path.isfile(path) and not os.path.exists(data):  # noqa: PTH110, PTH113
            raise InputError(f"There is no file {os.fspath(data)}. Write dz.read({path!r}, column={suffix!r}).")
        return Data(source_of(os.fspath(data), request), request)
    if isinstance(data, Mapping) and not all(
        isinstance(x, Iterable) and not isinstance(x, Mapping) for x in data.values()
    ):
        document = {str(key): value for key, value in data.items()}
        return Data(json_rows.source_of_document(document, source_name(data, "The data")), request)
    return Data(sheet_of_frame(data, "The data", index_holds_labels), replace(request, match_case=True))


def _plans_of_one_source(plan: Any, name: str) -> tuple[Plan, ...]:
    by_source = plans_by_source(plan)
    if len(by_source) != 1 and name not in by_source:
        raise InputError(
            f"The plan covers {len(by_source)} sources ({listed(by_source) or 'none'}). Give the reading that is for "
            "these data, as in plan['readings'][0]."
        )
    return by_source.get(name) or next(iter(by_source.values()))


def _several(given: Any) -> list[Any]:
    return list(from_foreign(given)) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
