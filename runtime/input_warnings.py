"""Warn of input that may not mean what its author thinks, and keep a record of those warnings."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from dicezoo.runtime.errors import InputError, InputWarning

_recorded: ContextVar[list[str] | None] = ContextVar("input_warnings", default=None)


def warn_input(message: str) -> None:
    record_warning(message)
    warnings.warn(message, InputWarning, skip_file_prefixes=(str(Path(__file__).parents[1]),), stacklevel=2)


def record_warning(message: str) -> None:
    if (messages := _recorded.get()) is not None and message not in messages:
        messages.append(message)


@contextmanager
def recording_input_warnings() -> Iterator[list[str]]:
    """List the block's input warnings. They are still shown as usual."""
    messages: list[str] = []
    token = _recorded.set(messages)
    try:
        yield messages
    finally:
        _recorded.reset(token)


@contextmanager
def collect_input_warnings() -> Iterator[list[str]]:
    """Collect the block's input warnings instead of showing them.

    The list is filled when the block ends. If the block raises an `InputError`, they are added to it as notes.
    """
    messages: list[str] = []
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        try:
            yield messages
        except InputError as error:
            for message in dict.fromkeys(str(warning.message) for warning in caught):
                error.add_note(message)
            raise
    messages += dict.fromkeys(str(warning.message) for warning in caught)
