"""Define the problem of one distribution about which there are several sources of evidence."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, update_wrapper
from typing import Any, Self, cast

import numpy as np

from dicezoo.maxent.distribution import nearest
from dicezoo.maxent.ranges import ImpossibleError
from dicezoo.problems.alignment import aligned_weights, as_shares
from dicezoo.problems.base import accounts_for_input
from dicezoo.problems.combined.assembled import JoinedSources
from dicezoo.problems.combined.matching import Intervals, intervals_of, owners_of, shared_categories
from dicezoo.problems.combined.smoothness import smooth_prior
from dicezoo.problems.combined.sources import Source, evidence_in, named_sources
from dicezoo.problems.combined.tables import table_with_samples
from dicezoo.problems.distribution_priors import DirichletPrior, DistributionPrior, EntropyPrior
from dicezoo.problems.evidence.base import Evidence
from dicezoo.problems.evidence.terms import Term
from dicezoo.problems.moments.valued_faces import MOST_WEIGHT
from dicezoo.problems.priors import Prior, as_prior, dirichlet_parameters
from dicezoo.problems.stored import stored
from dicezoo.reading.labels import Label, as_faces, listed
from dicezoo.reading.readers.objects import read_numbers
from dicezoo.reading.readings import Reading
from dicezoo.runtime import numbers
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

DIRICHLET_NAMES = ("uniform", "jeffreys", "perks")
OTHER_NAMES = ("entropy", "smooth")


@dataclass(frozen=True, init=False)
class Combined(JoinedSources):
    """Estimate one distribution from several independent sources, such as a poll, a published mean and a top-two share.

    The fit says what each source adds, and warns if the sources disagree. They must describe the same population, and
    must not share observations: a histogram and its own mean are one source, not two.

    Sources are matched by their labels, in any order. A label such as "4|5" stands for both categories together. A
    source that lacks some categories says nothing about them, and only compares the ones that it has.

    A `Table` or `Margins` may instead be combined with samples' cross-tabulations, each a DataFrame, a Series or a
    `Groups`. The result is then a `Table` with that `crosstab`.

    Args:
        sources: Give a list of problems, or a dict of them by name. Each may be a `Counts`, `Partial`, `Shares`,
            `Moments`, `Sums`, `Binned` or `Tilted`, a problem from a `Survey`, or your own `CustomEvidence`. Only its
            data are used, and not its prior.
        prior: Choose a Dirichlet prior as for `Counts`, with every pseudo-count above zero. Alternatively, "entropy" is
            the prior of `Moments`, and "smooth" expects similar shares in neighbouring categories.
        weight: This is the strength of the entropy prior, as in `Moments`. The default is 1.
        reference: Give the weights of the distribution on which the entropy prior is centred. By default they are
            equal.
        faces: Give the labels of all the categories, or their number. By default they are those of the source that has
            the most. Brackets are cut at each other's edges.
    """

    sources: tuple[tuple[str, Source], ...]
    faces: tuple[Label, ...]
    prior: Prior
    weight: float | None
    reference: tuple[float, ...] | None

    @accounts_for_input
    def __init__(
        self,
        sources: Any,
        *,
        prior: Any = "uniform",
        weight: float | None = None,
        reference: Any = None,
        faces: int | Iterable[Any] | None = None,
    ) -> None:
        self._freeze(sources=tuple(named_sources(sources).items()))
        if faces is None:
            origin, names = shared_categories({name: own[0] for name, own in self._evidence.items()}, self._intervals)
        else:
            origin, names = "`faces`", as_faces(faces)
        self._freeze(faces=names, _terms=self._matched(names, origin))
        self._choose_prior(prior, weight, reference)
        self._warn_of_uncovered()
        self._require_compatible_limits()
        self._require_possible_counts()

    def __new__(cls, sources: Any = None, **options: Any) -> Self:
        return cast(Self, table_with_samples(sources, options)) or super().__new__(cls)

    # The class's signature is read from `__new__`, and should be that of `__init__`.
    update_wrapper(__new__, __init__, assigned=())

    @cached_property
    def _evidence(self) -> dict[str, tuple[Evidence, ...]]:
        return {name: evidence_in(name, source) for name, source in self.sources}

    @cached_property
    def _intervals(self) -> Intervals:
        return intervals_of([own[0] for own in self._evidence.values()])

    def _matched(self, faces: Sequence[Label], origin: str) -> tuple[Term, ...]:
        return tuple(
            Term(evidence, owners_of(evidence, faces, self._intervals, f"The source {name!r}", origin), name)
            for name, own in self._evidence.items()
            for evidence in own
        )

    def _choose_prior(self, prior: Any, weight: float | None, reference: Any) -> None:
        if isinstance(prior, str):
            prior = numbers.one_of(prior.lower(), [*DIRICHLET_NAMES, *OTHER_NAMES], "The prior, if not numbers,")
        else:
            prior = as_prior(prior, self.faces)
            if not dirichlet_parameters(prior, len(self.faces)).all():
                raise InputError(f"The prior is {prior!r}, which has zeros. Give one above zero, such as jeffreys.")
        if prior != "entropy" and (weight is not None or reference is not None):
            raise InputError("`weight` and `reference` belong to the entropy prior. Give `prior='entropy'` with them.")
        if weight is not None and numbers.non_negative(weight, "The weight") > MOST_WEIGHT:
            raise InputError(f"The weight is {weight:g}. Give at most {MOST_WEIGHT:g}.")
        if reference is not None:
            reference = aligned_weights(
                read_numbers(reference, "The reference", self.faces), self.faces, "The reference"
            )
        self._freeze(prior=prior, weight=None if weight is None else float(weight), reference=reference)

    def _warn_of_uncovered(self) -> None:
        for name, (term, *_) in self.terms_by_source.items():
            if lacking := [face for face, is_covered in zip(self.faces, term.covered, strict=True) if not is_covered]:
                warn_input(
                    f"The source {name!r} does not have {listed(map(repr, lacking))}, so it only compares the "
                    "categories that it has. If the others were possible and never occurred, list them in that source."
                )

    def _require_compatible_limits(self) -> None:
        if not len(self.limits.mean):
            return
        try:
            nearest(self.limits, self.distribution_prior.approximation.reference)
        except ImpossibleError as error:
            sources = [term.source for term in self.terms for _ in term.limits.mean][: error.place + 1]
            said = [f"{name!r} gives {self.description_of(name)}" for name in dict.fromkeys(sources)]
            raise InputError(
                f"No distribution{' that the reference allows' if self.reference else ''} has all these means: "
                f"{'; '.join(said)}. Correct one, or allow for its error with `sigma` or `rounding`."
            ) from None

    def _require_possible_counts(self) -> None:
        if not self.fixed:
            return
        possible = self.support_and_shape.faces
        if self.prior == "smooth" and not possible.all():
            raise InputError("The exact means rule out some categories, which the smooth prior cannot. Choose another.")
        limiting = [repr(name) for name, own in self.terms_by_source.items() if any(len(x.limits.mean) for x in own)]
        causes = listed([*limiting, "the reference"] if self.reference else limiting)
        for term in self.terms:
            is_left = np.bincount(term.owners[term.covered], possible[term.covered]) > 0
            is_possible = is_left.any()
            if (counted := term.evidence.as_counts) is not None:
                is_possible &= not counted[0][~is_left].any() and (counted[1].members @ is_left).all()
            if not is_possible:
                ruled_out = listed(
                    repr(x) for x, left in zip(term.evidence.categories, is_left, strict=True) if not left
                )
                raise InputError(
                    f"The source {term.source!r} has observations of {ruled_out}, which cannot occur according to "
                    f"{causes}. Correct one of them, or allow for a mean's error with `sigma`."
                )

    @property
    def terms(self) -> tuple[Term, ...]:
        terms: tuple[Term, ...] = vars(self)["_terms"]
        return terms

    @cached_property
    def distribution_prior(self) -> DistributionPrior:
        if self.prior == "entropy":
            return EntropyPrior(as_shares(self.reference, len(self.faces)), 1.0 if self.weight is None else self.weight)
        if self.prior == "smooth":
            return smooth_prior(self.faces, self._intervals)
        return DirichletPrior(dirichlet_parameters(self.prior, len(self.faces)))

    @property
    def beyond_evidence(self) -> list[str]:
        return [] if self.prior == "uniform" else ["prior"]

    def arguments(self) -> dict[str, Any]:
        return self._fields() | {"sources": {name: stored(source) for name, source in self.sources}}

    def _note_input(
        self, readings: Sequence[Reading], cautions: Sequence[str], otherwise: str = "the arguments"
    ) -> None:
        """Add what the sources recorded when they were read, which was before this problem was made."""
        super()._note_input(readings, cautions, otherwise)
        account, plans, warnings = list(self._input if readings else ()), list(self._plans), list(cautions)
        for name, source in self.sources:
            if not isinstance(source, Evidence):
                account += [_named(reading, name) for reading in source._input if reading["rows"] is not None]
                plans += [plan for plan in source._plans if plan not in plans]
                warnings += [f"{name}: {text}" for text in source._input_warnings if text not in cautions]
        self._freeze(_input=tuple(account), _plans=plans, _input_warnings=tuple(warnings))


def _named(reading: dict[str, Any], name: str) -> dict[str, Any]:
    """Call data that came from Python by their source's name, as in "The source 'poll' (a dict)"."""
    return reading | {"source": re.sub(r"^The \w+(?= \()", lambda _: f"The source {name!r}", reading["source"])}
