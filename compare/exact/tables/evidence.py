"""Compute the log density of a table's independent margins, where that has a closed form.

Any set of independent margins gives the same value, since one set turns into another with a Jacobian of one.
"""

import numpy as np
from scipy import special

from dicezoo.compare.exact.tables.cell_distributions import CellDistribution
from dicezoo.compare.exact.tables.enumeration import every_table
from dicezoo.compare.exact.tables.smooth import Field, units
from dicezoo.maxent.tables.gram import Gram
from dicezoo.maxent.tables.network import sums_of
from dicezoo.problems.tables.margins import Margins
from dicezoo.runtime.arrays import Floats

LOG_TAU = float(np.log(2 * np.pi))


def of_gaussian_cells(problem: Margins) -> float:
    network = problem.unsigned_layout.network
    gram = Gram(network, problem.each_cell(problem.sd, 1)[network.free] ** 2)
    misses = network.data - (0 if problem.means is None else network.entries @ problem.means[network.free])
    return float(-(misses @ gram.solve(misses) + gram.log_det() + np.count_nonzero(~network.implied) * LOG_TAU) / 2)


def of_smooth_field(problem: Margins) -> float:
    """Return the margins' log density given the known cells, which come first in the QR factor and are left out."""
    layout, network, sd = problem.unsigned_layout, problem.unsigned_layout.network, problem.each_cell(problem.sd, 1)
    used, known = ~network.implied, np.count_nonzero(~network.free)
    seen = np.concatenate([units(~network.free), network.table(network.entries[used].toarray())])
    misses = np.append(layout.held[~network.free], network.data[used])
    misses -= 0 if problem.means is None else np.tensordot(seen, problem.means)
    errors = np.diag(np.append(np.zeros(known), network.sigma[used]))
    effects = Field(problem.shape).adjoint(seen * sd).reshape(len(seen), -1)
    triangle = np.linalg.qr(np.hstack([effects, errors]).T, mode="r")
    terms = np.linalg.solve(triangle.T, misses) ** 2 + np.log(np.diag(triangle) ** 2) + LOG_TAU
    return float(-terms[known:].sum() / 2)


def log_joint(problem: Margins, distribution: CellDistribution, tables: Floats) -> Floats:
    """Return the joint log density of the cells and the noisy margins, for tables that meet the exact margins."""
    sigma = problem.errors[problem.noisy]
    misses = (sums_of(tables) - problem.totals)[..., problem.noisy] / sigma
    return np.asarray(distribution.log_density(tables) - np.sum(misses**2 + np.log(sigma**2) + LOG_TAU, axis=-1) / 2)


def of_positive_cells(problem: Margins, distribution: CellDistribution) -> float | None:
    layout = problem.layout
    if not layout.network.free.any():
        return float(log_joint(problem, distribution, layout.held))
    if problem.prior != "poisson":
        return None
    if (
        distribution.cells.all()
        and layout.network.exact.all()
        and _is_separable(distribution.means.reshape(problem.shape))
    ):
        return _of_separable_rates(distribution.means.reshape(problem.shape), problem.totals)
    tables = every_table(problem)
    return None if tables is None else float(special.logsumexp(log_joint(problem, distribution, tables)))


def _is_separable(rates: Floats) -> bool:
    return np.allclose(np.outer(rates.sum(axis=1), rates.sum(axis=0)) / rates.sum(), rates, rtol=1e-13, atol=0)


def _of_separable_rates(rates: Floats, totals: Floats) -> float:
    """Return the margins' log probability as that of a Poisson total, split independently by row and by column."""
    total = totals[: len(rates)].sum()
    shares = np.sum(special.xlogy(totals, sums_of(rates) / rates.sum()) - special.gammaln(totals + 1))
    return float(shares + special.gammaln(total + 1) + total * np.log(rates.sum()) - rates.sum())
