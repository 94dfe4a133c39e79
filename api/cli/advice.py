"""Keep a message from advising a flag that the running command does not have.

The reading layer serves every command, so it puts advice that suits only some of them in a sentence of its own.
"""

import re
from collections.abc import Callable
from contextvars import ContextVar

# Returns the flags that other commands have, and the running one does not. Finding them builds every command.
foreign_flags: ContextVar[Callable[[], set[str]]] = ContextVar("foreign_flags", default=set)


def flags_advised(text: str) -> list[str]:
    """A flag that follows the name of a command, as in "dicezoo same --trials", is advice for that command."""
    own = re.sub(r"dicezoo \w+ --.*?(\. |$)", "", text)
    return re.findall(r"(?<![\w'\"-])--[a-z][a-z-]*", own)


def for_this_command(message: str) -> str:
    first, *others = re.split(r"(?<=\.) (?=[A-Z-])", message)
    return " ".join([first, *(x for x in others if not _is_foreign(x))])


def _is_foreign(sentence: str) -> bool:
    return any(flag in foreign_flags.get()() for flag in flags_advised(sentence))
