"""Count or list the values in a long file of raw observations, without holding its rows in memory."""

import csv
import os
import re
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np

from dicezoo.reading.formats.cells import Source
from dicezoo.reading.labels import MAX_FACES, listed
from dicezoo.runtime.errors import InputError

LONGEST_LINE = 20_000
BATCH = 50_000
BLOCK = 2**18
MOST_THREADS = 4
# For fewer bytes than this, loading Arrow takes longer than counting in Python.
WORTH_ARROW = 1_000_000


def in_short_lines(source: Source) -> Source:
    """Break very long lines into short ones, because a file may be a single line of millions of observations."""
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
    """This counts the values in the rows of a source that come after the given line."""

    source: Source
    line: int

    @property
    def _start(self) -> int:
        ends = list(islice(re.finditer(rb"\r\n?|\n", self.source.content), self.line))
        return ends[-1].end() if len(ends) == self.line else len(self.source.content)

    def every_cell(self) -> tuple[Counter[str], int]:
        if found := self._single_characters() or self._by_arrow([0], 1):
            return found[0], found[0].total()
        cells, rows = Counter[str](), 0
        for batch in self._batches(self.source.records(self._start), BATCH // 1000):
            counted = Counter(chain.from_iterable(batch))
            # Cells of space-separated words are normally split later, but long ones would take too much memory.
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
        if width == 1 and (found := self._single_characters()):
            return found * len(places)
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

    def cells(self, places: Sequence[int], width: int) -> tuple[list[int], list[list[str]]]:
        """Return the line of each row that is not empty, and its cells in some columns. Equal cells share memory."""
        records, lines, found = self.source.records(self._start), list[int](), [list[str]() for _ in places]
        numbered = ((self.line + records.line_num, record) for record in records)
        for batch in self._batches(numbered, BATCH // width + 1):
            kept = [(line, record) for line, record in batch if any(map(str.strip, record))]
            lines += [line for line, _ in kept]
            rows = [record if len(record) == width else self._fitted(record, width) for _, record in kept]
            for cells, place in zip(found, places, strict=True):
                cells += [sys.intern(row[place].strip()) for row in rows]
        return lines, found

    def _batches[T](self, records: Iterator[T], size: int) -> Iterator[list[T]]:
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
                f"{self.source.origin.name} has over {MAX_FACES:,} different observations. Choose their column with "
                "`column`."
            )

    def _single_characters(self) -> list[Counter[str]] | None:
        """Count lines of one letter or digit straight from their bytes. Return None for any other or a small file."""
        start, content = self._start, self.source.content
        ending = b"\r\n" if content[start + 1 : start + 2] == b"\r" else b"\n"
        size = 1 + len(ending)
        if len(content) - start < WORTH_ARROW or (len(content) - start) % size:
            return None
        lines, times = np.frombuffer(content, np.uint8, offset=start).reshape(-1, size), np.zeros(256, np.int64)
        for first in range(0, len(lines), BLOCK):
            block = lines[first : first + BLOCK]
            if not all((block[:, place] == byte).all() for place, byte in enumerate(ending, start=1)):
                return None
            times += np.bincount(block[:, 0], minlength=256)
        symbols = sorted((bytes([code]) for code in np.flatnonzero(times)), key=lambda x: content.find(x, start))
        if not all(map(bytes.isalnum, symbols)):
            return None
        return [Counter({symbol.decode(): int(times[symbol[0]]) for symbol in symbols})]

    def _by_arrow(self, places: Sequence[int], width: int) -> list[Counter[str]] | None:
        """Count the columns with Arrow. Return None if the table is small or irregular, for the slower reader."""
        content, origin, start = self.source.content, self.source.origin, self._start
        # Arrow does not see a quote that follows a space.
        has_spaced_quotes = b'"' in content and f'{origin.delimiter} "'.encode() in content
        if len(content) - start < WORTH_ARROW or origin.delimiter == " " or has_spaced_quotes:
            return None
        import pyarrow

        # Without quotes every line break ends a row, so the file can be split and its parts counted in parallel.
        parts = 1 if content.find(b'"', start) >= 0 else min(os.cpu_count() or 1, MOST_THREADS)
        cuts = [content.find(b"\n", start + (len(content) - start) * part // parts) + 1 for part in range(1, parts)]
        ends = sorted({start, *filter(None, cuts), len(content)})
        buffers = [pyarrow.py_buffer(content)[first:last] for first, last in pairwise(ends)]
        try:
            with ThreadPoolExecutor(parts) as pool:
                counted = list(pool.map(lambda part: self._in_buffer(part, places, width, parts == 1), buffers))
        except pyarrow.ArrowInvalid:
            return None
        return [sum(column, Counter()) for column in zip(*counted, strict=True)]

    def _in_buffer(self, buffer: Any, places: Sequence[int], width: int, has_quotes: bool) -> list[Counter[str]]:
        import pyarrow
        from pyarrow import csv as arrow_csv

        origin, names = self.source.origin, [str(place) for place in range(width)]
        types = dict.fromkeys((names[place] for place in places), pyarrow.dictionary(pyarrow.int32(), pyarrow.string()))
        batches = arrow_csv.open_csv(
            pyarrow.BufferReader(buffer),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=BLOCK),
            arrow_csv.ParseOptions(
                delimiter=origin.delimiter,
                quote_char='"' if has_quotes else False,
                newlines_in_values=has_quotes,
                ignore_empty_lines=not origin.is_typed,
            ),
            arrow_csv.ConvertOptions(include_columns=list(types), column_types=types, check_utf8=False),
        )
        found = [Counter[str]() for _ in places]
        for batch in batches:
            for cells, place in zip(found, places, strict=True):
                column = batch.column(names[place])
                codes = np.frombuffer(column.indices.buffers()[1], np.int32, len(column), 4 * column.offset)
                times = np.bincount(codes, minlength=len(column.dictionary)).tolist()
                cells.update(dict(zip(column.dictionary.to_pylist(), times, strict=True)))
                self._require_few(cells)
        return found
