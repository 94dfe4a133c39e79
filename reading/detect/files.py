"""Decide how to open a file: its encoding, its delimiter, and which sheet or packed file to read."""

import codecs
import re
from collections.abc import Collection
from pathlib import PurePosixPath

from dicezoo.reading.formats.text import SAMPLE, WESTERN, line_with_byte, not_in_encoding
from dicezoo.reading.formats.workbooks import Tab
from dicezoo.reading.labels import listed
from dicezoo.reading.plan import Decision, certain, guessed, told
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.options import read_option

_BYTE_ORDER_MARKS = {
    "utf-8": (codecs.BOM_UTF8,),
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_DOCUMENTATION = re.compile(
    r".*(readme|metadata|notes|licen[cs]e|codebook).*|.*\.(pdf|md|docx?|html?|xml)", re.IGNORECASE
)


def find_encoding(content: bytes, stated: str | None, name: str) -> Decision:
    for encoding, marks in _BYTE_ORDER_MARKS.items():
        if content.startswith(marks):
            return certain(encoding, "The file starts with a byte order mark.")
    even, odd = (content[start:SAMPLE:2].count(0) > min(len(content), SAMPLE) / 4 for start in (0, 1))
    if even != odd:
        return certain("utf-16-be" if even else "utf-16-le", "Every other byte is zero.")
    if stated is not None:
        return told(stated)
    try:
        if not content.isascii():
            content.decode()
    except UnicodeError as error:
        return _code_page(content, getattr(error, "start", 0), name)
    return certain("utf-8", "The bytes are valid in it.")


def _code_page(content: bytes, place: int, name: str) -> Decision:
    """Take text that is not UTF-8 as Western European, unless it has whole words of non-ASCII bytes.

    Those are in another script, whose code pages cannot be told apart.
    """
    text = content.decode("utf-8", "surrogateescape")
    if re.search("[\udc81\udc8d\udc8f\udc90\udc9d]|[\udc80-\udcff][^\0-\x7f]{2}", text):
        raise not_in_encoding(content, place, "UTF-8", name)
    line, shown = line_with_byte(content, place)
    remedy = "If that is wrong, give `encoding`."
    return guessed(WESTERN, f"{name}, line {line} was read as Western European text: {shown!r}. {remedy}")


def find_delimiter(sample: str, decimal: str | None, stated: str | None) -> Decision:
    """Choose the delimiter that appears in the most lines, unless a plan states one that the file has."""
    if stated and stated in sample:
        return told(stated)
    lines = [line for line in re.sub(r'"[^"]*"', '"', sample).splitlines()[:2000] if line.strip() and line[0] != "#"]
    marks = "\t;" if decimal == "," else "\t;,"
    found = {mark: sum(mark in line for line in lines) for mark in marks}
    if sum(bool(re.match(r'" +\S', line)) for line in lines) > max(found.values()):
        return certain(" ", "Spaces separate quoted cells, as R's write.table leaves them.")
    if not any(found.values()):
        return certain(marks[-1], "No line has a delimiter.")
    return certain(max(found, key=found.__getitem__), "It appears in the most lines.")


def find_member(members: list[str], wanted: str | None, name: str) -> Decision:
    """Choose a file in an archive. The basis is "given" only if `wanted` names it."""
    members = [x for x in members if not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(x).parts)]
    if not members:
        raise InputError(f"{name} holds no file. Give an archive with data in it.")
    named = [x for x in members if wanted in (x, PurePosixPath(x).name, PurePosixPath(x).stem)]
    if len(named) == 1:
        return told(named[0])
    data = [x for x in members if not _DOCUMENTATION.fullmatch(PurePosixPath(x).name)] or members
    if len(data) > 1:
        raise InputError(f"{name} holds the files {listed(data)}. Choose one, as in {read_option('sheet', data[0])}.")
    if len(members) == 1:
        return certain(data[0], "It is the only file.")
    return guessed(
        data[0], f"{name} holds {len(members)} files, and {data[0]!r} was read. Choose another with `sheet`."
    )


def find_sheet(tabs: list[Tab], wanted: str | None, replayed: str | None, name: str) -> Decision:
    """Choose the wanted sheet, or else the first visible one that has numbers.

    A plan's sheet is needed only if there is a choice, since a lone sheet may well be renamed from month to month.
    """
    filled = [tab for tab in tabs if any(x not in (None, "") for x in tab.values())]
    visible = [tab for tab in filled if tab.is_visible]
    if wanted is None and (len(visible) != 1 or replayed in [tab.title for tab in filled]):
        wanted = replayed
    if not (filled if wanted else visible):
        raise InputError(f"{name} is empty. Give a workbook with data in it.")
    if wanted is not None:
        if not (found := [tab.title for tab in filled if tab.title.casefold() == wanted.casefold()]):
            titles = listed(tab.title for tab in filled)
            raise InputError(f"{name} has no data in a sheet called {wanted!r}. Give `sheet` one of: {titles}.")
        return told(found[0])
    if len(visible) == 1:
        return certain(visible[0].title, "It is the only visible sheet with data.")
    visible.sort(key=lambda tab: not any(isinstance(x, int | float) for x in tab.values()))
    titles, first = listed(tab.title for tab in visible), visible[0].title
    return guessed(
        first, f"{name} has the sheets {titles}, and {first!r} was read. Choose one with {read_option('sheet', first)}."
    )


def find_hidden_rows(lines: Collection[int], name: str) -> Decision:
    return guessed(
        "read",
        f"{name} has rows that are hidden or filtered out ({listed(sorted(lines))}), and they were read like the "
        'others. To leave them out, delete them, or change hidden_rows to "unused" in the plan.',
    )
