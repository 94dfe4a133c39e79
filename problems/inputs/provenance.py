"""Keep an account of what was read: the source, its columns, its rows and whatever was left out."""

import shlex
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any

from dicezoo.runtime.input_warnings import warn_input

type Account = tuple[dict[str, Any], ...]

COMMAND_LINE = "the command line"


@dataclass
class Log:
    """A log records every reading of input that went into one result.

    Attributes:
        on_command_line: If true, messages suggest flags and not Python arguments.
        objects_are_final: If true, dicts and lists are taken exactly as they stand. That is so when they come from a
            saved fit, from another problem, or from the command line, which has interpreted them already.
    """

    on_command_line: bool = False
    objects_are_final: bool = False
    readings: list[tuple[str, tuple[str, ...], Collection[int], list[str]]] = field(default_factory=list)

    def account(self) -> Account:
        """Return the summary that the JSON has under `input`. Readings of the same source are merged."""
        sources: dict[str, tuple[dict[str, None], list[Collection[int]], dict[str, None]]] = {}
        for source, columns, lines, left_out in self.readings:
            all_columns, all_lines, all_left_out = sources.setdefault(source, ({}, [], {}))
            all_columns |= dict.fromkeys(filter(None, columns))
            all_left_out |= dict.fromkeys(left_out)
            all_lines.append(lines)
        found = tuple(
            {
                "source": source,
                "columns": list(columns),
                "rows": _count(lines) or None,
                "left_out": [item for item in left_out if item not in map(the_column, columns)],
            }
            for source, (columns, lines, left_out) in sources.items()
        )
        direct = COMMAND_LINE if self.on_command_line else "the arguments"
        return found or ({"source": direct, "columns": [], "rows": None, "left_out": []},)


def the_column(name: str) -> str:
    return f"the column {name!r}"


def _count(lines: list[Collection[int]]) -> int:
    lines = [one for one in lines if one] or [()]
    is_repeated = all(one == lines[0] for one in lines)
    return len(lines[0]) if is_repeated else len(set[int]().union(*lines))


_log: ContextVar[Log | None] = ContextVar("reading_log", default=None)


@contextmanager
def using_log(log: Log) -> Iterator[Log]:
    token = _log.set(log)
    try:
        yield log
    finally:
        _log.reset(token)


@contextmanager
def already_interpreted() -> Iterator[None]:
    """Take dicts and lists as they stand inside the block, because their totals and headers are already removed."""
    with using_log(replace(_log.get() or Log(), objects_are_final=True)):
        yield


def current_log() -> Log | None:
    return _log.get()


def objects_are_final() -> bool:
    return (log := _log.get()) is not None and log.objects_are_final


def option(name: str, value: object) -> str:
    """Spell a reading option as its user would write it, on the command line or in Python."""
    if (log := _log.get()) is not None and log.on_command_line:
        return f"--{name.replace('_', '-')} {shlex.quote(str(value))}"
    return f"dz.read(data, {name}={value!r})"


@dataclass(frozen=True)
class Choices:
    """These are the labels and headings that the user chose to keep or ignore. `found` has the ignored ones seen."""

    keep: frozenset[str] = frozenset()
    ignore: frozenset[str] = frozenset()
    found: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, keep: Iterable[object] = (), ignore: Iterable[object] = ()) -> "Choices":
        return cls(frozenset(map(_key, keep)), frozenset(map(_key, ignore)))

    def keeps(self, name: object) -> bool:
        return bool(self.keep) and _key(name) in self.keep

    def missing_from(self, names: Iterable[object]) -> list[str]:
        return sorted((self.keep | self.ignore) - set(map(_key, names)))

    def ignores(self, name: object) -> bool:
        if self.ignore and (key := _key(name)) in self.ignore:
            self.found.add(key)
            return True
        return False


def _key(name: object) -> str:
    return " ".join(str(name).casefold().split())


@dataclass(frozen=True)
class Notes:
    """Notes hold the user's choices for one source, and list what has been left out of it so far."""

    source: str
    choices: Choices = field(default_factory=Choices)
    left_out: list[str] = field(default_factory=list)

    def fork(self, keep: Iterable[object] = ()) -> "Notes":
        """Start another reading of the same source, which also keeps the given labels."""
        choices = replace(self.choices, keep=self.choices.keep | frozenset(map(_key, keep)))
        return Notes(self.source, choices, list(self.left_out))

    def leave_out(self, what: str, warning: str = "") -> None:
        """Note that something is not used. Give a `warning` if it might have been data."""
        if what not in self.left_out:
            self.left_out.append(what)
        if warning:
            warn_input(warning)

    def set_aside(self, columns: Iterable[str]) -> None:
        """Note that columns of the latest reading were not used after all."""
        names = list(columns)
        self.left_out.extend(map(the_column, names))
        if (log := _log.get()) is not None:
            source, used, lines, left_out = log.readings.pop()
            log.readings.append((source, tuple(name for name in used if name not in names), lines, left_out))

    def record(self, columns: Iterable[str], lines: Collection[int]) -> None:
        if (log := _log.get()) is not None:
            log.readings.append((self.source, tuple(columns), lines, self.left_out))
