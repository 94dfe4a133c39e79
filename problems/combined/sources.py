"""Name the sources of a combined problem, and take their evidence from them."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from dicezoo.problems.base import Problem
from dicezoo.problems.combined.assembled import JoinedSources
from dicezoo.problems.evidence.base import Evidence
from dicezoo.problems.evidence.custom import CustomEvidence
from dicezoo.problems.evidence.terms import prefix_for
from dicezoo.problems.stored import is_stored, rebuilt
from dicezoo.reading.labels import listed
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

type Source = Problem | CustomEvidence


def named_sources(sources: Any) -> dict[str, Source]:
    """Return each source by its name. The sources of a combined source are listed on their own."""
    pairs: list[tuple[str, Source]] = []
    for name, source in _pairs(sources):
        if isinstance(source, JoinedSources):
            warn_of_unused(f"The source {name!r}", source)
            pairs += [(f"{name}, {inner}", own) for inner, own in vars(source)["sources"]]
        else:
            pairs.append((name, source))
    if not pairs:
        raise InputError("There are no sources. Give a list or a dict of problems, such as Counts and Moments.")
    times = Counter(prefix_for(name) for name, _ in pairs)
    if repeated := [repr(name) for name, _ in pairs if times[prefix_for(name)] > 1 or not name.strip()]:
        raise InputError(f"The sources need distinct names, and have {listed(repeated)}. Rename them.")
    _warn_of_copies(pairs)
    return dict(pairs)


def _pairs(sources: Any) -> list[tuple[str, Source]]:
    if isinstance(sources, Mapping):
        sources = sources.items()
    elif isinstance(sources, str) or not isinstance(sources, Iterable):
        sources = [sources]
    items = [item if isinstance(item, tuple) and len(item) == 2 else (None, item) for item in sources]
    given = [rebuilt(source) if is_stored(source) else source for _, source in items]
    names = numbered_if_repeated([type(source).__name__.lower() for source in given])
    names = [default if name is None else str(name) for (name, _), default in zip(items, names, strict=True)]
    for name, source in zip(names, given, strict=True):
        if not isinstance(source, Problem | CustomEvidence):
            raise InputError(
                f"The source {name!r} is a {type(source).__name__}. Give a problem, such as dz.Counts(data) or a fit's "
                "`.problem`."
            )
    return list(zip(names, given, strict=True))


def numbered_if_repeated(names: list[str]) -> list[str]:
    return [name if names.count(name) == 1 else f"{name} {place}" for place, name in enumerate(names, start=1)]


def _warn_of_copies(pairs: list[tuple[str, Source]]) -> None:
    for place, (name, source) in enumerate(pairs):
        if earlier := [other for other, own in pairs[:place] if own == source]:
            warn_input(
                f"The sources {earlier[0]!r} and {name!r} have the same data. If they are the same observations, "
                "leave one out, or the intervals will be too narrow."
            )


def evidence_in(name: str, source: Source) -> tuple[Evidence, ...]:
    if isinstance(source, CustomEvidence):
        return (source,)
    try:
        evidence = source.evidence
    except InputError as error:
        raise InputError(f"The source {name!r} cannot be combined. {error}") from None
    if evidence[0].numbers.ndim > 1:
        raise InputError(f"The source {name!r} holds several groups. Give each group's counts as a source of its own.")
    warn_of_unused(f"The source {name!r}", source)
    return evidence


def warn_of_unused(subject: str, problem: Problem) -> None:
    for unused in problem.beyond_evidence:
        warn_input(f"{subject} has a {unused} of its own, which is not used here. Only what it says of the shares is.")
