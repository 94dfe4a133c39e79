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
from pathlib import PurePosixPath
from typing import Any

from dicezoo.files.cells import MOST_BYTES, too_large
from dicezoo.problems.inputs.labels import listed
from dicezoo.problems.inputs.provenance import option
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

CHUNK = 2**22
_COMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_DOCUMENTATION = re.compile(
    r".*(readme|metadata|notes|licen[cs]e|codebook).*|.*\.(pdf|md|docx?|html?|xml)", re.IGNORECASE
)


def is_packed(content: bytes) -> bool:
    return _is_zip(content) or _is_tar(content) or any(re.match(start, content) for start in _COMPRESSORS)


def _is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def _is_tar(content: bytes) -> bool:
    return content[257:262] == b"ustar" and b"\0" in content[:100]


def unpacked(content: bytes, member: str | None, name: str) -> tuple[bytes, str | None]:
    """Return the unpacked bytes, with `member` if it is still to be used, or with None if it chose the file."""
    try:
        if _is_zip(content):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                chosen, member = _chosen([x.filename for x in archive.infolist() if not x.is_dir()], member, name)
                return read_within_limit(archive.open(chosen), name), member
        if _is_tar(content):
            with tarfile.open(fileobj=io.BytesIO(content)) as tape:
                chosen, member = _chosen([x.name for x in tape.getmembers() if x.isfile()], member, name)
                return read_within_limit(tape.extractfile(chosen), name), member
        opener = next(opener for start, opener in _COMPRESSORS.items() if re.match(start, content))
        return read_within_limit(opener(io.BytesIO(content)), name), member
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


def _chosen(members: list[str], member: str | None, name: str) -> tuple[str, str | None]:
    members = [x for x in members if not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(x).parts)]
    if not members:
        raise InputError(f"{name} holds no file. Give an archive with data in it.")
    named = [x for x in members if member in (x, PurePosixPath(x).name, PurePosixPath(x).stem)]
    if len(named) == 1:
        return named[0], None
    data = [x for x in members if not _DOCUMENTATION.fullmatch(PurePosixPath(x).name)] or members
    if len(data) > 1:
        raise InputError(f"{name} holds the files {listed(data)}. Choose one, as in {option('sheet', data[0])}.")
    if len(members) > 1:
        warn_input(f"{name} holds {len(members)} files, and {data[0]!r} was read. Choose another with --sheet.")
    return data[0], member
