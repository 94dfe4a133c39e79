"""Compute shares from the weighted totals of the kinds of respondent, with their slopes for the delta method."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import linalg

from dicezoo.runtime.arrays import Floats, Indices
from dicezoo.runtime.errors import InputError

MOST_STEPS = 50_000
CONVERGED = 1e-14
# A share below this is on its way to zero, which EM never reaches.
VANISHING = 1e-9
OPEN = (
    "The answers cannot tell some categories apart, because nobody chose between them. Merge those categories, or use "
    "fewer questions."
)


class Statistic(Protocol):
    """A statistic gives shares, with a row for each group, from one total for each kind of respondent."""

    @property
    def groups(self) -> Indices:
        """Return the group of each kind."""

    def shares(self, totals: Floats) -> Floats: ...

    def slopes(self, totals: Floats) -> Floats:
        """Return the derivative of each share, as a row, with respect to each total."""

    def allotted(self, counts: Floats, shares: Floats) -> Floats:
        """Divide the number of respondents of each kind among the categories."""


@dataclass(frozen=True)
class Ratios:
    """Each kind is one category of one group."""

    shape: tuple[int, int]

    @property
    def groups(self) -> Indices:
        return np.repeat(np.arange(self.shape[0]), self.shape[1])

    def shares(self, totals: Floats) -> Floats:
        table = totals.reshape(self.shape)
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.asarray(table / table.sum(axis=1, keepdims=True))

    def slopes(self, totals: Floats) -> Floats:
        pairs = zip(self.shares(totals), totals.reshape(self.shape).sum(axis=1), strict=True)
        return np.asarray(linalg.block_diag(*((np.eye(len(own)) - own[:, None]) / total for own, total in pairs)))

    def allotted(self, counts: Floats, shares: Floats) -> Floats:
        return counts.reshape(self.shape)


@dataclass(frozen=True)
class MaximumLikelihood:
    """Each kind is a set of categories, whose row of `members` marks them. The shares are found by weighted EM."""

    members: Floats

    @property
    def groups(self) -> Indices:
        return np.zeros(len(self.members), np.intp)

    def _pulls(self, shares: Floats) -> Floats:
        return self.members / np.maximum(self.members @ shares, 1e-300)[:, None]

    def shares(self, totals: Floats) -> Floats:
        size, totals = self.members.shape[1], np.maximum(totals, 0)
        if not totals.any():
            return np.full((1, size), np.nan)
        found, fractions = np.full(size, 1 / size), totals / totals.sum()
        for _ in range(MOST_STEPS):
            before, found = found, found * ((fractions / np.maximum(self.members @ found, 1e-300)) @ self.members)
            if np.abs(found - before).max() < CONVERGED:
                break
        if np.abs(found - before).max() > VANISHING:
            raise InputError(OPEN)
        found[(found < VANISHING) & (found < before)] = 0
        return np.asarray(found / found.sum())[None]

    def slopes(self, totals: Floats) -> Floats:
        """Differentiate the likelihood equations, in which the categories with a share of zero take no part."""
        shares = self.shares(totals)[0]
        pulls, found = self._pulls(shares)[:, shares > 0], np.zeros(self.members.T.shape)
        if np.linalg.matrix_rank(self.members[totals > 0][:, shares > 0]) < np.count_nonzero(shares):
            raise InputError(OPEN)
        used = pulls[totals > 0]
        found[shares > 0] = np.linalg.solve(used.T @ (totals[totals > 0, None] * used), (pulls - 1).T)
        return found

    def allotted(self, counts: Floats, shares: Floats) -> Floats:
        return np.asarray((counts @ self._pulls(shares[0])) * shares)
