"""Use Numba's private interfaces, to choose where machine code is cached and to call it through plain addresses.

- `FunctionCache`, its index file and a compiler's `_cache` keep code in dicezoo's folder, and survive damage to it.
- `CFunc` and `sigutils` attach that cache to a C function before it is compiled, which `numba.cfunc` cannot do.
- `cgutils.voidptr_t` turns an integer into a pointer.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import cgutils, sigutils
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc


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


def uncompiled_c_function(function: Callable[..., Any], signature: str) -> Any:
    """Return what `numba.cfunc` would, but leave it to the caller to call its method `compile`."""
    return CFunc(function, sigutils.normalize_signature(signature), locals={}, options={})


@numba.extending.intrinsic  # type: ignore[untyped-decorator]
def pointer(context: Any, address: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], cgutils.voidptr_t)

    return numba.types.voidptr(address), build
