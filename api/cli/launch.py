"""The `dicezoo` program."""

import gc

from dicezoo.cli.main import main
from dicezoo.inference.collector import few_collections


def launch() -> None:
    """Most that a run allocates is modules, which the collector would walk again and again, and at exit."""
    gc.freeze()
    with few_collections():
        try:
            main()
        finally:
            gc.freeze()
