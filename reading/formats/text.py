"""Decode a text file."""

import re
import unicodedata

from dicezoo.runtime.errors import InputError

SAMPLE = 50_000
# Bytes that are not UTF-8 are read as Windows' code page for Western Europe, because one file may mix the two.
WESTERN = "utf-8 or cp1252"


def is_plain_ascii(content: bytes) -> bool:
    return content.isascii() and b"\0" not in content and not content.endswith(b"\x1a")


def as_utf8(content: bytes, encoding: str, name: str) -> bytes:
    """Convert text to UTF-8 and remove any Markdown code fence. Plain ASCII, as in most large files, is not copied."""
    if encoding not in ("utf-8", WESTERN) or not is_plain_ascii(content):
        content = _decoded(content, encoding, name).encode()
    if b"```" not in content[:SAMPLE] + content[-SAMPLE:]:
        return content
    return re.sub(rb"\A\s*```\w*[^\S\n]*$|^```\s*\Z", b"", content, flags=re.MULTILINE)


def _decoded(content: bytes, encoding: str, name: str) -> str:
    try:
        if encoding == WESTERN:
            text = content.decode("utf-8", "surrogateescape")
            text = re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252"), text)
        else:
            text = content.decode(encoding)
    except LookupError:
        raise InputError(f"The encoding {encoding!r} is unknown. Give one such as cp1251 or gbk.") from None
    except UnicodeError as error:
        raise not_in_encoding(content, getattr(error, "start", 0), encoding, name) from None
    if text.count("\0", 0, SAMPLE) > 1 + text.count("\n", 0, SAMPLE):
        raise InputError(f"{name} is not text. Save it as CSV, or in another of the supported formats.")
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\0", "").removesuffix("\x1a"))


def line_with_byte(content: bytes, place: int) -> tuple[int, str]:
    """Return the number and the start of the line that holds a byte."""
    start = content[content.rfind(b"\n", 0, place) + 1 :][:60].split(b"\n")[0]
    return content.count(b"\n", 0, place) + 1, start.strip().decode("cp1252", "replace")


def not_in_encoding(content: bytes, place: int, encoding: str, name: str) -> InputError:
    line, shown = line_with_byte(content, place)
    return InputError(
        f"{name}, line {line} ({shown!r}) is not {encoding}. Name its code page with `encoding`, such as cp1250, "
        "cp1251, gbk or cp932."
    )
