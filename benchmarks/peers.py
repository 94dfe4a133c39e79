"""Import a package that dicezoo is compared with, if it is installed."""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType


def peer(name: str) -> ModuleType | None:
    """Return the module. If its package is missing, print a paragraph that says so, to stand above the table."""
    package = name.partition(".")[0]
    if find_spec(package) is None:
        print(f"`{package}` is left out, because it is not installed.\n")
        return None
    return import_module(name)
