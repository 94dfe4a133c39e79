"""Remove advice from a message if it recommends a flag that the running command does not have.

All commands share the code that reads input. That code puts advice that suits only some commands in a separate
sentence, so that it can be dropped here.
"""

import re
from collections.abc import Callable
from contextvars import ContextVar

# This gives the flags that only other commands have. It is a function because finding them builds every command.
foreign_flags: ContextVar[Callable[[], set[str]]] = ContextVar("foreign_flags", default=set)


def flags_advised(text: str) -> list[str]:
    """Return the flags that a text recommends, except those for a named command, as in "dicezoo same --trials"."""
    own = re.sub(r"dicezoo \w+ --.*?(\. |$)", "", text)
    return re.findall(r"(?<![\w'\"-])--[a-z][a-z-]*", own)


def for_this_command(message: str) -> str:
    """Drop each sentence, other than the first, that recommends a flag that only other commands have."""
    first, *others = re.split(r"(?<=\.) (?=[A-Z-])", message)
    return " ".join([first, *(x for x in others if not _is_foreign(x))])


def _is_foreign(sentence: str) -> bool:
    return any(flag in foreign_flags.get()() for flag in flags_advised(sentence))
