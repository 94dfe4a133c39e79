"""Start the `dicezoo` program."""

import gc
import importlib
import sys
from types import ModuleType
from typing import Any

from dicezoo.runtime.garbage_collection import infrequent_garbage_collection


class _LoadedOnFirstUse(ModuleType):
    """This stands in for a module, and imports it when one of its attributes is first used.

    `importlib.util.LazyLoader` would not do, because an import statement alone makes it load the module.
    """

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name not in ("__path__", "__version__"):
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(importlib.import_module(self.__name__), name)


def launch() -> None:
    """Run the program with as little garbage collection as possible.

    Most of a run's objects belong to imported modules and stay in use, so scanning them repeatedly, and again at exit,
    only wastes time.
    """
    gc.freeze()
    with infrequent_garbage_collection():
        from dicezoo.cli.main import main

        # nutpie imports all of ArviZ, including its plotting code, which no command needs.
        sys.modules.setdefault("arviz", _LoadedOnFirstUse("arviz"))
        try:
            main()
        finally:
            gc.freeze()
