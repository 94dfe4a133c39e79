"""Hold what the user said about how data should be read."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

from dicezoo.reading.plan import Plan
from dicezoo.runtime import numbers


@dataclass(frozen=True)
class Request:
    """A request holds the reading options for one source.

    Attributes:
        chosen: These are the columns that the user chose.
        plans: These are the plans to replay, one for each use of the source.
        group: If the source is fitted in groups, this names the current one.
        shown: These warnings were shown when the source was opened.
        found: This collects the ignored names that were met. The sources of one command share it.
        spellings: This has the first spelling of each label in each role. The sources of one command share it.
    """

    chosen: tuple[str, ...] = ()
    keep: frozenset[str] = frozenset()
    ignore: frozenset[str] = frozenset()
    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    skip: int | None = None
    header_rows: int | None = None
    match_case: bool = False
    strict: bool = False
    plans: tuple[Plan, ...] = ()
    group: str | None = None
    shown: frozenset[str] = frozenset()
    found: set[str] = field(default_factory=set)
    spellings: dict[tuple[str, str], str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.decimal is not None:
            numbers.one_of(self.decimal, (".", ","), "The decimal mark (`decimal`)")
        if self.skip is not None:
            numbers.whole(self.skip, "The number of lines to skip (`skip`)")
        if self.header_rows is not None:
            numbers.whole(self.header_rows, "The number of header rows (`header_rows`)", most=20)

    def keeping(self, names: Iterable[object]) -> Self:
        return replace(self, keep=self.keep | frozenset(map(folded, names)))

    def ignoring(self, names: Iterable[object]) -> Self:
        return replace(self, ignore=self.ignore | frozenset(map(folded, names)))

    def keeps(self, name: object) -> bool:
        return bool(self.keep) and folded(name) in self.keep

    def ignores(self, name: object) -> bool:
        if self.ignore and (key := folded(name)) in self.ignore:
            self.found.add(key)
            return True
        return False

    def plans_for(self, use: str) -> list[Plan]:
        """Return the plans that could serve this use, with the current group's own first."""
        found = [plan for plan in self.plans if plan.use == use and plan.group in (None, self.group)]
        return sorted(found, key=lambda plan: plan.group is None)


def folded(name: object) -> str:
    """Return the form in which a name that the user typed is matched, without regard to case or spacing."""
    return " ".join(str(name).casefold().split())
