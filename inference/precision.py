"""Keep a user's setting of floatX=float32 out of dicezoo's graphs, whose kernels need double precision."""

from contextlib import AbstractContextManager, nullcontext

from dicezoo.runtime.garbage_collection import infrequent_garbage_collection


def double_precision() -> AbstractContextManager[object]:
    with infrequent_garbage_collection():
        import pymc  # noqa: F401 (PyMC is imported here so that it loads with less garbage collection.)
        import pytensor

    return nullcontext() if pytensor.config.floatX == "float64" else pytensor.config.change_flags(floatX="float64")
