"""Read the cells of an SPSS, Stata or SAS file, with its value labels and the questions behind its variables."""

import io
import re
from itertools import chain

from dicezoo.files.cells import MOST_BYTES, Source, as_csv_bytes, as_text, too_large
from dicezoo.problems.inputs.sheets import Origin
from dicezoo.runtime.errors import InputError

# Older Stata files start with their release number, their byte order and a constant.
_SIGNATURES = {
    "sav": rb"\$FL[23]",
    "dta": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\0",
    "sas7bdat": rb"\0{12}\xc2\xea\x81\x60",
}
# A cell takes at least this many bytes while it is read.
BYTES_A_CELL = 8


def format_of(content: bytes) -> str | None:
    return next((kind for kind, start in _SIGNATURES.items() if re.match(start, content)), None)


def source_in(content: bytes, encoding: str | None, name: str) -> Source:
    """Read the file, replacing codes by their value labels and codes declared as missing by empty cells."""
    import pyreadstat

    read = getattr(pyreadstat, f"read_{format_of(content)}")
    try:
        _, about = read(io.BytesIO(content), metadataonly=True, encoding=encoding, output_format="dict")
        most_rows = MOST_BYTES // BYTES_A_CELL // max(about.number_columns, 1)
        if (about.number_rows or 0) > most_rows:
            raise too_large(name)
        columns, about = read(io.BytesIO(content), row_limit=most_rows + 1, encoding=encoding, output_format="dict")
        missing = read(
            io.BytesIO(content), metadataonly=True, user_missing=True, output_format="dict", encoding=encoding
        )[1]
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise InputError(
            f"{name} cannot be read as an SPSS, Stata or SAS file ({error}). Save it again, or give --encoding."
        ) from None
    if any(len(cells) > most_rows for cells in columns.values()):
        raise too_large(name)
    labels = {
        variable: {
            as_text(code): as_text(label).strip() or as_text(code)
            for code, label in codes.items()
            if not any(x["lo"] <= code <= x["hi"] for x in missing.missing_ranges.get(variable, ()))
            if not (isinstance(code, str) and about.readstat_variable_types[variable] != "string")
        }
        for variable, codes in about.variable_value_labels.items()
    }
    cells = [[labels.get(variable, {}).get(x, x) for x in map(as_text, values)] for variable, values in columns.items()]
    aliases = {variable: (as_text(text),) for variable, text in about.column_names_to_labels.items() if text}
    rows = chain([list(columns)], zip(*cells, strict=True))
    return Source(Origin(name, "row", is_typed=True), as_csv_bytes(rows, name), aliases, labels)
