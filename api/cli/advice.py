"""Keep a message from advising a flag that the running command does not have.

The reading layer serves every command, so it puts advice that suits only some of them in a sentence of its own.
"""

import re
from contextvars import ContextVar

# The flags that other commands have, and the running one does not.
foreign_flags: ContextVar[frozenset[str]] = ContextVar("foreign_flags", default=frozenset())


def flags_advised(text: str) -> list[str]:
    """A flag that follows the name of a command, as in "dicezoo same --trials", is advice for that command."""
    own = re.sub(r"dicezoo \w+ --.*?(\. |$)", "", text)
    return re.findall(r"(?<![\w'\"-])--[a-z][a-z-]*", own)


def for_this_command(message: str) -> str:
    first, *others = re.split(r"(?<=\.) (?=[A-Z-])", message)
    return " ".join([first, *(x for x in others if foreign_flags.get().isdisjoint(flags_advised(x)))])
