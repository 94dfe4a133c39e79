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

# Compiled code that no run has used for so many seconds is deleted.
LIFETIME = 30 * 24 * 3600
MOST_RELEASES = 8


def cache_folder(name: str) -> Path | None:
    """Return a private folder in the user's cache folder or under DICEZOO_CACHE, or None if there can be none."""
    from platformdirs import user_cache_path

    try:
        folder = Path(os.environ.get("DICEZOO_CACHE") or user_cache_path("dicezoo")) / name
        folder.mkdir(0o700, parents=True, exist_ok=True)
        # What is kept here gets run, so nobody else may write it.
        if os.name == "posix" and folder.stat().st_uid != os.getuid():
            return None
        folder.chmod(0o700)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return folder


@cache
def source_digest(*layers: str) -> str:
    """Identify the installed source of those layers, or of the whole package. A version number may stay the same."""
    root = Path(__file__).parents[1]
    files = sorted(file for layer in layers or ["."] for file in (root / layer).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


@cache
def machine_code_folder() -> Path | None:
    """Each state of the source has its own folder, so code that was compiled from another is never loaded."""
    if (parent := cache_folder("compiled")) is None:
        return None
    folder = parent / source_digest("runtime", "maxent", "problems", "models", "inference")
    try:
        folder.mkdir(exist_ok=True)
        folder.touch()
    except OSError:
        return None
    with suppress(OSError):
        _prune(parent)
    return folder


def _prune(parent: Path) -> None:
    """Keep the latest few folders, as long as they are in use. Anything else there is from an earlier layout."""
    entries = sorted(((path.stat().st_mtime, path) for path in parent.iterdir()), reverse=True)
    for place, (used, path) in enumerate(entries):
        if time.time() - used > (LIFETIME if place < MOST_RELEASES else 24 * 3600):
            shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink()


def give_pytensor_a_folder() -> None:
    """It cannot be imported without one, and looks in the home folder."""
    flags, own = os.environ.get("PYTENSOR_FLAGS", ""), Path(os.path.expanduser("~/.pytensor"))  # noqa: PTH111
    if "compiledir" in flags or os.name == "nt" or os.access(own if own.is_dir() else own.parent, os.W_OK):
        return
    if (folder := cache_folder("pytensor")) is None:
        folder = Path(tempfile.mkdtemp(prefix="dicezoo-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["PYTENSOR_FLAGS"] = f"base_compiledir={folder},{flags}".rstrip(",")
