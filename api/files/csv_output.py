"""Write a table as CSV."""

import csv
import io
import math
from collections.abc import Iterable, Sequence

from dicezoo.problems.inputs.numerals import is_number


def as_csv(header: Sequence[object], rows: Iterable[Iterable[object]]) -> bytes:
    """Return the table as CSV bytes, with NaN and infinities as empty cells.

    Text that a spreadsheet would run as a formula is prefixed with an apostrophe.
    """

    def safe(cell: object) -> object:
        if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) and not is_number(cell):
            return f"'{cell}"
        return "" if isinstance(cell, float) and not math.isfinite(cell) else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(safe, row) for row in (header, *rows))
    return text.getvalue().encode()
