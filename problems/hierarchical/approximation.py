"""Approximate each group's likelihood by a normal one near its posterior mode, to guide the sampler.

A poor approximation makes sampling slower, but does not change the result.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, special

from dicezoo.maxent.means import Means
from dicezoo.problems.hierarchical.batches import Batches
from dicezoo.problems.hierarchical.population import NormalPopulation
from dicezoo.runtime.arrays import Floats, Indices

MOST_STEPS = 60
SETTLED = 0.003
# A mean is tight if it fixes a coordinate to within this.
TIGHT = 0.1


@dataclass(frozen=True, eq=False)
class Approximation:
    """Group g's log likelihood is about pulls[g]·x − x·precisions[g]·x/2 near `modes[g]`.

    Attributes:
        population: This is the same population, turned so that the data say most about its first coordinate and least
            about its last, and in the principal axes of the covariates.
        turn: The coefficients of the original covariates are this matrix times those of their principal axes.
        covariance: This is an estimate of the covariance of the deviations.
        tight: For some groups, by position, these rows are the vectors whose means are known very precisely.
    """

    population: NormalPopulation
    turn: Floats
    modes: Floats
    precisions: Floats
    pulls: Floats
    coefficients: Floats
    covariance: Floats
    tight: dict[int, Floats]

    @property
    def root(self) -> Floats:
        """Return the Cholesky factor of the learned part of the covariance."""
        learned = self.population.learned
        return np.asarray(np.linalg.cholesky(self.covariance[:learned, :learned]))


def approximation_of(population: NormalPopulation, batches: Batches) -> Approximation:
    """Alternate Gauss-Newton steps for the groups with steps for their covariance. Any trend is ignored."""
    count, size, learned = len(population.design), population.basis.shape[1], population.learned
    modes, covariance, trust = np.zeros((count, size)), np.eye(size), _trust(count, batches)
    for _ in range(MOST_STEPS):
        precisions, pulls = _normal_likelihoods(population.basis, modes, batches)
        prior = np.linalg.inv(covariance)
        variances = np.linalg.inv(prior + precisions)
        weights, forces = prior @ variances @ precisions, _times(prior @ variances, pulls)
        coefficients = _coefficients(population, trust[:, None, None] * weights, trust[:, None] * forces)
        means = population.design @ coefficients
        misses = np.sqrt(trust)[:, None] * (forces - _times(weights, means))[:, :learned]
        information = np.tensordot(trust, weights, 1)[:learned, :learned]
        steps = _times(variances, pulls + means @ prior) - modes
        longest = np.abs(steps).max(axis=1, keepdims=True)
        covariance[:learned, :learned] = _improved(covariance[:learned, :learned], information, misses.T @ misses)
        modes = modes + steps / np.maximum(longest, 1)
        if longest.max() < SETTLED and np.allclose(prior @ covariance, np.eye(size), atol=10 * SETTLED):
            break
    information = weights.sum(axis=0)[:learned, :learned]
    axes = linalg.block_diag(_best_known_first(covariance[:learned, :learned], information), np.eye(size - learned))
    turn = linalg.block_diag(1, np.linalg.eigh(population.design[:, 1:].T @ population.design[:, 1:])[1])
    turned = replace(population, basis=population.basis @ axes, design=population.design @ turn)
    modes = modes @ axes
    return Approximation(
        turned,
        turn,
        modes,
        *_normal_likelihoods(turned.basis, modes, batches),
        turn.T @ coefficients @ axes,
        axes.T @ covariance @ axes,
        _tight_means(turned.basis, modes, batches),
    )


def _trust(count: int, batches: Batches) -> Floats:
    """Weigh the groups that have only means no more, in all, than half of those that have counts.

    Steps between modes are biased for a mean, and very many means would drive the population far from the counts.
    """
    has_counts = np.zeros(count, bool)
    has_counts[np.concatenate([batches.groups("counts"), batches.groups("surveys")])] = True
    return np.where(has_counts, 1, min(has_counts.sum() / max(np.sum(~has_counts), 1) / 2 or 1, 1))


def _improved(covariance: Floats, information: Floats, scatter: Floats) -> Floats:
    """Take the MM step of Zhou and others (2019), which unlike EM is quick even if most groups say little.

    The information and the scatter are those of the groups' scores. A weak prior keeps the result from 0 and infinity.
    """
    root = np.linalg.cholesky((information + information.T) / 2 + np.eye(len(covariance)))
    values, vectors = np.linalg.eigh(root.T @ (covariance @ scatter @ covariance + covariance) @ root)
    half = np.linalg.solve(root.T, vectors * np.maximum(values, 1e-12) ** 0.25)
    return np.asarray(half @ half.T)


def _best_known_first(covariance: Floats, information: Floats) -> Floats:
    """Return axes in which the covariance's Cholesky factor makes the information diagonal, and decreasing."""
    functionals = linalg.eigh((information + information.T) / 2, np.linalg.inv(covariance))[1][:, ::-1]
    return np.asarray(np.linalg.qr(np.linalg.solve(covariance, functionals))[0])


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.einsum("gij,gj->gi", matrices, vectors))


def _coefficients(population: NormalPopulation, weights: Floats, pulls: Floats) -> Floats:
    """Solve for the coefficients by generalised least squares, given what each group says of its own mean."""
    design, learned = population.design, population.learned
    size = design.shape[1] * learned
    own = np.einsum("gp,gq,gij->piqj", design, design, weights[:, :learned, :learned], optimize=True)
    precision = own.reshape(size, size) + np.diag(np.repeat(population.coefficient_sds**-2, learned))
    found = np.linalg.solve(precision, (design.T @ pulls[:, :learned]).ravel()).reshape(-1, learned)
    return np.pad(found, ((0, 0), (0, pulls.shape[1] - learned)))


def _rows(theta: Floats, batches: Batches) -> tuple[Indices, Floats, Floats]:
    """Return all the evidence but the plain counts as means with errors of 1: their groups, values and misses."""
    groups, parts = [np.zeros(0, np.intp)], [Means.none(theta.shape[1])]
    if batches.by_kind["means"]:
        groups, parts = [*groups, batches.groups("means")], [*parts, batches.means]
    if batches.by_kind["sets"]:
        groups.append(batches.groups("sets"))
        roots, chances = np.sqrt(batches.observed["sets"][1]), np.sum(batches.members * theta[groups[-1]], axis=1)
        parts.append(Means(batches.members * (roots / chances)[:, None], 2 * roots, 1 + 0 * roots, 0 * roots))
    for group, term in (*batches.by_kind["surveys"], *batches.by_kind["single"]):
        parts.append(term.approximation(theta[group]))
        groups.append(np.full(len(parts[-1].mean), group))
    owners, means = np.concatenate(groups), Means.joined(parts)
    here = np.sum(means.values * theta[owners], axis=1)
    return owners, (means.values - here[:, None]) / means.sigma[:, None], (means.mean - here) / means.sigma


def _normal_likelihoods(basis: Floats, modes: Floats, batches: Batches) -> tuple[Floats, Floats]:
    theta, counts = special.softmax(modes @ basis.T, axis=1), np.zeros((len(modes), len(basis)))
    if batches.by_kind["counts"]:
        np.add.at(counts, batches.groups("counts"), batches.observed["counts"][1])
    expected, centred = theta * counts.sum(axis=1, keepdims=True), basis - (theta @ basis)[:, None]
    precisions, slopes = centred.mT @ (expected[:, :, None] * centred), (counts - expected) @ basis
    owners, values, misses = _rows(theta, batches)
    rows = (values * theta[owners]) @ basis
    np.add.at(precisions, owners, rows[:, :, None] * rows[:, None, :])
    np.add.at(slopes, owners, rows * misses[:, None])
    return precisions, slopes + _times(precisions, modes)


def _tight_means(basis: Floats, modes: Floats, batches: Batches) -> dict[int, Floats]:
    """Find the groups whose posterior is a thin, curved sheet, because some but not all of their means are tight."""
    theta, found = special.softmax(modes @ basis.T, axis=1), {}
    owners, values, _ = _rows(theta, batches)
    order = np.argsort(owners, kind="stable")
    groups, starts = np.unique(owners[order], return_index=True)
    for group, own in zip(groups.tolist(), np.split(values[order], starts[1:]), strict=False):
        axes, sizes, _ = np.linalg.svd((own * theta[group]) @ basis, full_matrices=False)
        if 0 < (count := np.count_nonzero(sizes > 1 / TIGHT)) < basis.shape[1]:
            found[group] = axes[:, :count].T @ own
    return found
