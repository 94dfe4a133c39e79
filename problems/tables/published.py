"""Say how the published tables of a `Table` are read."""

from collections.abc import Mapping
from typing import Any

from dicezoo.problems.tables.figures import Rounding
from dicezoo.reading.marks import checked_marks
from dicezoo.reading.readers.matching import TableOptions
from dicezoo.reading.readers.published import Notation
from dicezoo.runtime import numbers

MOST_CELLS = 20_000_000
MOST_FOR_POSTERIOR = 100_000
# The results use these names for other things, so a way with such a name gets a trailing underscore.
RESERVED = {
    "chain",
    "draw",
    "table",
    "cells",
    "figures",
    "variable",
    "key",
    "ok",
    "warnings",
    "centre",
    "concentration",
}
RESERVED |= {"mean", "sd", "variance", "lower", "upper", "least", "most"}


def table_options(
    marks: Mapping[str, Any] | None, gaps: str, rounding: Rounding, margins: Any, for_posterior: bool = False
) -> TableOptions:
    """Return the options for reading. If the table is `for_posterior`, that lower limit on its size applies at once."""
    notation = Notation(checked_marks(marks), rounding.reach(is_whole=False))
    ways = [way for margin in margins or () for way in ([margin] if isinstance(margin, str) else margin)]
    gaps = numbers.one_of(gaps, ("unknown", "zero"), "gaps")
    return TableOptions(notation, gaps, ways, RESERVED, MOST_CELLS, MOST_FOR_POSTERIOR if for_posterior else None)
