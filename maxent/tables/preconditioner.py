"""Estimate the location and scale of a table's cells given its margins, to precondition samplers."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dicezoo.maxent.modes import ModeCells
from dicezoo.maxent.references import Cells
from dicezoo.maxent.tables.nearest import nearest
from dicezoo.maxent.tables.network import Network
from dicezoo.maxent.tables.proportional_fitting import scaled_cells
from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True)
class Preconditioner:
    """This holds cells that meet the exact margins, and the variances of independent cells with those means.

    Samplers and reference methods scale their steps and proposals by it. A poor estimate makes them slower, but does
    not change the density that they target.
    """

    centre: Floats
    variance: Floats


class _Gamma(Cells):
    def __init__(self, shape: Floats, rate: Floats) -> None:
        self.shape, self.rate = shape, rate
        self.lower, self.upper = np.zeros_like(shape), np.full_like(shape, np.inf)

    def _tilted(self, push: Floats) -> tuple[Floats, Floats]:
        x = np.where(self.rate + push > 0, self.shape / (self.rate + push), np.nan)
        return x, x**2 / self.shape


class _Pushed(ModeCells):
    """These cells have an extra push of 1/mean, which puts each one's mode at the given mean."""

    def __init__(self, pull: Floats, means: Floats) -> None:
        super().__init__(np.ones_like(pull), pull, means)

    def _tilted(self, push: Floats) -> tuple[Floats, Floats]:
        return super()._tilted(push + 1 / self.reference)


def gamma_preconditioner(network: Network, shape: Floats, rate: Floats) -> Preconditioner:
    """Return the preconditioner for gamma cells. With shape 1 and rate 0, its centre maximises Burg's entropy."""
    sizes = np.maximum(np.abs(network.data), network.sigma)
    start = np.divide(network.entries @ shape, sizes, out=np.zeros_like(sizes), where=(sizes > 0) & (not rate.any()))
    found = nearest(network, _Gamma(shape, rate), lambda means: _Gamma(shape, shape / means), start)
    return Preconditioner(found.x, found.variance)


def entropy_preconditioner(network: Network, pull: Floats, centre: Floats) -> Preconditioner:
    """Centre the preconditioner at the mode of x times each cell's density, which for a gamma cell is its mean."""
    found = nearest(network, ModeCells(np.ones_like(pull), pull, centre), partial(_Pushed, pull))
    return Preconditioner(found.x, found.variance)


def poisson_preconditioner(network: Network, rates: Floats, shapes: Floats) -> Preconditioner:
    """Return the preconditioner for Poisson counts whose rates vary with these gamma shapes, which may be infinite."""
    centre = np.maximum(scaled_cells(network, rates), 1e-100)
    return Preconditioner(centre, centre + centre**2 / shapes)
