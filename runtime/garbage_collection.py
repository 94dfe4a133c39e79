"""Keep Python's garbage collector from walking PyMC's and Numba's objects again and again."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def infrequent_garbage_collection() -> Iterator[None]:
    """It saves a tenth of the time of importing or compiling."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000, 50, 50)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
