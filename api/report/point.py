"""Hold a point estimate, which a command shows in place of a fit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from dicezoo.report.page import Page


@dataclass(frozen=True)
class PointEstimate:
    """This is a single solution with no posterior. `table` holds the header and the rows that `--csv` writes."""

    page: Page
    answers: dict[str, Any]
    warnings: list[str]
    table: tuple[Sequence[object], Iterable[Sequence[object]]]
