"""Start the `dicezoo` program."""

import gc
import importlib
import sys
from types import ModuleType
from typing import Any

from dicezoo.runtime.garbage_collection import infrequent_garbage_collection


class _LoadedOnFirstUse(ModuleType):
    """importlib's own lazy loader is set off by the import statement itself."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name not in ("__path__", "__version__"):
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(importlib.import_module(self.__name__), name)


def launch() -> None:
    """Most that a run allocates is modules, which the collector would walk again and again, and at exit."""
    gc.freeze()
    with infrequent_garbage_collection():
        from dicezoo.cli.main import main

        # nutpie imports all of ArviZ, with its plots, and no command needs that.
        sys.modules.setdefault("arviz", _LoadedOnFirstUse("arviz"))
        try:
            main()
        finally:
            gc.freeze()
