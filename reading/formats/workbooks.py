"""Read the cells of one sheet of an xlsx, xls or ods workbook, as a spreadsheet program shows them.

Each format has its own library, because python-calamine, which opens all three, gives only values. It reports an error
or an unsaved formula as an empty cell, and says nothing of number formats or hidden rows.

A cell that holds an error, or a formula with no stored value, becomes a marker with its address, such as #REF!@A2.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any
from xml.etree import ElementTree

from dicezoo.reading.formats.cells import MOST_BYTES, MOST_CELLS, Percentage, Source, as_text, too_large, typed_source
from dicezoo.reading.formats.merged_cells import Range, address, unmerged
from dicezoo.reading.marks import NO_STORED_VALUE
from dicezoo.reading.sheets import Origin
from dicezoo.runtime.errors import InputError

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


@dataclass(frozen=True)
class Tab:
    """A tab is a workbook's sheet that has not been read yet. `values` iterates over its cells."""

    title: str
    is_visible: bool
    values: Callable[[], Iterable[Any]]


@dataclass
class Worksheet:
    """This holds a sheet's cells, its merged ranges, and the numbers from 1 of its hidden rows."""

    rows: list[list[Any]] = field(default_factory=list)
    merged: list[Range] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)


type TabChooser = Callable[[list[Tab]], str]


def format_of(content: bytes) -> str | None:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return "xls"
    if content.startswith(b"PK\x03\x04"):
        with suppress(zipfile.BadZipFile):
            names = zipfile.ZipFile(io.BytesIO(content)).namelist()
            return "xlsx" if "[Content_Types].xml" in names else "ods" if "content.xml" in names else None
    return None


def source_in(content: bytes, choose: TabChooser, name: str) -> Source:
    """Read the sheet that `choose` names. A formula gives its last saved value."""
    kind = format_of(content)
    try:
        if kind != "xls" and sum(x.file_size for x in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MOST_BYTES:
            raise too_large(name)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            page = {"xls": _xls, "xlsx": _xlsx}.get(kind or "", _ods)(content, choose, name)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The libraries pass on whatever their parsers raise.
        raise InputError(
            f"{name} is no {kind} workbook, or is damaged or encrypted ({error}). Save it again as xlsx or CSV."
        ) from None
    hidden = {line for line in page.hidden if line <= len(page.rows) and any(map(as_text, page.rows[line - 1]))}
    return replace(typed_source(unmerged(page.rows, page.merged), Origin(name, "row")), hidden=frozenset(hidden))


def _as_shown(value: Any, number_format: str) -> Any:
    """Apply the number formats that change what a number means: a percentage, and a code with leading zeros."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    if "%" in re.sub(r'"[^"]*"|\\.|[_*].', "", number_format):
        return Percentage(value)
    if re.fullmatch("00+", number_format) and value >= 0 and not value % 1:
        return f"{int(value):0{len(number_format)}}"
    return value


def _too_many_cells(name: str) -> InputError:
    return InputError(f"{name} has a sheet of over {MOST_CELLS:,} cells. Save the data alone as CSV.")


def _xlsx(content: bytes, choose: TabChooser, name: str) -> Worksheet:
    import openpyxl
    from openpyxl.utils import range_boundaries

    # The workbook is opened twice, because openpyxl shows either the stored values or the formulas, but not both.
    stored, written = (openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=x) for x in (True, False))
    for own in (*stored.worksheets, *written.worksheets):
        # A sheet's stated size may be wrong, and includes cells that are only coloured.
        own.reset_dimensions()
    title = choose([Tab(x.title, x.sheet_state == "visible", partial(_xlsx_values, x)) for x in written.worksheets])
    page, size = Worksheet(), 0
    for values, formulas in zip(stored[title].rows, written[title].rows, strict=True):
        filled = [place for place, cell in enumerate(formulas) if cell.value is not None]
        page.rows.append([_xlsx_cell(values[at], formulas[at]) for at in range(max(filled, default=-1) + 1)])
        if (size := size + len(page.rows[-1]) + 1) > MOST_CELLS:
            raise _too_many_cells(name)
    with stored[title]._get_source() as xml:
        for _, element in ElementTree.iterparse(xml):
            if element.tag.endswith("}mergeCell"):
                left, top, right, bottom = range_boundaries(element.attrib["ref"])
                page.merged.append(((top - 1, left - 1), (bottom - 1, right - 1)))
            elif element.tag.endswith("}row") and element.get("hidden") in ("1", "true") and element.get("r"):
                page.hidden.add(int(element.attrib["r"]))
            element.clear()
    return page


def _xlsx_values(sheet: Any) -> Iterable[Any]:
    return chain.from_iterable(sheet.values)


def _xlsx_cell(stored: Any, written: Any) -> Any:
    if stored.data_type == "e":
        return f"{stored.value}@{stored.coordinate}"
    # A formula that gave an empty string is stored with the type of a string.
    if written.data_type == "f" and stored.value is None and stored.data_type == "n":
        return f"{NO_STORED_VALUE}@{written.coordinate}"
    return _as_shown(stored.value, stored.number_format or "")


def _xls(content: bytes, choose: TabChooser, name: str) -> Worksheet:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    own = book.sheet_by_name(choose([Tab(x.name, not x.visibility, partial(_xls_values, x)) for x in book.sheets()]))

    def value_of(cell: Any, row: int, column: int) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return f"{xlrd.error_text_from_code.get(cell.value, '#ERROR!')}@{address(row, column)}"
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key) if cell.value != "" else None
        return _as_shown(cell.value, (style and style.format_str) or "")

    return Worksheet(
        [[value_of(cell, row, at) for at, cell in enumerate(cells)] for row, cells in enumerate(own.get_rows())],
        [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in own.merged_cells],
        {row + 1 for row, about in own.rowinfo_map.items() if about.hidden},
    )


def _xls_values(sheet: Any) -> Iterable[Any]:
    return (cell.value for row in sheet.get_rows() for cell in row)


def _ods(content: bytes, choose: TabChooser, name: str) -> Worksheet:
    """Read an ods sheet's values with calamine, and whatever that omits from the XML."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    tables = ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(content)).read("content.xml")).iter(f"{_TABLE}table")
    filled = {table.attrib[f"{_TABLE}name"]: list(_ods_cells(table, name)) for table in tables}
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    values = {
        title: book.get_sheet_by_name(title, load_merged_cells=False).to_python(skip_empty_area=False)
        for title in book.sheet_names
    }
    title = choose(
        [
            Tab(x.name, x.visible == SheetVisibleEnum.Visible, partial(chain.from_iterable, values[x.name]))
            for x in book.sheets_metadata
        ]
    )
    page = Worksheet([list(row) for row in values[title]])
    for rows, columns, cell, is_hidden in filled[title]:
        down, across = (int(cell.get(f"{_TABLE}number-{side}-spanned", 1)) for side in ("rows", "columns"))
        if down * across > 1:
            page.merged.append(((rows[0], columns[0]), (rows[0] + down - 1, columns[0] + across - 1)))
        if is_hidden:
            page.hidden.update(row + 1 for row in rows)
        if (shown := _ods_shown(cell, address(rows[0], columns[0]))) is not None:
            page.rows += [[] for _ in range(rows.stop - len(page.rows))]
            for cells in page.rows[rows.start : rows.stop]:
                cells += [""] * (columns.stop - len(cells))
                cells[columns.start : columns.stop] = [shown] * len(columns)
    return page


def _ods_cells(table: ElementTree.Element, name: str) -> Iterator[tuple[range, range, ElementTree.Element, bool]]:
    """Yield each filled cell's rows and columns, the cell, and whether it is hidden.

    The sheet's size is checked on the way, because a few bytes can repeat a cell a billion times.
    """
    row = width = 0
    for line in table.iter(f"{_TABLE}table-row"):
        column, height = 0, int(line.get(f"{_TABLE}number-rows-repeated", 1))
        is_hidden = line.get(f"{_TABLE}visibility") in ("collapse", "filter")
        for cell in line:
            length = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if len(cell) or f"{_OFFICE}value-type" in cell.attrib or f"{_TABLE}formula" in cell.attrib:
                if (row + height) * (width := max(width, column + length)) > MOST_CELLS:
                    raise _too_many_cells(name)
                yield range(row, row + height), range(column, column + length), cell, is_hidden
            column += length
        row += height


def _ods_shown(cell: ElementTree.Element, where: str) -> Any:
    """Return what a cell shows, or None if that is the value that calamine gives."""
    text, kind = "".join(cell.itertext()).strip(), cell.get(f"{_OFFICE}value-type")
    if any(name.endswith("}value-type") and value == "error" for name, value in cell.attrib.items()):
        return f"#{''.join(text.lstrip('#').split()) or 'ERROR!'}@{where}"
    if f"{_TABLE}formula" in cell.attrib and kind is None and not len(cell):
        return f"{NO_STORED_VALUE}@{where}"
    if kind == "percentage":
        return Percentage(float(cell.attrib[f"{_OFFICE}value"]))
    return text if kind == "float" and re.fullmatch(r"0\d+", text) else None
