"""Write a table as CSV."""

import csv
import io
import math
from collections.abc import Iterable, Sequence

from dicezoo.reading.numerals import is_number
from dicezoo.runtime.control_characters import escape_controls


def as_csv(header: Sequence[object], rows: Iterable[Iterable[object]]) -> bytes:
    """Return the table as CSV bytes, with NaN and infinities as empty cells.

    Text that a spreadsheet would run as a formula is prefixed with an apostrophe, and control characters are escaped.
    """

    def safe(cell: object) -> object:
        if isinstance(cell, str):
            is_formula = cell.lstrip().startswith(("=", "+", "-", "@")) and not is_number(cell)
            return escape_controls(f"'{cell}" if is_formula else cell)
        return "" if isinstance(cell, float) and not math.isfinite(cell) else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(safe, row) for row in (header, *rows))
    return text.getvalue().encode()
