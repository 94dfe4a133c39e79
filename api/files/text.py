"""Decode a text file, and detect its delimiter."""

import codecs
import re
import unicodedata

from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

SAMPLE = 50_000
MARKS = {"utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)}


def as_utf8(content: bytes, encoding: str | None, name: str) -> bytes:
    """Convert text to UTF-8 and remove any Markdown code fence. Plain ASCII, as in most large files, is not copied."""
    is_plain = encoding is None and content.isascii() and b"\0" not in content and not content.endswith(b"\x1a")
    content = content if is_plain else _decoded(content, encoding, name).encode()
    if b"```" not in content[:SAMPLE] + content[-SAMPLE:]:
        return content
    return re.sub(rb"\A\s*```\w*[^\S\n]*$|^```\s*\Z", b"", content, flags=re.MULTILINE)


def _decoded(content: bytes, encoding: str | None, name: str) -> str:
    try:
        text = content.decode(_marked(content) or encoding or "utf-8")
    except LookupError:
        raise InputError(f"--encoding is {encoding!r}, which is unknown. Give one such as cp1251 or gbk.") from None
    except UnicodeError as error:
        text = _as_western(content, getattr(error, "start", 0), _marked(content) or encoding, name)
    if text.count("\0", 0, SAMPLE) > 1 + text.count("\n", 0, SAMPLE):
        raise InputError(f"{name} is not text. Save it as CSV, or in another of the supported formats.")
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\0", "").removesuffix("\x1a"))


def _marked(content: bytes) -> str | None:
    """Detect a Unicode encoding by its byte order mark, or UTF-16 without one by the zero bytes of ASCII letters."""
    even, odd = (content[start:SAMPLE:2].count(0) > min(len(content), SAMPLE) / 4 for start in (0, 1))
    unmarked = None if even == odd else "utf-16-be" if even else "utf-16-le"
    found = next((encoding for encoding, marks in MARKS.items() if content.startswith(marks)), unmarked)
    return "utf-8" if content.startswith(codecs.BOM_UTF8) else found


def _as_western(content: bytes, place: int, tried: str | None, name: str) -> str:
    """Decode bytes that are not UTF-8 as Western European text, with a warning.

    Text with whole words of non-ASCII bytes is refused, because it is in another script, and the code pages of those
    cannot be told apart.
    """
    line = content.count(b"\n", 0, place) + 1
    shown = content[content.rfind(b"\n", 0, place) + 1 :][:60].splitlines()[0].decode("cp1252", "replace")
    text = content.decode("utf-8", "surrogateescape")
    if tried or re.search("[\udc81\udc8d\udc8f\udc90\udc9d]|[\udc80-\udcff][^\0-\x7f]{2}", text):
        raise InputError(
            f"{name}, line {line} ({shown!r}) is not {tried or 'UTF-8'}. Name its code page with --encoding, "
            "such as cp1250, cp1251, gbk or cp932."
        )
    warn_input(f"{name}, line {line} was read as Western European text: {shown!r}. If that is wrong, give --encoding.")
    return re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252"), text)


def delimiter_of(sample: str, decimal: str | None) -> str:
    """Return the delimiter that appears in the most lines."""
    lines = [line for line in re.sub(r'"[^"]*"', '"', sample).splitlines()[:2000] if line.strip() and line[0] != "#"]
    marks = "\t;" if decimal == "," else "\t;,"
    found = {mark: sum(mark in line for line in lines) for mark in marks}
    if sum(bool(re.match(r'" +\S', line)) for line in lines) > max(found.values()):
        return " "  # As R's write.table leaves it.
    return max(found, key=found.__getitem__) if any(found.values()) else marks[-1]
