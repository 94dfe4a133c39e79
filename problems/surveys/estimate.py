"""Hold the design-based estimate of some shares, and turn it into effective counts."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from scipy import linalg, special

from dicezoo.problems.evidence.estimates import Sticks
from dicezoo.problems.surveys.design import Design
from dicezoo.problems.surveys.statistics import Statistic
from dicezoo.problems.surveys.variance import Tally
from dicezoo.runtime.arrays import Floats, Indices

# A variance below this share of a simple sample's is round-off.
NEGLIGIBLE = 1e-10
# A share that the design fixes exactly gets this effective size.
MOST_TRIALS = 1e9
# A correlation is shrunk as if this many further degrees of freedom had shown none. With few clusters it is noisy, and
# its matrix would be singular.
SHRINKAGE = 2
# If one cluster has nearly all the weight, the correction for that would leave no data at all.
LEAST_KEPT = 0.1


@dataclass(frozen=True, eq=False)
class Estimate:
    """`shares` and `respondents` have a row for each group, and the covariances a row for each of their entries.

    Attributes:
        uncorrected: This is the covariance without the finite-population correction and the calibration, if any.
        kish_sizes: These are Kish's effective sizes of the groups.
        group_shares: These are the groups' shares of the weight.
        group_freedom: These are the groups' degrees of freedom, and `freedom` is that of them all.
        few_clusters: Each group's effective sizes are multiplied by this, because its variances are themselves unsure.
    """

    shares: Floats
    covariance: Floats
    uncorrected: Floats | None
    respondents: Floats
    kish_sizes: Floats
    group_shares: Floats
    group_freedom: Floats
    freedom: int
    few_clusters: Floats

    @classmethod
    def of(cls, design: Design, rows: Indices, kinds: Indices, statistic: Statistic) -> Self:
        """Estimate a statistic from the respondents in `rows`. Every group must have some, with weights above 0."""
        tally, variance = Tally(rows, kinds, design.weights[rows], statistic), design.variance
        shares, groups = statistic.shares(tally.sums(tally.weights)), statistic.groups[kinds]
        totals = np.bincount(groups, tally.weights)
        kish_sizes = 1 / np.bincount(groups, (tally.weights / totals[groups]) ** 2)
        least = NEGLIGIBLE * (shares / kish_sizes[:, None]).ravel()
        members = [rows[groups == group] for group in range(len(shares))]
        freedom = list(map(variance.degrees_of_freedom, members))
        masses = (variance.masses(own, design.weights[own]) for own in members)
        return cls(
            shares,
            _without_round_off(variance.covariance(tally), least),
            None if variance.uncorrected is None else _without_round_off(variance.uncorrected.covariance(tally), least),
            statistic.allotted(tally.sums(None), shares),
            kish_sizes,
            totals / totals.sum(),
            np.array(freedom),
            variance.degrees_of_freedom(rows),
            np.array(list(map(_few_clusters, map(len, members), freedom, masses))),
        )

    def of_group(self, group: int) -> "Estimate":
        own, size = slice(group, group + 1), self.shares.shape[1]
        block = (slice(group * size, (group + 1) * size),) * 2
        return Estimate(
            self.shares[own],
            self.covariance[block],
            None if self.uncorrected is None else self.uncorrected[block],
            self.respondents[own],
            self.kish_sizes[own],
            np.ones(1),
            self.group_freedom[own],
            int(self.group_freedom[group]),
            self.few_clusters[own],
        )

    def document(self) -> dict[str, Any]:
        return {field.name: np.asarray(getattr(self, field.name)).tolist() for field in fields(self)}

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> Self:
        arrays: dict[str, Any] = {key: np.array(x, float) if isinstance(x, tuple) else x for key, x in document.items()}
        return cls(**arrays)

    @property
    def sizes(self) -> Floats:
        return np.asarray(self.respondents.sum(axis=1).round())

    @property
    def variances(self) -> Floats:
        return self.covariance.diagonal().reshape(self.shares.shape)

    def standard_errors(self, values: Floats) -> Floats:
        """Return, for each group, the standard error of the mean of some values of the categories."""
        means = np.kron(np.eye(len(self.shares)), values)
        return np.asarray(np.sqrt(np.maximum(np.sum(means @ self.covariance * means, axis=1), 0)))

    def figures(self) -> dict[str, Floats]:
        """Return the figures of each share. A share of 0 or 1 has no variance to go by, so Kish's size is used."""
        spread, sizes = self.shares * (1 - self.shares), self.sizes[:, None]
        is_inside = (self.shares > 0) & (self.shares < 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            effective = np.where(is_inside, spread / self.variances, self.kish_sizes[:, None])
        # Without a degree of freedom, a variance of 0 does not show that the share is known.
        is_unknown = (self.group_freedom == 0)[:, None] & np.isinf(effective)
        effective = np.where(is_unknown, (self.kish_sizes * self.few_clusters)[:, None], effective)
        return {
            "estimate": self.shares,
            "standard_error": np.sqrt(self.variances),
            "design_effect": (sizes - is_inside) / effective,
            "effective_size": effective,
            "respondents": self.respondents,
        }

    def _effective_sizes(self, spread: Floats, slopes: Floats, respondents: Floats) -> Floats:
        """Return spread/variance for each row of `slopes`. Only a correction can take that past the respondents."""
        variance = np.maximum(np.sum(slopes @ self.covariance * slopes, axis=1), 0)
        plain = variance if self.uncorrected is None else np.sum(slopes @ self.uncorrected * slopes, axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            gain = np.where(plain > variance, plain / variance, 1)
            return np.asarray(np.fmin(np.fmin(spread / variance, respondents * gain), MOST_TRIALS))

    def common_size(self, rows: Floats) -> float:
        """Return one effective size for a single group, which suits the shares of the sets in `rows` on average."""
        shares = rows @ self.shares[0]
        if not (is_inside := (shares > 1e-12) & (shares < 1 - 1e-12)).any():
            return float(self.kish_sizes[0] * self.few_clusters[0])
        spread = (shares * (1 - shares))[is_inside]
        sizes = self._effective_sizes(spread, rows[is_inside], self.sizes)
        return float(spread.sum() / np.sum(spread / sizes) * self.few_clusters[0])

    def sticks(self) -> Sticks:
        order, (groups, size) = np.argsort(-self.shares.round(12), axis=1, kind="stable"), self.shares.shape
        shares, respondents = (np.take_along_axis(x, order, axis=1) for x in (self.shares, self.respondents))
        left = np.maximum(_from_here_on(shares), 1e-300)
        breaks, steps = shares[:, :-1] / left, np.arange(size - 1)[:, None]
        slopes = linalg.block_diag(
            *(
                ((places == steps) - own[:, None] * (places >= steps))
                * ((own > 0) & (own < 1))[:, None]
                / rest[:, None]
                for places, own, rest in zip(np.argsort(order, axis=1), breaks, left, strict=True)
            )
        )
        found = self._effective_sizes((breaks * (1 - breaks)).ravel(), slopes, _from_here_on(respondents).ravel())
        trials, inherited = found.reshape(groups, -1) * self.few_clusters[:, None], self.kish_sizes * self.few_clusters
        for step in range(size - 1):
            # A break that takes all or nothing has no variance to go by, so it keeps what the break before it left.
            trials[:, step] = np.where((breaks[:, step] > 0) & (breaks[:, step] < 1), trials[:, step], inherited)
            inherited = trials[:, step] * (1 - breaks[:, step])
        hits, misses = (trials * breaks).ravel(), (trials * (1 - breaks)).ravel()
        scales = np.sqrt(special.polygamma(1, hits + 0.5) + special.polygamma(1, misses + 0.5))
        root = self._root_of_correlation(slopes @ self.covariance @ slopes.T, size - 1)
        centre = special.digamma(hits + 0.5) - special.digamma(misses + 0.5)
        return Sticks(order, hits, trials.ravel(), centre, scales[:, None] * root / scales)

    def _root_of_correlation(self, covariance: Floats, breaks: int) -> Floats:
        sd, freedom = np.sqrt(np.maximum(covariance.diagonal(), 0)), np.repeat(self.group_freedom, breaks)
        factors = np.divide(np.sqrt(freedom / (freedom + SHRINKAGE)), sd, out=np.zeros_like(sd), where=sd > 1e-12)
        correlation = factors[:, None] * covariance * factors
        np.fill_diagonal(correlation, 1)
        values, vectors = np.linalg.eigh(correlation)
        return np.asarray(vectors * np.sqrt(np.maximum(values, 1e-8)) @ vectors.T)


def _few_clusters(respondents: int, freedom: float, masses: Floats) -> float:
    """Return Korn and Graubard's factor, corrected for clusters of unequal weight as Bell and McCaffrey (2002) propose.

    A heavy cluster pulls the estimate towards itself, which hides part of its deviation. `kept` is the share of the
    variance that is then seen, if the clusters' means vary alike. The freedom falls with Kish's number of clusters.
    """
    kept, count = 1.0, np.count_nonzero(masses)
    if count > 1:
        shares = masses / masses.sum()
        squares = float(shares @ shares)
        kept = float(np.clip((1 - 2 * np.sum(shares**3) / squares + squares) * count / (count - 1), LEAST_KEPT, 1))
        freedom *= (1 / squares - 1) / (count - 1)
    simple, own = special.stdtrit(np.maximum([respondents - 1, freedom], 1), 0.95)
    return float(kept * min(simple / own, 1) ** 2)


def _from_here_on(values: Floats) -> Floats:
    """Return, for each column but the last, the sum of that column and the later ones."""
    return np.asarray(np.cumsum(values[:, ::-1], axis=1)[:, :0:-1])


def _without_round_off(covariance: Floats, least: Floats) -> Floats:
    varies = covariance.diagonal() > least
    return np.asarray(np.where(np.outer(varies, varies), (covariance + covariance.T) / 2, 0))
