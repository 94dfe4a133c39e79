"""Count the cells of a long file of raw throws without holding its rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

from dicezoo.files.cells import Source
from dicezoo.problems.inputs.labels import MAX_FACES, listed
from dicezoo.runtime.errors import InputError

LONGEST_LINE = 20_000
BATCH = 50_000
# For fewer bytes than this, loading Arrow takes longer than counting in Python.
WORTH_ARROW = 1_000_000


def in_short_lines(source: Source) -> Source:
    """A file may be one line of millions of throws."""
    content, delimiter = source.content, source.origin.delimiter.encode()
    start = content[: 50 * LONGEST_LINE]
    if len(start) < LONGEST_LINE * (1 + start.count(b"\n") + start.count(b"\r")):
        return source
    mark, parts, first = delimiter if delimiter in content else b" ", [], 0
    while (end := content.find(mark, first + LONGEST_LINE)) > 0:
        while content.count(b'"', first, end) % 2 and (later := content.find(mark, end + 1, end + 1000)) > 0:
            end = later
        parts.append(content[first:end])
        first = end + 1
    return replace(source, content=b"\n".join([*parts, content[first:]]))


@dataclass(frozen=True)
class RowsAfter:
    """The rows of a source after the given line."""

    source: Source
    line: int

    @property
    def _start(self) -> int:
        ends = list(islice(re.finditer(rb"\r\n?|\n", self.source.content), self.line))
        return ends[-1].end() if len(ends) == self.line else len(self.source.content)

    def every_cell(self) -> tuple[Counter[str], int]:
        if found := self._by_arrow([0], 1):
            return found[0], found[0].total()
        cells, rows = Counter[str](), 0
        for batch in self._batches(self.source.records(self._start), BATCH // 1000):
            counted = Counter(chain.from_iterable(batch))
            # Lines of words are split later, but are too many to keep whole.
            for long in [cell for cell in counted if cell.count(" ") > 20]:
                times = counted.pop(long)
                counted.update({word: times * repeats for word, repeats in Counter(long.split()).items()})
            cells.update(counted)
            rows += len(batch)
            self._require_few(cells)
        return cells, rows

    def columns(self, places: Sequence[int], width: int) -> list[Counter[str]]:
        origin = self.source.origin
        is_spaced = width > 1 and origin.unit == "line" and origin.delimiter.encode() not in self.source.content
        if not is_spaced and (found := self._by_arrow(places, width)):
            return found
        records, found = self.source.records(self._start), [Counter[str]() for _ in places]
        for batch in self._batches(
            (" ".join(x).split() for x in records) if is_spaced else records, BATCH // width + 1
        ):
            rows = [kept for x in batch if (kept := x if len(x) == width and x[0] else self._fitted(x, width))]
            for cells, place in zip(found, places, strict=True):
                cells.update([row[place] for row in rows])
                self._require_few(cells)
        return found

    def _batches(self, records: Iterator[list[str]], size: int) -> Iterator[list[list[str]]]:
        try:
            while batch := list(islice(records, size)):
                yield batch
        except csv.Error as error:
            raise InputError(f"{self.source.origin.name}: {error}. Save it as plain CSV.") from None

    def _fitted(self, record: list[str], width: int) -> list[str]:
        if any(cell.strip() for cell in record[width:]):
            raise InputError(
                f"{self.source.origin.name}: {listed(record)} has more cells than the header. Quote cells with commas."
            )
        is_kept = self.source.origin.is_typed or record == [""] or any(cell.strip() for cell in record)
        return record + [""] * width if is_kept else []

    def _require_few(self, cells: Counter[str]) -> None:
        if len(cells) > MAX_FACES:
            raise InputError(
                f"{self.source.origin.name} has over {MAX_FACES:,} different throws. Choose their column with --column."
            )

    def _by_arrow(self, places: Sequence[int], width: int) -> list[Counter[str]] | None:
        """Return None for anything but a regular table, which the slower reader then reads or refuses."""
        content, origin, start = self.source.content, self.source.origin, self._start
        # Arrow does not see a quote that follows a space.
        has_spaced_quotes = b'"' in content and f'{origin.delimiter} "'.encode() in content
        if len(content) - start < WORTH_ARROW or origin.delimiter == " " or has_spaced_quotes:
            return None
        import pyarrow
        from pyarrow import csv as arrow_csv

        names = [str(place) for place in range(width)]
        types = dict.fromkeys((names[place] for place in places), pyarrow.string())
        options = {
            "read_options": arrow_csv.ReadOptions(column_names=names, use_threads=False),
            "parse_options": arrow_csv.ParseOptions(
                delimiter=origin.delimiter, newlines_in_values=b'"' in content, ignore_empty_lines=not origin.is_typed
            ),
            "convert_options": arrow_csv.ConvertOptions(include_columns=list(types), column_types=types),
        }
        found = [Counter[str]() for _ in places]
        try:
            for batch in arrow_csv.open_csv(pyarrow.BufferReader(pyarrow.py_buffer(content)[start:]), **options):
                for cells, place in zip(found, places, strict=True):
                    counted = batch.column(names[place]).value_counts()
                    cells.update(dict(zip(counted.field(0).to_pylist(), counted.field(1).to_pylist(), strict=True)))
                    self._require_few(cells)
        except pyarrow.ArrowInvalid:
            return None
        return found
