"""Hold a file or a table that has been opened, together with the options for reading it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Self

from dicezoo.reading.detect.frames import index_holds_labels
from dicezoo.reading.detect.location import located
from dicezoo.reading.detect.relocation import relocated
from dicezoo.reading.foreign_tables import is_frame
from dicezoo.reading.formats.cells import RowListing, Source, has_too_many_cells, require_few_enough_cells
from dicezoo.reading.formats.counting import RowsAfter, in_short_lines
from dicezoo.reading.formats.frames import sheet_of_frame
from dicezoo.reading.plan import UNUSED
from dicezoo.reading.request import Request
from dicezoo.reading.sheets import Sheet

# The layout of a file of raw observations is detected from this many rows.
HEAD = 200


@dataclass(frozen=True, repr=False)
class Data:
    """These are cells that have no meaning yet. `dz.read` returns them, and any problem takes them.

    Attributes:
        is_located: This is true if the cells are a sheet whose table has been cut out already.
    """

    cells: Source | Sheet
    request: Request
    is_located: bool = False
    _located: dict[str, Sheet] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<The cells of {self.name}>"

    @property
    def name(self) -> str:
        return self.cells.origin.name

    def asking(self, request: Request) -> Self:
        """Return the same table with other options about its columns and its labels."""
        return replace(self, request=request)

    def choosing(self, columns: Iterable[str]) -> Self:
        return self.asking(replace(self.request, chosen=tuple(columns)))

    @property
    def is_too_long_to_hold(self) -> bool:
        return isinstance(self.cells, Source) and has_too_many_cells(self.cells)

    def sheet(self) -> Sheet:
        if "whole" not in self._located:
            if isinstance(self.cells, Source):
                require_few_enough_cells(self.cells)
            sheet = self._listed(self.cells, None) if isinstance(self.cells, Source) else self.cells
            self._located["whole"] = sheet if self.is_located else self._table_in(sheet, is_whole=True)
        return replace(self._located["whole"], request=self.request)

    def head(self) -> tuple[Sheet, RowsAfter | None]:
        """Return the first rows, and the remaining ones if there are any. Those are counted without being held."""
        if isinstance(self.cells, Sheet) or self.cells.hidden or self.cells.origin.weight:
            return self.sheet(), None
        has_columns = self.request.chosen or any(plan.columns for plan in self.request.plans)
        source = self.cells if has_columns else in_short_lines(self.cells)
        most = HEAD + (self.request.skip or 0)
        sheet = self._listed(source, most)
        rest = RowsAfter(source, sheet.rows[-1].line) if len(sheet.rows) == most else None
        return self._table_in(sheet, is_whole=rest is None), rest

    def _listed(self, source: Source, most: int | None) -> Sheet:
        listing, hidden = RowListing(source), source.decisions.get("hidden_rows")
        rows, left_out = list(islice(listing, most)), []
        if hidden and hidden.value == UNUSED:
            rows = [row for row in rows if row.line not in source.hidden]
            left_out = [f"{len(source.hidden):,} hidden row{'s' * (len(source.hidden) > 1)}"]
        return Sheet(
            source.origin,
            rows,
            location=source.decisions,
            aliases=source.aliases,
            cut_short=frozenset(listing.cut_short),
            blank_rows=listing.blank_rows,
            left_out=tuple(left_out),
        )

    def _table_in(self, sheet: Sheet, is_whole: bool) -> Sheet:
        sheet = replace(sheet, request=self.request)
        return relocated(sheet, is_whole) if self.request.plans else located(sheet, is_whole)


def is_table(data: Any) -> bool:
    return isinstance(data, Data) or is_frame(data)


def data_of(data: Any, what: str, keep: Iterable[object] = ()) -> Data:
    """Take a DataFrame, a Series, a dict of columns or the result of `dz.read`. The labels in `keep` are no totals."""
    if isinstance(data, Data):
        return data.asking(data.request.keeping(keep))
    return Data(sheet_of_frame(data, what, index_holds_labels), Request(match_case=True).keeping(keep))
