"""Start the `dicezoo` program."""

import gc

from dicezoo.runtime.garbage_collection import infrequent_garbage_collection


def launch() -> None:
    """Most that a run allocates is modules, which the collector would walk again and again, and at exit."""
    gc.freeze()
    with infrequent_garbage_collection():
        from dicezoo.cli.main import main

        try:
            main()
        finally:
            gc.freeze()
