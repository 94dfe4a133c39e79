"""Write files atomically, so that a failure leaves the old file in place and never a half-written one."""

import os
import secrets
import shutil
from pathlib import Path

from dicezoo.runtime.errors import InputError


def require_writable(path: str | os.PathLike[str]) -> None:
    """Raise an `InputError` if `replace_file` could not write to the path. The test creates a temporary file."""
    target = _target(path)
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is a folder or a device. Give the name of a file.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {path}: the file is read-only. Choose another name.")
        draft = _draft_beside(target)
        draft.touch(exist_ok=False)
        draft.unlink()
    except OSError as error:
        raise _cannot_write(path, error) from None


def replace_file(path: str | os.PathLike[str], content: bytes | memoryview) -> None:
    """Write a file that the user named. A failure is an `InputError` that says what to do."""
    require_writable(path)
    try:
        write_atomically(_target(path), content)
    except OSError as error:
        raise _cannot_write(path, error) from error


def write_atomically(target: Path, content: bytes | memoryview) -> None:
    draft = _draft_beside(target)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _target(path: str | os.PathLike[str]) -> Path:
    """Resolve symbolic links, so that a write replaces the link's target and not the link."""
    return Path(os.path.realpath(Path(path).expanduser()))


def _draft_beside(target: Path) -> Path:
    return target.parent / f".dicezoo-{secrets.token_hex(8)}.tmp"


def _cannot_write(path: str | os.PathLike[str], error: OSError) -> InputError:
    return InputError(f"Cannot write {path}: {error.strerror or error}. Choose a folder that exists and has room.")
