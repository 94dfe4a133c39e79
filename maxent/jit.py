"""Compiling hot loops. Importing this loads Numba, which takes a good part of a second."""

from collections.abc import Callable
from typing import Any, cast

import numba


def compiled[F: Callable[..., Any]](function: F) -> F:
    """Division by zero gives an infinity, as in NumPy, so that a wild step is a divergence and not a crash."""
    try:
        return cast(F, numba.njit(cache=True, error_model="numpy", nogil=True)(function))
    except RuntimeError:  # No folder can hold the cache.
        return cast(F, numba.njit(error_model="numpy", nogil=True)(function))
