"""Record the populations from which the groups' distributions are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from dicezoo.problems.evidence.means import KnownMeans
from dicezoo.problems.evidence.sums import SampleMean
from dicezoo.problems.evidence.terms import Term
from dicezoo.runtime.arrays import Floats

# For ordered categories, log shares are alike over this fraction of the scale, and this share of their variance is not.
SMOOTH_LENGTH = 0.4
ROUGHNESS = 0.1


@dataclass(frozen=True, eq=False)
class NormalPopulation:
    """The log shares of the groups are the rows of (design @ coefficients + deviations) @ basis.T.

    The evidence measures only the first `learned` coordinates. In those, the coefficients are normal with the sds
    `coefficient_sds`, and each group's deviations are normal with the covariance spread² · learned · W / trace(W). The
    spread is half-normal, and W is Wishart with `freedom` degrees of freedom. In any other coordinate the coefficients
    are 0, and the deviations are standard normal. A covariance that the data cannot inform would only slow the sampler.

    Attributes:
        design: This has a row for each group, with a 1 and then the standardised covariates.
        times: If there are times, the deviations follow a random walk over them.
    """

    basis: Floats
    learned: int
    design: Floats
    coefficient_sds: Floats
    spread_scale: float
    times: Floats | None

    @property
    def freedom(self) -> int:
        return self.learned + 1

    @cached_property
    def _walk(self) -> Floats:
        """Return the covariance of a walk about its own average, whose steps have the gaps as their variances."""
        assert self.times is not None
        gaps = -np.abs(self.times[:, None] - self.times) / 2
        return np.asarray(gaps - gaps.mean(axis=0) - gaps.mean(axis=1, keepdims=True) + gaps.mean())

    @cached_property
    def between_groups(self) -> Floats | None:
        """Return the covariance of one coordinate's deviations, scaled as that of independent groups would be."""
        if self.times is None:
            return None
        count = len(self.times)
        return np.asarray(self._walk * (count - 1) / np.trace(self._walk) + 1 / count)

    @property
    def next_step(self) -> float:
        """Return the variance, on the scale of `between_groups`, of one more step of the usual length."""
        assert self.times is not None
        return float(np.median(np.diff(self.times)) * (len(self.times) - 1) / np.trace(self._walk))


def basis_for(size: int, positions: Floats | None, terms: Sequence[Term]) -> tuple[Floats, int]:
    """Return coordinates for the log shares, and how many of them the evidence measures. Those come first.

    The coordinates treat the categories alike, or favour smooth log shares if the categories have `positions`.
    """
    basis = linalg.helmert(size).T
    if positions is not None:
        gaps = np.sqrt(3) * np.abs(positions[:, None] - positions) / (SMOOTH_LENGTH * np.ptp(positions))
        smooth = basis.T @ ((1 + gaps) * np.exp(-gaps)) @ basis
        covariance = (1 - ROUGHNESS) * smooth * (size - 1) / np.trace(smooth) + ROUGHNESS * np.eye(size - 1)
        basis = basis @ np.linalg.cholesky(covariance)
    tilts = np.unique(np.vstack([_tilts(term) for term in terms]), axis=0) @ np.linalg.pinv(basis).T
    tilts /= np.maximum(np.linalg.norm(tilts, axis=1, keepdims=True), 1e-9)
    sizes, axes = np.linalg.eigh(tilts.T @ tilts)
    if (learned := int(np.count_nonzero(sizes > 1e-9))) == size - 1:
        return basis, learned
    basis = basis @ axes[:, ::-1]
    return np.where(np.abs(basis) < 1e-12, 0, basis), learned


def _tilts(term: Term) -> Floats:
    """Return the vectors over the categories whose means a term measures."""
    evidence = term.evidence
    if isinstance(evidence, KnownMeans):
        own = evidence.means.values
    elif isinstance(evidence, SampleMean):
        own = evidence.lattice.steps[None].astype(float)
    else:
        own = np.eye(len(evidence.categories))
    return np.vstack([own[:, term.owners] * term.covered, term.covered]).astype(float)
