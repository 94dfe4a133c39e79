"""Let a command take a whole group of shared options as one dataclass."""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from typing import Any


def grouped(function: Callable[..., None]) -> Callable[..., None]:
    """For Typer, each parameter that is a dataclass becomes that class's fields."""
    groups, flat = {}, list[inspect.Parameter]()
    for name, parameter in inspect.signature(function).parameters.items():
        kind = parameter.annotation
        if isinstance(kind, type) and is_dataclass(kind):
            groups[name] = kind
            flat += inspect.signature(kind).parameters.values()
        else:
            flat.append(parameter)

    @wraps(function)
    def command(**given: Any) -> None:
        for name, kind in groups.items():
            given[name] = kind(**{field: given.pop(field) for field in inspect.signature(kind).parameters})
        function(**given)

    return with_parameters(command, flat)


def with_parameters(function: Callable[..., None], parameters: list[inspect.Parameter]) -> Callable[..., None]:
    by_name = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    vars(function)["__signature__"] = inspect.Signature(by_name)
    function.__annotations__ = {parameter.name: parameter.annotation for parameter in by_name}
    return function
