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
        population: This is the same population, in the principal axes of the groups' spread and of the covariates.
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


def approximation_of(population: NormalPopulation, batches: Batches) -> Approximation:
    """Alternate Gauss-Newton steps for the groups with EM steps for their covariance. Any trend is ignored."""
    (count, width), size, learned = population.design.shape, population.basis.shape[1], population.learned
    modes, covariance = np.zeros((count, size)), np.eye(size)
    for _ in range(MOST_STEPS):
        precisions, pulls = _normal_likelihoods(population.basis, modes, batches)
        prior = np.linalg.inv(covariance)
        variances = np.linalg.inv(prior + precisions)
        coefficients = _coefficients(population, prior @ variances @ precisions, _times(prior @ variances, pulls))
        means = population.design @ coefficients
        steps = _times(variances, pulls + means @ prior) - modes
        deviations, longest = modes + steps - means, np.abs(steps).max(axis=1, keepdims=True)
        scatter = deviations.T @ deviations + variances.sum(axis=0) + 0.01 * np.eye(size)
        covariance[:learned, :learned] = scatter[:learned, :learned] / (count + 1)
        modes = modes + steps / np.maximum(longest, 1)
        if longest.max() < SETTLED:
            break
    axes = linalg.block_diag(np.linalg.eigh(covariance[:learned, :learned])[1][:, ::-1], np.eye(size - learned))
    turn = linalg.block_diag(1, np.linalg.eigh(population.design[:, 1:].T @ population.design[:, 1:])[1])
    turned = replace(population, basis=population.basis @ axes, design=population.design @ turn[:width, :width])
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
