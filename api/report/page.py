"""Hold a report as paragraphs and tables, and render it for a terminal or a notebook."""

import html
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from rich.cells import cell_len

from dicezoo.runtime.control_characters import escape_controls

WIDTH = 100
MOST_ROWS = 60


@dataclass(frozen=True)
class Table:
    """This is a table of formatted text.

    The first `labels` columns are aligned left, and the rest right. `left_out` counts the rows that are not shown.
    A table that `folds` is printed in parts if it is too wide, each with the labels.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    left_out: int = 0
    folds: bool = False

    @classmethod
    def of(cls, title: str, columns: Mapping[str, Iterable[object]], size: int, labels: int = 1) -> "Table":
        """Build a table from columns that have `size` rows, and keep only the first `MOST_ROWS` of them."""
        rows = [[str(cell) for cell in row] for row in islice(zip(*columns.values(), strict=True), MOST_ROWS)]
        return cls(title, list(columns), rows, labels, size - len(rows))

    @property
    def footnote(self) -> str:
        return f"... and {self.left_out:,} more rows: see --json or to_dict()." if self.left_out else ""


@dataclass(frozen=True)
class Page:
    """A page is a report with a title and a sequence of blocks. Each block is a table, or a paragraph as a string."""

    title: str
    blocks: Sequence[str | Table]


def as_text(page: Page) -> str:
    blocks = [page.title, *page.blocks]
    return "\n\n".join(_text_table(block) if isinstance(block, Table) else _wrapped(block) for block in blocks)


def printable(text: str) -> str:
    """Escape unprintable characters, which in a label could move the cursor or misalign a table."""
    return "".join(char if char.isprintable() else _escaped(char) for char in text)


def _escaped(char: str) -> str:
    is_space = unicodedata.category(char) == "Zs"
    return " " if is_space else char.encode("unicode_escape").decode()


def _wrapped(text: str) -> str:
    return textwrap.fill(printable(text), WIDTH, break_on_hyphens=False, break_long_words=False)


def _text_table(table: Table) -> str:
    rows = [[printable(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])

    def padded(cell: str, column: int) -> str:
        space = " " * (widths[column] - cell_len(cell))
        return cell + space if column < table.labels else space + cell

    parts = [
        "\n".join("  ".join(padded(row[column], column) for column in part).rstrip() for row in rows)
        for part in (_folded(widths, table.labels) if table.folds else [list(range(len(widths)))])
    ]
    return "\n".join(filter(None, [_wrapped(table.title), "\n\n".join(parts), table.footnote]))


def _folded(widths: Sequence[int], labels: int) -> list[list[int]]:
    """Return the columns of each part of a table."""
    parts = [list(range(labels))]
    for column in range(labels, len(widths)):
        if len(parts[-1]) > labels and sum(widths[at] + 2 for at in parts[-1]) + widths[column] > WIDTH:
            parts.append(list(range(labels)))
        parts[-1].append(column)
    return parts


def as_html(page: Page) -> str:
    blocks = [html_table(block) if isinstance(block, Table) else tag("p", block) for block in page.blocks]
    # The classes keep Jupyter from reading the dollar signs of labels as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{tag("h4", page.title)}{"".join(blocks)}</div>'


def tag(name: str, text: str, style: str = "") -> str:
    return f"<{name}{f' style="{style}"' if style else ''}>{html.escape(escape_controls(text))}</{name}>"


def html_table(table: Table) -> str:
    def line(name: str, cells: Sequence[str]) -> str:
        sides = ["left" if column < table.labels else "right" for column in range(len(cells))]
        styles = [f"text-align:{side};padding:0.15em 0.6em" for side in sides]
        return f"<tr>{''.join(tag(name, cell, style) for cell, style in zip(cells, styles, strict=True))}</tr>"

    body = "".join(line("td", row) for row in table.rows)
    footnote = tag("p", table.footnote) if table.footnote else ""
    head = line("th", table.header)
    grid = f'<div class="scrolls"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'
    return f"{tag('p', table.title) * bool(table.title)}{grid}{footnote}"
