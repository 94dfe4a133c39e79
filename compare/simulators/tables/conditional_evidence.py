"""Estimate a positive table's evidence by the same conditional Monte Carlo method as its reference uses.

Tilting the cells by λ multiplies the density of the margins by a known h(λ). So for any π, the evidence is the mean of
π(λ)·(prior density / untilted density of the cells)/det(∂margins/∂λ), divided by the integral of π·h. Here π is
Jeffreys' prior. The variance of both parts depends on the number of margins and not of cells, which suits large tables.
"""

import numpy as np
from scipy import special

from dicezoo.compare.exact.tables.cell_distributions import CellDistribution
from dicezoo.compare.exact.tables.evidence import LOG_TAU, log_joint
from dicezoo.compare.exact.tables.positive import TiltedCells
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.problems.tables.margins import Margins
from dicezoo.runtime.arrays import Floats

DRAWS = 16_000
MOST_MARGINS = 64
# With smaller shapes, the estimate of the integral of π·h has infinite variance.
LEAST_SHAPE = 0.75
DEGREES_OF_FREEDOM = 30


def estimate(problem: Margins, distribution: CellDistribution, rng: np.random.Generator) -> MarginalLikelihood | None:
    if np.count_nonzero(~problem.layout.network.implied) > MOST_MARGINS or problem.cells.shape.min() < LEAST_SHAPE:
        return None
    if (tilted := TiltedCells.of(problem, problem.cells, DRAWS, rng)) is None:
        return None
    margins, cells, shape, noisy = tilted.margins, tilted.cells, tilted.shape, tilted.margins.noise > 0
    untilted = (
        np.log(cells) @ (shape - 1)
        - cells @ tilted.start
        + np.sum(shape * np.log(tilted.start) - special.gammaln(shape))
    )
    errors, noise = (cells @ margins.matrix.T - tilted.expected)[:, noisy], margins.noise[noisy]
    untilted -= np.sum(errors**2 / noise + np.log(noise) + LOG_TAU, axis=1) / 2
    logs = margins.log_det(shape / tilted.rates**2) / 2 - margins.log_det(cells / tilted.rates)
    return _mean(logs + log_joint(problem, distribution, problem.layout.table(cells)) - untilted).over(
        _integral(tilted, rng)
    )


def _integral(tilted: TiltedCells, rng: np.random.Generator) -> MarginalLikelihood:
    """Estimate the integral of π·h by importance sampling from a Student-t proposal, recentred after a pilot run."""
    from scipy import stats

    margins, centre = tilted.margins, np.zeros(len(tilted.expected))
    for draws in (DRAWS // 4, 2 * DRAWS):
        information = margins.covariance(tilted.shape / (tilted.start + centre @ margins.matrix)[None] ** 2)[0]
        root = np.linalg.cholesky(information)
        proposal = stats.multivariate_t(np.zeros(len(centre)), df=DEGREES_OF_FREEDOM)
        steps = proposal.rvs(draws, rng).reshape(draws, -1)
        tilts, logs = centre + np.linalg.solve(root.T, steps.T).T, np.full(draws, -np.inf)
        inside = np.all(tilted.start + tilts @ margins.matrix > 0, axis=1)
        rates, kept = tilted.start + tilts[inside] @ margins.matrix, tilts[inside]
        logs[inside] = (
            np.log(rates / tilted.start) @ tilted.shape - kept @ tilted.expected - kept**2 @ margins.noise / 2
        )
        logs[inside] += margins.log_det(tilted.shape / rates**2) / 2
        logs -= proposal.logpdf(steps) + np.log(np.diag(root)).sum()
        centre = special.softmax(logs) @ tilts
    return _mean(logs)


def _mean(logs: Floats) -> MarginalLikelihood:
    shares = special.softmax(logs)
    error = np.sqrt(np.sum((shares - 1 / len(logs)) ** 2))
    return MarginalLikelihood(float(special.logsumexp(logs) - np.log(len(logs))), float(error), "Monte Carlo")
