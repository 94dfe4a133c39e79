"""Estimate a positive table's evidence by bridge sampling in the cells that the margins leave free."""

import importlib

import numpy as np

from dicezoo.compare.exact.tables.cell_distributions import CellDistribution
from dicezoo.compare.exact.tables.evidence import log_joint
from dicezoo.inference.bridge_sampling import bridge
from dicezoo.inference.diagnostics import Diagnostics
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings
from dicezoo.problems.tables.margins import Margins
from dicezoo.runtime.arrays import Floats


def estimate(problem: Margins, distribution: CellDistribution, settings: Settings) -> MarginalLikelihood:
    """Estimate the evidence by bridge sampling in the cells outside a spanning tree.

    The tree's cells follow from those with a Jacobian of one. Counts are made continuous by adding uniform noise.
    """
    from scipy import linalg

    from dicezoo.inference.table_sampler import sampler

    model = importlib.import_module("dicezoo.models.tables.cells").build(problem)
    tables = sampler.sample(model, problem, settings, lambda *_: Diagnostics(), False)[0]["table"]
    network, rng, counted = problem.layout.network, settings.rng("bridge"), problem.prior == "poisson"
    closed = network.exact & ~network.implied
    matrix, cells = network.entries[closed].toarray(), tables[..., network.free]
    # The cells that vary most form the tree, because they are the least likely to become negative when solved for.
    order = linalg.qr(matrix * (1e-9 + cells.std(axis=(0, 1))), mode="r", pivoting=True)[1] if closed.any() else None
    tree, free = np.split(np.arange(cells.shape[-1]) if order is None else order, [len(matrix)])
    inverse = np.rint(np.linalg.inv(matrix[:, tree]))

    def log_density(points: Floats) -> Floats:
        found = np.empty((len(points), cells.shape[-1]))
        found[:, free] = np.rint(points) if counted else points
        found[:, tree] = (network.data[closed] - found[:, free] @ matrix[:, free].T) @ inverse.T
        return log_joint(problem, distribution, problem.layout.table(found))

    points = cells[..., free]
    return bridge(points + counted * rng.uniform(-0.5, 0.5, points.shape), log_density, rng)
