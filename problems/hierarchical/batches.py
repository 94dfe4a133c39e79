"""Gather the groups' evidence by its kind, so that one array holds the data of thousands of groups."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dicezoo.maxent.means import Means
from dicezoo.problems.evidence.base import Coords, Observed
from dicezoo.problems.evidence.counts import BinomialCounts, CategoryCounts
from dicezoo.problems.evidence.estimates import SurveyEstimate
from dicezoo.problems.evidence.means import KnownMeans
from dicezoo.problems.evidence.sets import SetCounts
from dicezoo.problems.evidence.terms import Term
from dicezoo.reading.labels import Label, numbered
from dicezoo.runtime.arrays import Floats, Indices

# This is a group's position, and one term of its likelihood.
type GroupTerm = tuple[int, Term]


def kind_of(term: Term) -> str:
    """Name the batch that a term joins. A term of the kind "single" joins none, and is observed on its own."""
    evidence, is_one_to_one = term.evidence, len(term.owners) == len(term.evidence.categories)
    if not term.covered.all() or isinstance(evidence, BinomialCounts):
        return "single"
    if isinstance(evidence, CategoryCounts) and is_one_to_one:
        return "counts"
    if isinstance(evidence, CategoryCounts | SetCounts):
        return "sets"
    if isinstance(evidence, SurveyEstimate) and is_one_to_one:
        return "surveys"
    return "means" if isinstance(evidence, KnownMeans) else "single"


@dataclass(frozen=True, eq=False)
class Batches:
    terms: Sequence[GroupTerm]

    @cached_property
    def by_kind(self) -> dict[str, list[GroupTerm]]:
        found: dict[str, list[GroupTerm]] = {kind: [] for kind in ("counts", "sets", "means", "surveys", "single")}
        for group, term in self.terms:
            found[kind_of(term)].append((group, term))
        return found

    @property
    def has_only_counts(self) -> bool:
        return len(self.by_kind["counts"]) == len(self.terms)

    def groups(self, kind: str) -> Indices:
        """Return the group of each row of a batch. Sets and means have a row for each of their numbers."""
        own = self.by_kind[kind]
        rows = [len(term.evidence.numbers) if kind in ("sets", "means") else 1 for _, term in own]
        return np.repeat([group for group, _ in own], rows).astype(np.intp)

    @cached_property
    def members(self) -> Floats:
        """Return a row for each count of the batch of sets, which marks the categories that it counts."""
        rows = []
        for _, term in self.by_kind["sets"]:
            sets = [term.evidence.sets.members] if isinstance(term.evidence, SetCounts) else []
            rows.append(np.vstack([np.eye(len(term.evidence.categories)), *sets])[:, term.owners])
        return np.vstack(rows)

    @cached_property
    def means(self) -> Means:
        return Means.joined([term.approximation(None) for _, term in self.by_kind["means"]])

    def variables(self, numbers_of: Callable[[int, Term], Floats]) -> Observed:
        """Arrange some numbers for each term, along their last axis, as the model's observed variables."""
        own = {kind: [(term, numbers_of(group, term)) for group, term in terms] for kind, terms in self.by_kind.items()}
        found: Observed = {}
        if own["counts"]:
            found["counts"] = ("counted", "face"), np.stack([x[..., term.owners] for term, x in own["counts"]], -2)
        if own["surveys"]:
            found["effective_counts"] = ("surveyed", "stick"), np.stack([x for _, x in own["surveys"]], -2)
        for kind, name, dim in (("sets", "sets", "set"), ("means", "noisy_means", "noisy")):
            found |= {name: ((dim,), np.concatenate([x for _, x in own[kind]], -1))} if own[kind] else {}
        return found | {name: x for term, numbers in own["single"] for name, x in term.variables(numbers).items()}

    @cached_property
    def observed(self) -> Observed:
        return self.variables(lambda _, term: term.evidence.numbers)

    def coords(self, names: Sequence[Label]) -> Coords:
        found: Coords = {dim: labels for _, term in self.by_kind["single"] for dim, labels in term.coords.items()}
        for dims, values in self.observed.values():
            found = {dim: numbered(size) for dim, size in zip(dims, values.shape, strict=True)} | found
        for kind, dim in (("counts", "counted"), ("surveys", "surveyed")):
            labels = tuple(names[group] for group in self.groups(kind))
            found |= {dim: labels} if labels and len(set(labels)) == len(labels) else {}
        return found
