"""Read the cells of an SPSS, Stata or SAS file, with its value labels and the questions behind its variables."""

import io
import math
import re
import struct
from collections.abc import Mapping
from itertools import chain
from typing import Any

from dicezoo.reading.formats.cells import MOST_BYTES, Source, as_csv_bytes, as_text, too_large
from dicezoo.reading.sheets import Origin
from dicezoo.runtime.errors import InputError

# Older Stata files start with their release number, their byte order and a constant.
_SIGNATURES = {
    "sav": rb"\$FL[23]",
    "por": rb"(?s).{0,200}SPSS PORT FILE|.{400,480}SPSSPORT",
    "dta": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\0",
    "sas7bdat": rb"\0{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
}
# A cell takes at least this many bytes while it is read.
BYTES_A_CELL = 8


def format_of(content: bytes) -> str | None:
    return next((kind for kind, start in _SIGNATURES.items() if re.match(start, content)), None)


def source_in(content: bytes, encoding: str | None, name: str) -> Source:
    """Read the file, replacing codes by their value labels and codes declared as missing by empty cells."""
    import pyreadstat

    kind = format_of(content)

    def read(**options: Any) -> Any:
        options |= {} if kind == "por" else {"encoding": encoding}
        return getattr(pyreadstat, f"read_{kind}")(io.BytesIO(content), output_format="dict", **options)

    try:
        about = read(metadataonly=True)[1]
        most_rows = MOST_BYTES // BYTES_A_CELL // max(about.number_columns, 1)
        if (about.number_rows or 0) > most_rows:
            raise too_large(name)
        columns, about = read(row_limit=most_rows + 1)
        missing = read(metadataonly=True, user_missing=True)[1].missing_ranges if kind == "sav" else {}
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise InputError(
            f"{name} cannot be read as an SPSS, Stata or SAS file ({error}). Save it again, or give `encoding`."
        ) from None
    if any(len(cells) > most_rows for cells in columns.values()):
        raise too_large(name)
    labels = {
        variable: {
            as_text(code): as_text(label).strip() or as_text(code)
            for code, label in codes.items()
            if not any(x["lo"] <= code <= x["hi"] for x in missing.get(variable, ()))
            if not (isinstance(code, str) and about.readstat_variable_types[variable] != "string")
        }
        for variable, codes in about.variable_value_labels.items()
    }
    cells = [[labels.get(variable, {}).get(x, x) for x in map(as_text, values)] for variable, values in columns.items()]
    aliases = {variable: (as_text(text),) for variable, text in about.column_names_to_labels.items() if text}
    weight = _weight_variable(content, about.variable_storage_width) if kind == "sav" else None
    origin = Origin(name, "row", is_typed=True, value_labels=labels, weight=weight)
    return Source(origin, as_csv_bytes(chain([list(columns)], zip(*cells, strict=True)), name), aliases)


def _weight_variable(content: bytes, widths: Mapping[str, int]) -> str | None:
    """Return the variable that SPSS's WEIGHT BY names, which pyreadstat does not report.

    The file's header gives its position from 1, in units of 8 bytes of a case. Byte 64 shows the byte order.
    """
    (wanted,) = struct.unpack_from("<i" if content[64] else ">i", content, 76)
    position = 1
    for variable, width in widths.items():
        if position == wanted:
            return variable
        # A string of over 255 bytes is stored in segments of 256, each of which counts for 252.
        segments = math.ceil(width / 252) if width > 256 else 1
        position += 32 * (segments - 1) + math.ceil((width - 252 * (segments - 1)) / 8)
    return None
