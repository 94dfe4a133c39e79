"""Compile hot loops with Numba and keep them on disk. Importing this loads Numba, which is slow."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast

import numba

from dicezoo.runtime.cache import machine_code_folder


def keep_on_disk(compiler: Any, function: Callable[..., Any]) -> None:
    """Numba's own switch would write beside the source. If its internals have changed, nothing is kept."""
    if (folder := machine_code_folder()) is not None:
        with suppress(RuntimeError, ImportError, AttributeError, TypeError):
            from dicezoo.runtime.numba_cache import attach_cache

            attach_cache(compiler, function, folder)


def compiled[F: Callable[..., Any]](function: F) -> F:
    """Division by zero gives an infinity, as in NumPy, so that a wild step is a divergence and not a crash.

    Fast math is refused in so many words, as Numba would otherwise take it from whichever caller came first.
    """
    dispatcher = numba.njit(error_model="numpy", nogil=True, fastmath=False)(function)
    keep_on_disk(dispatcher, function)
    return cast(F, dispatcher)
