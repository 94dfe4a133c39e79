"""Compile hot loops with Numba and keep them on disk. Importing this loads Numba, which is slow."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast

import numba

from dicezoo.runtime.cache import machine_code_folder


def keep_on_disk(compiler: Any, function: Callable[..., Any]) -> None:
    """Cache a Numba function in dicezoo's cache folder, since Numba's `cache=True` would write beside the source.

    Nothing is cached if the internals of Numba that this relies on have changed.
    """
    if (folder := machine_code_folder()) is not None:
        with suppress(RuntimeError, ImportError, AttributeError, TypeError):
            from dicezoo.runtime.internals.of_numba import attach_cache

            attach_cache(compiler, function, folder)


def compiled[F: Callable[..., Any]](function: F) -> F:
    """Compile a function with Numba, and cache it on disk.

    Division by zero gives infinity, as in NumPy, so that an extreme sampler step is a divergence and not a crash. Fast
    math is turned off explicitly, because Numba would otherwise inherit the setting from the first caller.
    """
    dispatcher = numba.njit(error_model="numpy", nogil=True, fastmath=False)(function)
    keep_on_disk(dispatcher, function)
    return cast(F, dispatcher)
