"""Define the plan, which says how one source is read. It is plain data, so it can be shown, edited and replayed."""

import json
import os
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from dicezoo.reading.labels import listed
from dicezoo.runtime.errors import InputError

VERSION = 1
GIVEN, CERTAIN, GUESSED = "given", "certain", "guessed"
SECTIONS = ("table", "choices", "columns", "marks")
NESTED_SECTIONS = ("entries", "spellings")
# A column with this role is not read.
UNUSED = "unused"
PLAN_SAYS_SO = "The plan says so."
# This stands for the header among the columns whose entries are labels.
HEADINGS = "(headings)"


@dataclass(frozen=True)
class Decision:
    """A decision has a value, a basis (given, certain or guessed) and a reason. If it `warns`, the user is told."""

    value: Any
    basis: str
    why: str
    warns: bool = False


def told(value: Any, why: str = "An option says so.") -> Decision:
    return Decision(value, GIVEN, why)


def certain(value: Any, why: str) -> Decision:
    return Decision(value, CERTAIN, why)


def guessed(value: Any, warning: str) -> Decision:
    """Make a guess. The warning says what was taken, and how to choose otherwise."""
    return Decision(value, GUESSED, warning, warns=True)


def assumed(value: Any, why: str) -> Decision:
    """Make a guess that is so seldom wrong that it gets no warning. A strict reading still refuses it."""
    return Decision(value, GUESSED, why)


type Decisions = dict[str, Decision]


@dataclass
class Plan:
    """A plan holds the decisions by which one source is read for one argument of a problem.

    Attributes:
        use: This names the argument, such as "counts" or "reference".
        group: If the file is fitted in groups and one of them is read unlike the first, this names that group.
        table: These decisions say how the file is opened, where its table is, and how its numbers are written.
        choices: These say what the table as a whole is, starting with its `layout`.
        columns: These give each column's role.
        marks: These say what the cells that are not numbers stand for.
        entries: For each column of labels, these say which labels are special, such as totals.
        spellings: For each column of labels, these map a spelling to the label that it stands for.
        categories: For each column of labels, this lists the labels that are known to be ordinary categories.
    """

    source: str
    use: str
    group: str | None = None
    table: Decisions = field(default_factory=dict)
    choices: Decisions = field(default_factory=dict)
    columns: Decisions = field(default_factory=dict)
    marks: Decisions = field(default_factory=dict)
    entries: dict[str, Decisions] = field(default_factory=dict)
    spellings: dict[str, Decisions] = field(default_factory=dict)
    categories: dict[str, list[str]] = field(default_factory=dict)

    @property
    def layout(self) -> Any:
        return self.choices["layout"].value if "layout" in self.choices else None

    def changed(self, change: Callable[[Decision], Decision]) -> "Plan":
        """Return a copy in which every decision has been passed through `change`."""

        def each(decisions: Decisions) -> Decisions:
            return {name: change(decision) for name, decision in decisions.items()}

        parts: dict[str, Any] = {name: each(getattr(self, name)) for name in SECTIONS}
        parts |= {name: {way: each(own) for way, own in getattr(self, name).items()} for name in NESTED_SECTIONS}
        return replace(self, categories=dict(self.categories), **parts)

    def document(self) -> dict[str, Any]:
        def each(decisions: Decisions) -> dict[str, Any]:
            return {name: {"is": x.value, "basis": x.basis, "why": x.why} for name, x in decisions.items()}

        parts: dict[str, Any] = {name: each(getattr(self, name)) for name in SECTIONS}
        parts |= {name: {way: each(x) for way, x in getattr(self, name).items() if x} for name in NESTED_SECTIONS}
        parts = {"source": self.source, "for": self.use, "group": self.group, **parts, "categories": self.categories}
        return {name: part for name, part in parts.items() if part}


def keys_of(names: Sequence[str], unnamed: str) -> list[str]:
    """Give each name a key of its own. A repeated name gets a number, and an empty one is called by its position."""
    times, keys = Counter[str](), []
    for place, name in enumerate(names, start=1):
        times[name] += 1
        if not name:
            keys.append(f"{unnamed} {place}")
        else:
            keys.append(name if times[name] == 1 else f"{name} ({times[name]})")
    return keys


def plans_document(plans: Iterable[Plan]) -> dict[str, Any]:
    return {"version": VERSION, "readings": [plan.document() for plan in plans]}


def plans_by_source(given: Any) -> dict[str, tuple[Plan, ...]]:
    """Read plans from their document, from one of its readings, or from the path of a JSON file that holds either."""
    name = os.fspath(given) if isinstance(given, str | os.PathLike) else "The plan"
    try:
        document = json.loads(Path(name).expanduser().read_bytes()) if isinstance(given, str | os.PathLike) else given
        if document.get("version", VERSION) > VERSION:
            raise InputError(f"{name} has version {document['version']}, which needs a later dicezoo. Upgrade it.")
        plans = [_plan_in(reading) for reading in document.get("readings", [document])]
        return {plan.source: tuple(other for other in plans if other.source == plan.source) for plan in plans}
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read the plan {name}: {error.strerror}. Give the path of a saved plan.") from None
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{name} is not a valid plan: {fault}. Correct it, or save `problem.plan` again.") from None


def _plan_in(reading: Mapping[str, Any]) -> Plan:
    def each(decisions: Mapping[str, Any]) -> Decisions:
        # Someone who edits a plan may write a bare value in place of a decision.
        return {
            name: Decision(x["is"], x.get("basis", GIVEN), "") if isinstance(x, dict) else told(x)
            for name, x in decisions.items()
        }

    source, use = str(reading["source"]), str(reading["for"])
    if unknown := set(reading) - {"source", "for", "group", "categories", *SECTIONS, *NESTED_SECTIONS}:
        raise ValueError(f"it has no part called {min(unknown)!r}")
    parts: dict[str, Any] = {name: each(reading.get(name, {})) for name in SECTIONS}
    parts |= {name: {way: each(own) for way, own in reading.get(name, {}).items()} for name in NESTED_SECTIONS}
    categories = {way: list(map(str, labels)) for way, labels in reading.get("categories", {}).items()}
    return Plan(source, use, reading.get("group"), categories=categories, **parts)


def planned(name: str, value: Any, allowed: Any) -> Any:
    """Check a value from a plan, which may have been edited. `allowed` is a type, or a collection of values."""
    if isinstance(allowed, Collection):
        if not any(value == one for one in allowed):
            raise InputError(f"The plan says that {name} is {value!r}. Write one of: {listed(map(repr, allowed), 20)}.")
    elif not isinstance(value, allowed):
        raise InputError(f"The plan says that {name} is {value!r}, which is the wrong kind of value. Correct it.")
    return value
