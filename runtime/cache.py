"""Choose the folder where compiled code and checkpoints are kept between runs."""

import atexit
import hashlib
import os
import shutil
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

# Compiled code is deleted when no run has used it for this many seconds.
LIFETIME = 30 * 24 * 3600
MOST_RELEASES = 8


def cache_folder(name: str) -> Path | None:
    """Return a private folder in the user's cache folder or under DICEZOO_CACHE, or None if there can be none."""
    from platformdirs import user_cache_path

    try:
        folder = Path(os.environ.get("DICEZOO_CACHE") or user_cache_path("dicezoo")) / name
        folder.mkdir(0o700, parents=True, exist_ok=True)
        # The code in this folder is executed, so no other user may be able to write to it.
        if os.name == "posix" and folder.stat().st_uid != os.getuid():
            return None
        folder.chmod(0o700)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return folder


@cache
def source_digest(*layers: str) -> str:
    """Hash the source of the given layers, or of all. Unlike a version number, the hash changes with every edit."""
    root = Path(__file__).parents[1]
    files = sorted(file for layer in layers or ["."] for file in (root / layer).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


@cache
def machine_code_folder() -> Path | None:
    """Return the cache folder for compiled code, or None if there can be none.

    Each version of the source has its own folder, so stale code is never loaded.
    """
    if (parent := cache_folder("compiled")) is None:
        return None
    folder = parent / source_digest("runtime", "maxent", "reading", "problems", "models", "inference")
    try:
        folder.mkdir(exist_ok=True)
        folder.touch()
    except OSError:
        return None
    with suppress(OSError):
        _prune(parent)
    return folder


def _prune(parent: Path) -> None:
    """Delete entries that have been unused for too long. The latest few last for `LIFETIME`, and others for a day."""
    entries = sorted(((path.stat().st_mtime, path) for path in parent.iterdir()), reverse=True)
    for place, (used, path) in enumerate(entries):
        if time.time() - used > (LIFETIME if place < MOST_RELEASES else 24 * 3600):
            shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink()


def give_pytensor_a_folder() -> None:
    """Give PyTensor another compile folder if the home folder is read-only, since it cannot be imported without one."""
    flags, own = os.environ.get("PYTENSOR_FLAGS", ""), Path(os.path.expanduser("~/.pytensor"))  # noqa: PTH111
    if "compiledir" in flags or os.name == "nt" or os.access(own if own.is_dir() else own.parent, os.W_OK):
        return
    if (folder := cache_folder("pytensor")) is None:
        folder = Path(tempfile.mkdtemp(prefix="dicezoo-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["PYTENSOR_FLAGS"] = f"base_compiledir={folder},{flags}".rstrip(",")
