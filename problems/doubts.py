"""Warnings about input that can be used, but may not mean what its author thinks."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dicezoo.problems.base import InputError


class InputWarning(UserWarning):
    pass


def doubt(message: str) -> None:
    warnings.warn(message, InputWarning, skip_file_prefixes=(str(Path(__file__).parents[1]),), stacklevel=2)


@contextmanager
def collected_doubts() -> Iterator[list[str]]:
    """The list is filled when the block ends, and nothing is shown. An error gets them as notes."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        try:
            yield messages
        except InputError as error:
            for message in dict.fromkeys(str(warning.message) for warning in caught):
                error.add_note(message)
            raise
    messages += dict.fromkeys(str(warning.message) for warning in caught)
