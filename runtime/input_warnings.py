"""Warn of input that may not mean what its author thinks, and collect those warnings."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dicezoo.runtime.errors import InputError, InputWarning


def warn_input(message: str) -> None:
    warnings.warn(message, InputWarning, skip_file_prefixes=(str(Path(__file__).parents[1]),), stacklevel=2)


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
