"""Estimate the covariance of a statistic, by linearisation over clusters or from replicate weights."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from dicezoo.problems.surveys.statistics import Statistic
from dicezoo.runtime.arrays import Floats, Indices


@dataclass(frozen=True)
class Tally:
    """These are the respondents that an estimate uses: their rows, their kinds and their weights."""

    rows: Indices
    kinds: Indices
    weights: Floats
    statistic: Statistic

    @property
    def size(self) -> int:
        return len(self.statistic.groups)

    def sums(self, values: Floats | None) -> Floats:
        return np.bincount(self.kinds, values, self.size).astype(float)

    def by_kind(self, values: Floats, places: Indices, length: int) -> sparse.csr_array:
        """Add up the values of each kind, as a column, at each of `length` places."""
        return sparse.csr_array((values, (places, self.kinds)), (length, self.size))


@dataclass(frozen=True)
class Calibration:
    """The weights were changed from `before` to `after`, so as to fix the totals of some cells.

    Respondents of one class are in the same cells. `cells` has a row for each class and a column for each cell.
    """

    classes: Indices
    cells: sparse.csr_array
    before: Floats
    after: Floats

    def coefficients(self, tally: Tally) -> Floats:
        """Regress the membership of each kind on that of the cells, with the weights from before."""
        weights = np.bincount(self.classes, self.before, self.cells.shape[0])
        products = (self.cells.T @ sparse.diags_array(weights) @ self.cells).toarray()
        joint = self.cells.T @ tally.by_kind(self.before[tally.rows], self.classes[tally.rows], len(weights))
        return np.asarray(np.linalg.pinv(products, rcond=1e-12, hermitian=True) @ joint.toarray())


@dataclass(frozen=True)
class Clusters:
    """Clusters were sampled within strata.

    Attributes:
        clusters: This is the cluster of each respondent.
        strata: This is the stratum of each cluster.
        fractions: This is the fraction of each stratum's clusters that was sampled, or 0 if that is not known.
    """

    clusters: Indices
    strata: Indices
    fractions: Floats
    calibration: Calibration | None = None

    @property
    def uncorrected(self) -> "Clusters | None":
        """Return the design without its finite-population correction and its calibration, if it has either."""
        if self.calibration is None and not self.fractions.any():
            return None
        return replace(self, fractions=np.zeros_like(self.fractions), calibration=None)

    def covariance(self, tally: Tally) -> Floats:
        slopes = tally.statistic.slopes(tally.sums(tally.weights))
        sums = tally.by_kind(tally.weights, self.clusters[tally.rows], len(self.strata))
        if (calibration := self.calibration) is not None:
            shape = len(self.strata), calibration.cells.shape[0]
            by_class = sparse.csr_array((calibration.after, (self.clusters, calibration.classes)), shape)
            sums = sparse.hstack([sums, by_class @ calibration.cells], format="csr")
            slopes = np.hstack([slopes, -slopes @ calibration.coefficients(tally).T])
        return np.asarray(slopes @ self._covariance_of_totals(sums) @ slopes.T)

    def _covariance_of_totals(self, sums: sparse.csr_array) -> Floats:
        """A stratum with one cluster is not centred. Its score is then measured from the overall mean, which is 0."""
        sizes, count = np.bincount(self.strata), len(self.strata)
        factors = (1 - self.fractions) * sizes / np.maximum(sizes - 1, 1)
        by_stratum = sparse.csr_array((np.ones(count), (self.strata, np.arange(count)))) @ sums
        squares = sums.T @ sparse.diags_array(factors[self.strata]) @ sums
        centres = by_stratum.T @ sparse.diags_array(factors / sizes * (sizes > 1)) @ by_stratum
        return np.asarray((squares - centres).toarray())

    def degrees_of_freedom(self, rows: Indices) -> int:
        """Return the clusters less the strata, of those in which these respondents are."""
        is_used = np.zeros(len(self.strata), bool)
        is_used[self.clusters[rows]] = True
        return int(np.count_nonzero(is_used) - np.count_nonzero(np.bincount(self.strata[is_used])))

    def masses(self, rows: Indices, weights: Floats) -> Floats:
        """Return the weight that these respondents have in each cluster, as far as it adds to the variance."""
        sums = np.bincount(self.clusters[rows], weights, len(self.strata))
        return np.asarray(sums * np.sqrt(1 - self.fractions)[self.strata])


@dataclass(frozen=True)
class Replicates:
    """The covariance is the sum over the replicates, each a column of `weights`, of `scales` times squared deviations.

    Attributes:
        whole: These are the whole sample's weights.
        from_estimate: The deviations are from the whole sample's estimate, and not from the replicates' mean.
        uncorrected: These are the replicates before any calibration.
    """

    weights: Floats
    whole: Floats
    scales: Floats
    from_estimate: bool
    uncorrected: "Replicates | None" = None

    def covariance(self, tally: Tally) -> Floats:
        members = tally.by_kind(np.ones(len(tally.rows)), tally.rows, len(self.weights))
        shares = np.array([tally.statistic.shares(totals).ravel() for totals in (members.T @ self.weights).T])
        # A replicate that has nobody in a group says nothing about that group.
        is_known = np.isfinite(shares) & (self.scales > 0)[:, None]
        mean = np.where(is_known, shares, 0).sum(axis=0) / np.maximum(is_known.sum(axis=0), 1)
        centre = tally.statistic.shares(tally.sums(tally.weights)).ravel() if self.from_estimate else mean
        deviations = np.where(is_known, shares - centre, 0) * np.sqrt(self.scales)[:, None]
        return np.asarray(deviations.T @ deviations)

    def degrees_of_freedom(self, rows: Indices) -> int:
        """Return the rank of these respondents' replicate weights, less one."""
        own = (self.uncorrected or self).weights[rows]
        return max(int(np.linalg.matrix_rank(own.T @ own, rtol=1e-10, hermitian=True)) - 1, 0)

    def masses(self, rows: Indices, weights: Floats) -> Floats:
        """Return no weights of clusters, because replicates do not show them."""
        return np.zeros(0)
