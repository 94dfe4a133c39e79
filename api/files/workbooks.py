"""Read the cells of one sheet of an xlsx, xls or ods workbook.

A cell that holds an error, or a formula with no stored value, becomes a marker with its address, such as #REF!@A2.
"""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

from dicezoo.files.cells import MOST_BYTES, MOST_CELLS, too_large
from dicezoo.files.merged_cells import Range, address, unmerged
from dicezoo.problems.inputs.labels import listed
from dicezoo.problems.inputs.provenance import option
from dicezoo.problems.inputs.sheets import NO_STORED_VALUE
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

type Cells = list[list[Any]]
type Chooser = Callable[[dict[str, Callable[[], Iterator[Any]]]], str]

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


def format_of(content: bytes) -> str | None:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return "xls"
    if content.startswith(b"PK\x03\x04"):
        with suppress(zipfile.BadZipFile):
            names = zipfile.ZipFile(io.BytesIO(content)).namelist()
            return "xlsx" if "[Content_Types].xml" in names else "ods" if "content.xml" in names else None
    return None


def rows_in(content: bytes, sheet: str | None, name: str) -> Cells:
    """Read the named sheet, or else the first visible one that has numbers. A formula gives its last saved value."""
    kind = format_of(content)

    def choose(pages: dict[str, Callable[[], Iterator[Any]]]) -> str:
        filled = [title for title, cells in pages.items() if any(x not in (None, "") for x in cells())]
        filled.sort(key=lambda title: not any(isinstance(x, int | float) for x in pages[title]()))
        return _chosen(filled, sheet, name)

    try:
        if kind != "xls" and sum(x.file_size for x in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MOST_BYTES:
            raise too_large(name)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            read = _xls if kind == "xls" else _xlsx if kind == "xlsx" else _ods
            return unmerged(*read(content, choose, sheet is not None))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The libraries pass on whatever their parsers raise.
        raise InputError(
            f"{name} is no {kind} workbook, or is damaged or encrypted ({error}). Save it again as xlsx or CSV."
        ) from None


def _chosen(titles: list[str], sheet: str | None, name: str) -> str:
    if not titles:
        raise InputError(f"{name} is empty. Give a workbook with data in it.")
    found = [title for title in titles if sheet is None or title.casefold() == sheet.casefold()]
    if not found:
        raise InputError(f"{name} has no data in a sheet called {sheet!r}. Give --sheet one of: {listed(titles)}.")
    if len(found) > 1 and sheet is None:
        warn_input(
            f"{name} has the sheets {listed(titles)}, and {found[0]!r} was read. "
            f"Choose one with {option('sheet', found[0])}."
        )
    return found[0]


def _xlsx(content: bytes, choose: Chooser, hidden_too: bool) -> tuple[Cells, list[Range]]:
    import openpyxl
    from openpyxl.utils import range_boundaries

    # The workbook is opened twice, because openpyxl shows either the stored values or the formulas, but not both.
    stored, written = (openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=x) for x in (True, False))
    for page in (*stored.worksheets, *written.worksheets):
        # Some programs record the wrong size for a sheet.
        page.reset_dimensions()
    pages = [page for page in written.worksheets if hidden_too or page.sheet_state == "visible"]
    title = choose({page.title: lambda page=page: (x for row in page.values for x in row) for page in pages})  # type: ignore[misc]
    rows: Cells = []
    size = 0
    for values, formulas in zip(stored[title].rows, written[title].rows, strict=True):
        rows.append([_xlsx_cell(value, formula) for value, formula in zip(values, formulas, strict=True)])
        if (size := size + len(values) + 1) > MOST_CELLS:
            raise InputError(f"The sheet {title!r} has over {MOST_CELLS:,} cells. Save the data alone as CSV.")
    merged = []
    with stored[title]._get_source() as xml:
        for _, element in ElementTree.iterparse(xml):
            if element.tag.endswith("}mergeCell"):
                left, top, right, bottom = range_boundaries(element.attrib["ref"])
                merged.append(((top - 1, left - 1), (bottom - 1, right - 1)))
            element.clear()
    return rows, merged


def _xlsx_cell(stored: Any, written: Any) -> Any:
    if stored.data_type == "e":
        return f"{stored.value}@{stored.coordinate}"
    # A formula that gave an empty string is stored with the type of a string.
    if written.data_type == "f" and stored.value is None and stored.data_type == "n":
        return f"{NO_STORED_VALUE}@{written.coordinate}"
    return stored.value


def _xls(content: bytes, choose: Chooser, hidden_too: bool) -> tuple[Cells, list[Range]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    pages = [page for page in book.sheets() if hidden_too or not page.visibility]
    page = book.sheet_by_name(
        choose({x.name: lambda x=x: (cell.value for row in x.get_rows() for cell in row) for x in pages})  # type: ignore[misc]
    )

    def value_of(cell: Any, row: int, column: int) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return f"{xlrd.error_text_from_code.get(cell.value, '#ERROR!')}@{address(row, column)}"
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    rows = [[value_of(cell, row, at) for at, cell in enumerate(cells)] for row, cells in enumerate(page.get_rows())]
    return rows, [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in page.merged_cells]


def _ods(content: bytes, choose: Chooser, hidden_too: bool) -> tuple[Cells, list[Range]]:
    """Read an ods sheet's values with calamine, and its errors and merged ranges, which that omits, from the XML."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    tables = ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(content)).read("content.xml")).iter(f"{_TABLE}table")
    filled = {table.attrib[f"{_TABLE}name"]: list(_ods_cells(table)) for table in tables}
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    titles = [x.name for x in book.sheets_metadata if hidden_too or x.visible == SheetVisibleEnum.Visible]
    pages = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}
    title = choose({title: lambda rows=rows: (x for row in rows for x in row) for title, rows in pages.items()})  # type: ignore[misc]
    rows, merged = [list(row) for row in pages[title]], []
    for row, column, cell in filled[title]:
        down, across = (int(cell.get(f"{_TABLE}number-{side}-spanned", 1)) for side in ("rows", "columns"))
        merged += [((row, column), (row + down - 1, column + across - 1))] * (down * across > 1)
        if fault := _ods_fault(cell):
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = f"{fault}@{address(row, column)}"
    return rows, merged


def _ods_cells(table: ElementTree.Element) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """Yield the non-empty cells, checking the sheet's size because a few bytes can repeat a cell a billion times."""
    row = width = 0
    for line in table.iter(f"{_TABLE}table-row"):
        column, height = 0, int(line.get(f"{_TABLE}number-rows-repeated", 1))
        for cell in line:
            length = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if len(cell) or f"{_OFFICE}value-type" in cell.attrib or f"{_TABLE}formula" in cell.attrib:
                if (row + height) * (width := max(width, column + length)) > MOST_CELLS:
                    raise InputError(f"A sheet has over {MOST_CELLS:,} cells. Save the data alone as CSV.")
                yield row, column, cell
            column += length
        row += height


def _ods_fault(cell: ElementTree.Element) -> str | None:
    text = "".join(cell.itertext()).strip()
    if any(name.endswith("}value-type") and value == "error" for name, value in cell.attrib.items()):
        return f"#{''.join(text.lstrip('#').split()) or 'ERROR!'}"
    if f"{_TABLE}formula" in cell.attrib and f"{_OFFICE}value-type" not in cell.attrib and not len(cell):
        return NO_STORED_VALUE
    return None
