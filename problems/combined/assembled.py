"""Derive everything that a fit needs from a prior and any terms, whatever their kinds."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dicezoo.maxent.geometry import Geometry, settled_geometry
from dicezoo.maxent.means import Means
from dicezoo.maxent.sets import Sets, linearised
from dicezoo.problems.distribution import DistributionProblem
from dicezoo.problems.distribution_priors import DirichletPrior, DistributionPrior
from dicezoo.problems.evidence.base import Coords, Observed
from dicezoo.problems.evidence.terms import Term, pooled_counts
from dicezoo.reading.labels import Label
from dicezoo.runtime.arrays import Floats, Mask


class JoinedSources(DistributionProblem):
    """Each term of this problem belongs to a named source, which is the prefix of its variables."""

    @property
    def model_name(self) -> str:
        return "combined"

    @property
    def terms_by_source(self) -> dict[str, list[Term]]:
        found: dict[str, list[Term]] = {}
        for term in self.terms:
            found.setdefault(term.source, []).append(term)
        return found

    def description_of(self, source: str) -> str:
        return " and ".join(term.evidence.description for term in self.terms_by_source[source])

    def with_terms(self, terms: Iterable[Term]) -> "Assembled":
        return Assembled(self.faces, self.distribution_prior, tuple(terms))

    def with_only(self, sources: Collection[str]) -> "Assembled":
        return self.with_terms(term for term in self.terms if term.source in sources)

    @cached_property
    def limits(self) -> Means:
        return Means.joined([Means.none(len(self.faces)), *(term.limits for term in self.terms)])

    @cached_property
    def support_and_shape(self) -> Geometry:
        density, size = self.distribution_prior.approximation, len(self.faces)
        # The counts of single categories enter the density as they are, and all else is approximated.
        counted = [term for term in self.terms if term.covered.all() and term.evidence.as_counts is not None]
        others = [term for term in self.terms if term not in counted]
        counts, sets = pooled_counts(counted, size) or (np.zeros(size), Sets.none(size))
        start = (counts + 1 + sets.counts @ sets.shares(np.ones(size))) / (counts.sum() + size + sets.counts.sum())

        def approximation(theta: Floats | None) -> Means:
            of_sets = linearised(sets, start if theta is None else theta)
            return Means.joined([self.limits, of_sets, *(term.approximation(theta) for term in others)])

        return settled_geometry(replace(density, counts=density.counts + counts), approximation)

    @property
    def geometry(self) -> Geometry | None:
        pooled = pooled_counts(self.terms, len(self.faces))
        if isinstance(self.distribution_prior, DirichletPrior) and pooled is not None and not len(pooled[1].counts):
            return None
        return self.support_and_shape

    @property
    def fixed(self) -> dict[str, Mask]:
        is_limited = len(self.limits.mean) or not self.distribution_prior.approximation.reference.all()
        return {"theta": self.support_and_shape.fixed} if is_limited else {}

    @property
    def prior_against_data(self) -> dict[str, tuple[float, float]]:
        sizes = [term.evidence.sample_size for term in self.terms]
        if None in sizes:
            return {}
        return {"the data": (self.distribution_prior.sample_size, sum(filter(None, sizes)))}

    @property
    def coords(self) -> Coords:
        return {"face": self.faces} | {dim: labels for term in self.terms for dim, labels in term.coords.items()}

    @property
    def observed(self) -> Observed:
        return {name: own for term in self.terms for name, own in term.variables(term.evidence.numbers).items()}


@dataclass(frozen=True, eq=False)
class Assembled(JoinedSources):
    """This is a variant of a `Combined` problem for dicezoo's own use, with a source left out or its data simulated."""

    faces: tuple[Label, ...]
    given_prior: DistributionPrior
    given_terms: tuple[Term, ...]

    @property
    def distribution_prior(self) -> DistributionPrior:
        return self.given_prior

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.given_terms
