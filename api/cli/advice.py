"""Reword a message for the command line.

The layers below name arguments as Python does, between backticks, and those become flags here. They put advice that
suits only some commands in a separate sentence, which is dropped if the running command lacks its flag.
"""

import ast
import re
import shlex
from collections.abc import Callable
from contextvars import ContextVar

# This gives the flags that only other commands have. It is a function because finding them builds every command.
foreign_flags: ContextVar[Callable[[], set[str]]] = ContextVar("foreign_flags", default=set)

# Any other argument has the flag of the same name.
_SPELLINGS = {
    "counts=False": "--amounts",
    "dz.Combined": "dicezoo combine",
    "dz.Counts": "dicezoo counts",
    "dz.Groups": "dicezoo same",
    "dz.Hierarchical": "--hierarchical",
    "dz.Margins": "dicezoo margins",
    "dz.Moments": "dicezoo moments",
    "dz.Partial": "dicezoo partial",
    "dz.Shares": "dicezoo shares",
    "dz.Table": "dicezoo table",
    "dz.fit_many": "--by",
    "dz.sensitivity": "dicezoo sensitivity",
    "events": "--event",
    "from_rolls": "--rolls",
    "from_survey": "--survey",
    "point('entropy')": "--point entropy",
    "problem.plan": "--show-plan",
    "rake": "--sample",
    "rake(bounds=)": "--weight-bounds",
    "unlabelled=False": "--numbered",
    "whole_numbers=False": "--continuous",
}
_RENAMED = {"groups": "group", "marks": "mark"}
# A label in a message is quoted, so backticks that follow a quote are its own.
_ARGUMENT = re.compile(r"(?<![\w'\"])`(?:dz\.(?:read|Survey)\(data, (.+?)\)|([a-z].*?))`(?![\w'\"])")


def with_flags(message: str) -> str:
    message = re.sub(r"(`dz\.[A-Z]\w+`) with (?=`)", r"\1 ", message)
    return _ARGUMENT.sub(lambda match: _flag(match[1] or match[2]) or match[0], message)


def _flag(argument: str) -> str | None:
    if argument in _SPELLINGS:
        return _SPELLINGS[argument]
    name, _, written = argument.partition("=")
    if not name.isidentifier():
        return None
    flag = f"--{_RENAMED.get(name, name).replace('_', '-')}"
    try:
        value = ast.literal_eval(written) if written else True
    except (SyntaxError, ValueError):
        return None
    if value is True:
        return flag
    if isinstance(value, dict):
        value = ",".join(f"{key}={meaning}" for key, meaning in value.items())
    text = shlex.quote(",".join(map(str, value)) if isinstance(value, list) else str(value))
    return f"{flag}={text}" if text.startswith("-") else f"{flag} {text}"


def flags_advised(text: str) -> list[str]:
    """Return the flags that a text recommends, except those for a named command, as in "dicezoo same --trials"."""
    own = re.sub(r"dicezoo \w+ --.*?(\. |$)", "", text)
    return re.findall(r"(?<![\w'\"-])--[a-z][a-z-]*", own)


def for_this_command(message: str) -> str:
    """Spell arguments as flags, and drop each later sentence that recommends a flag that only other commands have."""
    first, *others = re.split(r"(?<=\.) (?=[A-Z-])", with_flags(message))
    return " ".join([first, *(x for x in others if not _is_foreign(x))])


def _is_foreign(sentence: str) -> bool:
    return any(flag in foreign_flags.get()() for flag in flags_advised(sentence))
