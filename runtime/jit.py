"""Compile hot loops with Numba and keep them on disk. Importing this loads Numba, which is slow."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, cast

import numba
from numba.core.caching import FunctionCache

from dicezoo.runtime.cache import cache_folder

machine_code_folder = cache(lambda: cache_folder("compiled"))


class _SturdyCache(FunctionCache):  # type: ignore[misc]
    """A damaged entry is compiled again, and a full disk only loses the entry. Numba's writes are atomic."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)


def keep_on_disk(compiler: Any, function: Callable[..., Any]) -> None:
    """In our cache folder, where Numba's own switch would write beside the source."""
    if (folder := machine_code_folder()) is None:
        return
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        with suppress(RuntimeError):
            compiler._cache = _SturdyCache(function)
    finally:
        numba.config.CACHE_DIR = usual


def compiled[F: Callable[..., Any]](function: F) -> F:
    """Division by zero gives an infinity, as in NumPy, so that a wild step is a divergence and not a crash.

    Fast math is refused in so many words, as Numba would otherwise take it from whichever caller came first.
    """
    dispatcher = numba.njit(error_model="numpy", nogil=True, fastmath=False)(function)
    keep_on_disk(dispatcher, function)
    return cast(F, dispatcher)
