"""Warnings about input that can be used, but may not mean what its author thinks."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class InputWarning(UserWarning):
    pass


def doubt(message: str) -> None:
    warnings.warn(message, InputWarning, skip_file_prefixes=(str(Path(__file__).parents[1]),), stacklevel=2)


@contextmanager
def collected_doubts() -> Iterator[list[str]]:
    """The list is filled when the block ends, and nothing is shown."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        yield messages
    messages += dict.fromkeys(str(warning.message) for warning in caught)
