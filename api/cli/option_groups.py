"""Let a command take a whole group of shared options as one dataclass."""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from typing import Any


def grouped(function: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that Typer sees each dataclass parameter as separate options, one for each field."""
    groups, flat = {}, list[inspect.Parameter]()
    for name, parameter in inspect.signature(function).parameters.items():
        kind = parameter.annotation
        if isinstance(kind, type) and is_dataclass(kind):
            groups[name] = kind
            flat += inspect.signature(kind).parameters.values()
        else:
            flat.append(parameter)

    @wraps(function)
    def command(**given: Any) -> Any:
        for name, kind in groups.items():
            given[name] = kind(**{field: given.pop(field) for field in inspect.signature(kind).parameters})
        return function(**given)

    return with_parameters(command, flat)


def with_parameters(function: Callable[..., None], parameters: list[inspect.Parameter]) -> Callable[..., None]:
    """Give a function the signature that Typer should see, with all its parameters keyword-only."""
    by_name = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    vars(function)["__signature__"] = inspect.Signature(by_name)
    function.__annotations__ = {parameter.name: parameter.annotation for parameter in by_name}
    return function
