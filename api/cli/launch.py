"""The `dicezoo` program."""

import gc

from dicezoo.cli.main import main


def launch() -> None:
    """Most that a run allocates is modules, which the collector would walk again and again, and at exit."""
    gc.freeze()
    gc.set_threshold(100_000, 50, 50)
    try:
        main()
    finally:
        gc.freeze()
