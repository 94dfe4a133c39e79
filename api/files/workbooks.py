"""Turn one sheet of an xlsx workbook into rows of cells."""

import io
import warnings
import zipfile
from datetime import datetime, time
from typing import Any

from dicezoo.problems.inputs.labels import listed
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input


def rows_in(content: bytes, sheet: str | None, name: str, most_bytes: int) -> list[list[object]]:
    """By default, of the first sheet that has numbers. A formula gives the value last saved for it."""
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > most_bytes:
            raise InputError(f"{name} unpacks to over {most_bytes // 10**6} MB. Save the data as CSV.")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets if sheet or page.sheet_state == "visible"}
            for page in pages.values():
                # Some programs write a wrong size.
                page.reset_dimensions()
            filled = [title for title, page in pages.items() if any(x is not None for row in page.values for x in row)]
            filled.sort(
                key=lambda title: not any(isinstance(x, int | float) for row in pages[title].values for x in row)
            )
            title = _chosen(filled, sheet, name)
            rows = [[_cell(value) for value in row] for row in pages[title].values]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise InputError(f"{name} is no xlsx workbook, or is damaged ({error}). Save it as xlsx or CSV.") from None
    if len(filled) > 1 and sheet is None:
        warn_input(f"{name} has the sheets {listed(filled)}, and {title!r} was read. Choose one with --sheet.")
    return rows


def _chosen(titles: list[str], sheet: str | None, name: str) -> str:
    if not titles:
        raise InputError(f"{name} is empty. Give a workbook with data in it.")
    found = [title for title in titles if sheet is None or title.casefold() == sheet.casefold()]
    if not found:
        raise InputError(f"{name} has no data in a sheet called {sheet!r}. Give --sheet one of: {listed(titles)}.")
    return found[0]


def _cell(value: Any) -> object:
    if isinstance(value, datetime) and value.time() == time():
        return value.date()
    return " ".join(value.splitlines()) if isinstance(value, str) else value
