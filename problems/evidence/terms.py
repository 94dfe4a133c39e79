"""Tie evidence to a distribution whose categories may be finer than its own, or more numerous."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dicezoo.maxent.means import Means
from dicezoo.maxent.sets import Sets
from dicezoo.problems.evidence.base import Coords, Evidence, Observed
from dicezoo.runtime.arrays import Floats, Indices, Mask

UNCOVERED = -1


@dataclass(frozen=True, eq=False)
class Term:
    """A term is one factor of the likelihood. Its evidence sees θ merged into its own categories, and renormalised.

    Attributes:
        owners: For each of the distribution's categories, this is the evidence's category that holds it, or
            `UNCOVERED` if the evidence says nothing of it.
        source: This names the source of the evidence. It is empty if the problem has only its own.
    """

    evidence: Evidence
    owners: Indices
    source: str = ""

    @classmethod
    def of(cls, evidence: Evidence) -> "Term":
        return cls(evidence, np.arange(len(evidence.categories)))

    @property
    def covered(self) -> Mask:
        return np.asarray(self.owners != UNCOVERED)

    @property
    def is_direct(self) -> bool:
        """Return whether the evidence has the distribution's own categories, in the same order."""
        return np.array_equal(self.owners, np.arange(len(self.owners)))

    @property
    def prefix(self) -> str:
        return prefix_for(self.source)

    def _named(self, name: str) -> str:
        return f"{self.prefix}::{name}" if self.source else name

    @property
    def coords(self) -> Coords:
        return {self._named(dim): labels for dim, labels in self.evidence.coords.items()}

    def variables(self, numbers: Floats) -> Observed:
        """Return the evidence's observed variables with these numbers, under their names in the model."""
        own = self.evidence.variables(numbers)
        return {self._named(name): (tuple(map(self._named, dims)), values) for name, (dims, values) in own.items()}

    def shares(self, theta: Floats) -> Floats:
        """Return the shares that the evidence sees, for each θ along the last axis."""
        if self.is_direct:
            return theta
        order = np.argsort(self.owners, kind="stable")
        starts = np.searchsorted(self.owners[order], np.arange(len(self.evidence.categories)))
        merged = np.add.reduceat(theta[..., order], starts, axis=-1) + 1e-300
        return np.asarray(merged / merged.sum(axis=-1, keepdims=True))

    def _spread(self, rows: NDArray[Any]) -> NDArray[Any]:
        """Give each of the distribution's categories the entry of its owner, or zero if it has none."""
        return np.asarray(rows[..., self.owners] * self.covered)

    @property
    def limits(self) -> Means:
        """Return the evidence's limits as limits on θ itself."""
        own = self.evidence.limits
        if self.covered.all():
            return replace(own, values=self._spread(own.values))
        # A mean m ± w of part of the distribution says that Σθ(v − m − w) ≤ 0 ≤ Σθ(v − m + w) over that part.
        exact, rounded = own.only(own.is_exact), own.only(~own.is_exact)
        sides = [(exact, 0 * exact.within), (rounded, rounded.within), (rounded, -rounded.within)]
        return Means.joined(
            [replace(x, values=self._spread(x.values - (x.mean - end)[:, None]), mean=end) for x, end in sides]
        )

    def approximation(self, theta: Floats | None) -> Means:
        """Return noisy means of θ that stand in for the evidence near `theta`, or at the start if that is None."""
        if theta is None:
            own, mass = self.evidence.first_approximation, float(self.covered.mean())
            here = own.mean
        else:
            own, mass = self.evidence.approximation(self.shares(theta)), float(theta @ self.covered) + 1e-300
            here = own.values @ self.shares(theta)
        if self.covered.all():
            return replace(own, values=self._spread(own.values))
        return replace(own, values=self._spread(own.values - here[:, None]) / mass, mean=own.mean - here)

    @property
    def as_counts(self) -> tuple[Floats, Sets] | None:
        """Return the evidence's counts as counts of the distribution's categories and sets, if it has any.

        Renormalising divides by the share that the evidence covers, so that set gets a negative count.
        """
        if (own := self.evidence.as_counts) is None or self.is_direct:
            return own
        counts, sets = own
        is_merged = np.bincount(self.owners[self.covered]) > 1
        merged = np.flatnonzero(is_merged)
        members = np.vstack([self.owners == merged[:, None], self._spread(sets.members), self.covered])
        of_sets = np.concatenate([counts[merged], sets.counts, [-counts.sum() - sets.counts.sum()]])
        return self._spread(counts * ~is_merged), Sets(members, of_sets)


def pooled_counts(terms: Iterable[Term], size: int) -> tuple[Floats, Sets] | None:
    """Add up the counts of categories and of sets in some terms. Return None if any term has no such form."""
    counts, sets = np.zeros(size), [Sets.none(size)]
    for term in terms:
        if (own := term.as_counts) is None:
            return None
        counts += own[0]
        sets.append(own[1])
    return counts, Sets.joined(sets).distinct()


def prefix_for(source: str) -> str:
    """Return the prefix of a source's variables. PyMC and netCDF give colons and slashes meanings of their own."""
    return source.replace(":", "_").replace("/", "_")
