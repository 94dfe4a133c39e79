"""Keep a Numba function's machine code in dicezoo's cache folder. This relies on Numba's internals."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache


class _SturdyCache(FunctionCache):  # type: ignore[misc]
    """This cache recompiles a damaged entry, and skips saving on a full disk. Numba's own writes are atomic."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except OSError:
            # Numba writes the index first, so it may now point to a file of older code.
            with suppress(OSError):
                Path(self._cache_file._index_path).unlink()


def attach_cache(compiler: Any, function: Callable[..., Any], folder: Path) -> None:
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiler._cache = _SturdyCache(function)
    finally:
        numba.config.CACHE_DIR = usual
