"""Unpack a compressed file or an archive, without ever holding more than the size limit."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from dicezoo.reading.formats.cells import MOST_BYTES, too_large
from dicezoo.runtime.errors import InputError

CHUNK = 2**22
_COMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}


def is_packed(content: bytes) -> bool:
    return _is_zip(content) or _is_tar(content) or any(re.match(start, content) for start in _COMPRESSORS)


def _is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def _is_tar(content: bytes) -> bool:
    return content[257:262] == b"ustar" and b"\0" in content[:100]


def unpacked(content: bytes, choose: Callable[[list[str]], str], name: str) -> bytes:
    """Return the unpacked bytes. `choose` picks one of the files in an archive."""
    try:
        if _is_zip(content):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                chosen = choose([x.filename for x in archive.infolist() if not x.is_dir()])
                return read_within_limit(archive.open(chosen), name)
        if _is_tar(content):
            with tarfile.open(fileobj=io.BytesIO(content)) as tape:
                chosen = choose([x.name for x in tape.getmembers() if x.isfile()])
                return read_within_limit(tape.extractfile(chosen), name)
        opener = next(opener for start, opener in _COMPRESSORS.items() if re.match(start, content))
        return read_within_limit(opener(io.BytesIO(content)), name)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, tarfile.TarError, lzma.LZMAError, zlib.error) as error:
        raise InputError(
            f"{name} is no xlsx workbook or archive, or is damaged or encrypted ({error}). Download or save it again."
        ) from None


def read_within_limit(stream: Any, name: str) -> bytes:
    found = io.BytesIO()
    while chunk := stream.read(CHUNK):
        if found.tell() + len(chunk) > MOST_BYTES:
            raise too_large(name)
        found.write(chunk)
    return found.getvalue()
