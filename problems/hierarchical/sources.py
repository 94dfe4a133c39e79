"""Take each group's evidence, and match it to the categories that all the groups share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from dicezoo.problems.base import Problem
from dicezoo.problems.combined.combined import Combined
from dicezoo.problems.combined.matching import Intervals, owners_of
from dicezoo.problems.combined.sources import Source
from dicezoo.problems.evidence.base import Evidence
from dicezoo.problems.evidence.custom import CustomEvidence
from dicezoo.problems.evidence.sums import SampleMean
from dicezoo.problems.evidence.terms import Term
from dicezoo.problems.hierarchical.batches import GroupTerm, kind_of
from dicezoo.problems.stored import is_stored, rebuilt
from dicezoo.reading.labels import Label, as_labels, listed, numbered
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

# Evidence that joins no batch is compiled group by group, which takes some seconds for each.
MOST_SINGLES = 30
# With more samples' means than this, they are approximated, so that they can join a batch.
MOST_EXACT_SAMPLES = 4

# Each group has its sources of evidence, by name. The name is empty unless the group is a `Combined`.
type GroupEvidence = dict[Label, list[tuple[str, Evidence]]]


def named_groups(groups: Any) -> dict[Label, Source | None]:
    if hasattr(groups, "items"):
        groups = list(groups.items())
    if isinstance(groups, str) or not isinstance(groups, Iterable):
        raise InputError(f"The groups are a {type(groups).__name__}. Give a dict with a problem for each group.")
    items = list(groups)
    if not all(isinstance(item, list | tuple) and len(item) == 2 for item in items):
        items = list(zip(numbered(len(items)), items, strict=True))
    sources = [rebuilt(source) if is_stored(source) else source for _, source in items]
    found = dict(zip(as_labels(name for name, _ in items), sources, strict=True))
    for name, source in found.items():
        if not isinstance(source, Problem | CustomEvidence | None):
            raise InputError(
                f"The group {name!r} is a {type(source).__name__}. Give a problem, such as dz.Counts(data), or None "
                "for a group that has no data."
            )
    if len(found) < 2 or not any(found.values()):
        raise InputError(f"The groups are {listed(found) or 'none'}. Give at least two, and data for at least one.")
    return found


def evidence_by_group(groups: Mapping[Label, Source | None]) -> GroupEvidence:
    found: GroupEvidence = {}
    unused: dict[str, list[Label]] = {}
    for name, source in groups.items():
        try:
            found[name] = [(part, x.without_limits()) for part, own in _parts(source) for x in _evidence_in(own)]
        except InputError as error:
            raise InputError(f"The group {name!r} cannot be pooled. {error}") from None
        for what in source.beyond_evidence if isinstance(source, Problem) else ():
            unused.setdefault(what, []).append(name)
    for what, names in unused.items():
        warn_input(f"The group {listed(names, 3)} has a {what} of its own, which is not used here.")
    samples = [x for own in found.values() for _, x in own if isinstance(x, SampleMean)]
    if len(samples) <= MOST_EXACT_SAMPLES:
        return found
    warn_input(f"Each of the {len(samples):,} samples' means is taken to have a normal error, of a cautious size.")
    return {
        name: [(part, x.as_noisy_mean() if isinstance(x, SampleMean) else x) for part, x in own]
        for name, own in found.items()
    }


def _parts(source: Source | None) -> Sequence[tuple[str, Source]]:
    return () if source is None else source.sources if isinstance(source, Combined) else [("", source)]


def _evidence_in(source: Source) -> tuple[Evidence, ...]:
    found = (source,) if isinstance(source, CustomEvidence) else source.evidence
    if found[0].numbers.ndim > 1:
        raise InputError("It holds several groups. Give each of them as a group of its own.")
    return found


def matched_terms(
    evidence: GroupEvidence, faces: Sequence[Label], intervals: Intervals, origin: str
) -> list[GroupTerm]:
    terms: list[GroupTerm] = []
    for place, (name, own) in enumerate(evidence.items()):
        subject = f"The group {name!r}"
        found = [Term(x, owners_of(x, faces, intervals, subject, origin), f"{name} {part}".strip()) for part, x in own]
        if found and not (is_covered := np.any([term.covered for term in found], axis=0)).all():
            raise InputError(
                f"{subject} does not have {listed(map(repr, compress(faces, ~is_covered)))}, which is among the "
                f"categories of {origin}. Give every group the same categories, with `faces` if some never occurred "
                "in it."
            )
        terms += [(place, term) for term in found]
    if len(singles := [term for _, term in terms if kind_of(term) == "single"]) > MOST_SINGLES:
        raise InputError(
            f"{len(singles):,} groups have evidence like that of {singles[0].source!r} "
            f"({singles[0].evidence.description}), and at most {MOST_SINGLES} can. Give it as counts, as shares, or as "
            "means of all the categories with a `sigma`."
        )
    return terms


def with_numbers(terms: Iterable[GroupTerm], numbers: Iterable[Any]) -> list[GroupTerm]:
    pairs = zip(terms, numbers, strict=True)
    return [(group, replace(term, evidence=term.evidence.with_numbers(own))) for (group, term), own in pairs]
