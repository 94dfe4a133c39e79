"""Keep the record of each reading: its plan, the rows and columns that it used, and whatever it left out."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, Self

from dicezoo.reading.plan import GUESSED, Decision, Decisions, Plan, planned, told
from dicezoo.reading.request import Request
from dicezoo.runtime.errors import GuessError
from dicezoo.runtime.input_warnings import record_warning, warn_input

type Account = tuple[dict[str, Any], ...]

# A plan lists the categories of a column if there are at most this many.
MOST_LISTED = 1_000


@dataclass
class Reading:
    """A reading is one use of one source. Decisions enter its plan through it, so that no guess goes unannounced.

    Attributes:
        replayed: This is the plan that is being replayed, if there is one.
        lines: These are the numbers of the rows that were read.
    """

    plan: Plan
    request: Request = field(default_factory=Request)
    replayed: Plan | None = None
    columns: list[str] = field(default_factory=list)
    lines: Collection[int] = ()
    left_out: list[str] = field(default_factory=list)
    _announced: set[str] = field(default_factory=set)

    @property
    def source(self) -> str:
        return self.plan.source

    def decide(self, section: Decisions, name: str, decision: Decision) -> Any:
        """Enter a decision in a section of the plan, unless that is settled already. Return the value that stands."""
        if name not in section:
            section[name] = decision
            if decision.basis == GUESSED and decision.why not in self._announced:
                self._announced.add(decision.why)
                announce(decision, self.request, self.source)
        return section[name].value

    def choose(self, name: str, find: Callable[[], Decision], allowed: Any = object) -> Any:
        """Return the plan's choice of this name, and call `find` to make the choice if the plan has none."""
        if name in self.plan.choices:
            return planned(name, self.plan.choices[name].value, allowed)
        return self.decide(self.plan.choices, name, find())

    def entries(self, way: str) -> Decisions:
        return self.plan.entries.setdefault(way, {})

    def known_categories(self, way: str) -> list[str]:
        return self.replayed.categories.get(way, []) if self.replayed else []

    def list_categories(self, way: str, labels: Collection[str]) -> None:
        if len(labels) <= MOST_LISTED:
            self.plan.categories[way] = list(labels)

    def leave_out(self, what: str) -> None:
        self.left_out.append(what)

    def set_aside(self, column: str) -> None:
        """Note that a column is not used after all."""
        self.columns = [name for name in self.columns if name != column]
        self.leave_out(the_column(column))

    def logged(self) -> Self:
        if (log := _log.get()) is not None:
            log.append(self)
        return self


def announce(guess: Decision, request: Request, source: str) -> None:
    if request.strict:
        reason = guess.why if source in guess.why else f"{source}: {guess.why}"
        raise GuessError(
            f"A strict reading makes no guess, and this would be one. {reason} To accept a guess about a file, save "
            "its plan (`problem.plan`) without `strict`, and give that as `plan`."
        )
    if guess.why in request.shown:
        record_warning(guess.why)
    elif guess.warns:
        warn_input(guess.why)


def the_column(name: str) -> str:
    return f"the column {name!r}"


# The log only listens. Nothing is read differently because of it.
_log: ContextVar[list[Reading] | None] = ContextVar("readings", default=None)


@contextmanager
def logging_readings(log: list[Reading]) -> Iterator[list[Reading]]:
    token = _log.set(log)
    try:
        yield log
    finally:
        _log.reset(token)


def is_logging() -> bool:
    return _log.get() is not None


def account_of(readings: Iterable[Reading], otherwise: str = "the arguments") -> Account:
    """Return the summary that the JSON has under `input`. `otherwise` names the source if nothing was read."""
    by_source: dict[str, list[Reading]] = {}
    for reading in readings:
        by_source.setdefault(reading.source, []).append(reading)
    return tuple(_merged(source, own) for source, own in (by_source or {otherwise: []}).items())


def _merged(source: str, readings: list[Reading]) -> dict[str, Any]:
    columns = list(dict.fromkeys(name for reading in readings for name in reading.columns if name))
    left_out, used = dict.fromkeys(x for reading in readings for x in reading.left_out), set(map(the_column, columns))
    lines = [reading.lines for reading in readings if reading.lines]
    rows = len(lines[0]) if lines and all(x == lines[0] for x in lines) else len(set[int]().union(*lines))
    return {
        "source": source,
        "columns": columns,
        "rows": rows or None,
        "left_out": [item for item in left_out if item not in used],
    }


def plans_of(readings: Iterable[Reading]) -> list[Plan]:
    """Return the plans of the readings of tables. A group gets its own plan only if it was read unlike the first."""
    first: dict[object, Plan] = {}
    found = []
    for reading in (reading for reading in readings if reading.plan.layout):
        plan, key = reading.plan, (reading.source, reading.plan.use, reading.request.chosen)
        values = plan.changed(lambda decision: told(decision.value))
        if key not in first:
            first[key] = values
            found.append(plan)
        elif values != first[key]:
            found.append(replace(plan, group=reading.request.group))
    return found
