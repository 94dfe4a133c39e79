"""Choose the folder where compiled code and checkpoints are kept between runs."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path


def cache_folder(name: str) -> Path | None:
    """In the user's cache folder, or under DICEZOO_CACHE. None if that cannot be written."""
    from platformdirs import user_cache_path

    try:
        folder = Path(os.environ.get("DICEZOO_CACHE") or user_cache_path("dicezoo")) / name
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return folder


def give_pytensor_a_folder() -> None:
    """It cannot be imported without one, and looks in the home folder."""
    flags, own = os.environ.get("PYTENSOR_FLAGS", ""), Path(os.path.expanduser("~/.pytensor"))  # noqa: PTH111
    if "compiledir" in flags or os.name == "nt" or os.access(own if own.is_dir() else own.parent, os.W_OK):
        return
    if (folder := cache_folder("pytensor")) is None:
        folder = Path(tempfile.mkdtemp(prefix="dicezoo-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["PYTENSOR_FLAGS"] = f"base_compiledir={folder},{flags}".rstrip(",")
