"""Compute the reference for Poisson cells, by a closed form or enumeration if possible and else by sampling."""

from dataclasses import replace

import numpy as np
from scipy import special

from dicezoo.compare.exact.importance import affordable_draws, weighted
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.exact.tables import hypergeometric
from dicezoo.compare.exact.tables.density import log_density
from dicezoo.compare.exact.tables.enumeration import LARGEST_COUNT, enumerated
from dicezoo.compare.exact.tables.gaussian import determined
from dicezoo.maxent.tables.gram import Gram
from dicezoo.maxent.tables.network import Network
from dicezoo.problems.tables.margins import Margins
from dicezoo.runtime.arrays import Floats

MOST_CELLS = 400


def exact(problem: Margins) -> Posterior | None:
    return determined(problem) or hypergeometric.posterior(problem) or enumerated(problem)


def reference(problem: Margins, rng: np.random.Generator) -> Posterior | None:
    """Compute the reference by sequential importance sampling.

    The cells are drawn from the smallest up, each near its mean in a Gaussian table given the earlier cells.
    """
    network, draws = problem.layout.network, affordable_draws(3 * problem.layout.held.size)
    if draws is None or len(network.sign) > MOST_CELLS:
        return None
    centre = problem.cells.preconditioner(network).centre
    if centre.sum() > LARGEST_COUNT:
        return None
    order, tight = np.argsort(centre), replace(network, totals=np.where(network.exact, network.totals, np.nan))
    # A regression with equal variances shows exactly which cells the earlier ones determine, and their values.
    room, forced = _regressions(replace(tight, sigma=0 * tight.sigma), np.ones_like(centre), order)
    variances, slopes = _regressions(network, centre, order)
    cells, log_proposal = np.tile(centre, (draws, 1)), np.zeros(draws)
    for cell in order:
        if room[cell] == 0:
            cells[:, cell] = np.rint(centre[cell] + (cells - centre) @ forced[cell])
        else:
            mean = np.maximum(centre[cell] + (cells - centre) @ slopes[cell], 0.02 * min(centre[cell], 1))
            cells[:, cell], logs = _count_near(mean, variances[cell] / centre[cell], 0.3 / len(centre), rng)
            log_proposal += logs
    possible = (cells >= 0).all(axis=1) & (cells @ network.entries.T == network.data)[:, network.exact].all(axis=1)
    tables = problem.layout.table(cells[possible])
    return weighted({"table": tables}, log_density(problem, tables) - log_proposal[possible])


def _regressions(network: Network, variance: Floats, order: np.ndarray) -> tuple[Floats, Floats]:
    """Return each cell's variance given the margins and the earlier cells, and its regression slopes on those cells."""
    spread = network.entries.toarray() * variance
    covariance = np.diag(variance) - Gram(network, variance).solve(spread.T) @ spread
    variances, slopes = np.zeros(len(order)), np.zeros((len(order), len(order)))
    for turn, cell in enumerate(order):
        if covariance[cell, cell] > 1e-9 * variance[cell]:
            variances[cell], later = covariance[cell, cell], order[turn + 1 :]
            gains = covariance[:, cell] / variances[cell]
            slopes[later] += np.outer(gains[later], np.eye(len(order))[cell] - slopes[cell])
            covariance -= np.outer(gains, covariance[cell])
    return variances, slopes


def _count_near(mean: Floats, dispersion: float, wide: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Draw counts with the given mean, and return them with their log probabilities.

    A count is Poisson with probability `wide`, and otherwise binomial with a variance of about `dispersion` × mean.
    """
    trials = np.floor(mean / np.clip(1 - dispersion, 0.01, 0.99)) + 1
    x = np.where(rng.random(len(mean)) < wide, rng.poisson(mean), rng.binomial(trials.astype(int), mean / trials))
    rest = np.maximum(trials - x, 0)
    ways = special.gammaln(trials + 1) - special.gammaln(rest + 1) - x * np.log(trials)
    binomial = np.where(x <= trials, ways + rest * np.log1p(-mean / trials), -np.inf)
    mixed = np.logaddexp(np.log1p(-wide) + binomial, np.log(wide) - mean)
    return x, mixed + x * np.log(mean) - special.gammaln(x + 1)
