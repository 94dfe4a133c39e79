"""Where work is kept from one run to the next."""

import os
import tempfile
from pathlib import Path


def cache_folder(name: str) -> Path | None:
    """In the user's cache folder, or under DICEZOO_CACHE. None if that cannot be written."""
    from platformdirs import user_cache_path

    folder = Path(os.environ.get("DICEZOO_CACHE") or user_cache_path("dicezoo")) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
