"""Say in words what was read: each source, its columns, its rows and whatever was left out."""

from collections.abc import Sequence
from typing import Any

from dicezoo.reading.labels import listed
from dicezoo.report.number_formats import counted
from dicezoo.report.page import Page

MOST_SOURCES = 6


def input_in_words(account: Sequence[dict[str, Any]]) -> list[str]:
    """Return a paragraph that describes the input, or an empty list if the input was not recorded."""
    more = [f"The JSON lists {len(account) - MOST_SOURCES} more sources."] if len(account) > MOST_SOURCES else []
    return [" ".join([*map(_sentences, account[:MOST_SOURCES]), *more])] if account else []


def with_input(page: Page, account: Sequence[dict[str, Any]]) -> Page:
    return Page(page.title, [*page.blocks, *input_in_words(account)])


def _sentences(reading: dict[str, Any]) -> str:
    source, columns = reading["source"], reading["columns"]
    source = source.replace("The ", "the ", 1) if source.startswith("The ") and source.endswith(")") else source
    rows = "the data" if reading["rows"] is None else counted(reading["rows"], "row")
    used = f", using the column{'s' if len(columns) > 1 else ''} {listed(map(repr, columns))}" if columns else ""
    left_out = f" Left out: {listed(reading['left_out'])}." if reading["left_out"] else ""
    return f"Read {rows} from {source}{used}.{left_out}"
