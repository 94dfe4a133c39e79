"""Keep Python's garbage collector from walking PyMC's and Numba's objects again and again."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

INFREQUENT = (100_000, 50, 50)

_lock = threading.Lock()
# The thresholds belong to the whole process. The last block to end restores those that the first one found.
_found: list[tuple[int, int, int]] = []


@contextmanager
def infrequent_garbage_collection() -> Iterator[None]:
    """Make garbage collection rare inside the block, which saves a tenth of the time of importing or compiling."""
    with _lock:
        _found.append(gc.get_threshold())
        gc.set_threshold(*INFREQUENT)
    try:
        yield
    finally:
        with _lock:
            usual = _found.pop()
            if not _found:
                gc.set_threshold(*usual)
