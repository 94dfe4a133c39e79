"""Turn a problem into plain data and back, finding its class by name among those that are defined or installed."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

from dicezoo.problems.base import Problem
from dicezoo.problems.evidence.custom import CustomEvidence
from dicezoo.runtime.errors import InputError

ENTRY_POINTS = "dicezoo.examples"


def stored(source: Problem | CustomEvidence) -> dict[str, Any]:
    return {"type": type(source).__name__, "arguments": source.arguments()}


def frozen(value: Any) -> Any:
    """Turn lists into tuples at every depth. JSON has only lists, and a rebuilt problem must equal the original."""
    return tuple(map(frozen, value)) if isinstance(value, list | tuple) else value


def is_stored(value: object) -> bool:
    return isinstance(value, Mapping) and value.keys() == {"type", "arguments"}


def rebuilt(document: Mapping[str, Any]) -> Any:
    name = document["type"]
    if name not in _classes():
        installed_examples()
    if name not in _classes():
        raise InputError(
            f"The saved fit holds a {name} problem, which this release does not have. Upgrade dicezoo, or "
            "import the package that defines it."
        )
    return _classes()[name](**document["arguments"])


def _classes() -> dict[str, type]:
    """Return the classes by name. dicezoo's own come first, and after them the latest definition of a name."""
    found = [*_descendants(Problem), *_descendants(CustomEvidence)]
    return {kind.__name__: kind for kind in sorted(found, key=lambda kind: kind.__module__.startswith("dicezoo."))}


def _descendants(parent: type) -> Iterator[type]:
    children: list[type] = parent.__subclasses__()
    for child in children:
        yield child
        yield from _descendants(child)


@cache
def installed_examples() -> dict[str, Callable[[], Mapping[str, Problem]]]:
    """Import the packages that extend dicezoo. Return, by its model's name, the function that gives each's examples."""
    from importlib.metadata import entry_points

    found = {}
    for point in entry_points(group=ENTRY_POINTS):
        try:
            found[point.name] = point.load()
        except Exception as error:  # Another package's code can raise anything.
            raise InputError(
                f"The extension {point.name!r} ({point.value}) cannot be loaded: {error!r}. Mend or uninstall it."
            ) from error
    return found
