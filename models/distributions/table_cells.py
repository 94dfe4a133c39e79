"""Define the priors of a table's free cells as PyMC variables that also carry the table's margins.

The margins are parameters of the variable, although its prior does not depend on them. That lets the table sampler
and the starting point find them in any copy of the model, and see the changes that `pm.set_data` makes.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import _support_point
from pymc.logprob.abstract import _logprob
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.tensor.random.op import RandomVariable
from scipy import special

from dicezoo.maxent.tables.feasibility import rounded
from dicezoo.maxent.tables.network import Network
from dicezoo.maxent.tables.proportional_fitting import naming
from dicezoo.problems.tables.cell_prior import CellPrior
from dicezoo.problems.tables.layout import Layout
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError


@dataclass(frozen=True)
class TableData:
    """These are the values of the parameters of a `Cells` variable. A missing total is NaN."""

    first: Floats
    second: Floats
    signs: Floats
    held: Floats
    totals: Floats
    sigma: Floats

    def network(self) -> Network:
        known, name = np.where(self.signs == 0, self.held, np.nan), naming(*(range(1, n + 1) for n in self.held.shape))
        network = Layout.of(self.totals, self.sigma, known, self.signs, name).network
        if not np.array_equal(network.signs, self.signs):
            raise InputError("The new totals force some cells to zero. Make a new problem from them, and its model.")
        return network


class Cells(RandomVariable):  # type: ignore[misc]
    """This is a vector of independent cells. Its parameters are as in `TableData`, and the first two set its prior."""

    signature = "(n),(n),(r,c),(r,c),(m),(m)->(n)"
    dtype = "float64"

    def prior(self, first: Floats, second: Floats) -> CellPrior:
        return CellPrior.flat(np.ones(len(first)), counted=self.dtype == "int64")

    def log_density(self, x: Any, first: Any, second: Any) -> Any:
        return pm.logp(pm.HalfFlat.dist(), x)

    def draw(self, first: Floats, second: Floats, rng: np.random.Generator) -> Any:
        raise NotImplementedError("The flat prior is improper, so it has no draws. Give a reference or a mean.")

    def rng_fn(self, rng: np.random.Generator, first: Floats, second: Floats, *rest: Any) -> Any:
        shape = (*(rest[-1] or ()), first.shape[-1])
        return self.draw(np.broadcast_to(first, shape), np.broadcast_to(second, shape), rng)


class FlatCells(Cells):
    name = "flat_cells"


class FlatCounts(Cells):
    name, dtype = "flat_counts", "int64"

    def log_density(self, x: Any, first: Any, second: Any) -> Any:
        return pt.switch(x >= 0, 0.0, -np.inf)


class GammaCells(Cells):
    """The parameters are the shapes and the rates."""

    name = "gamma_cells"

    def prior(self, first: Floats, second: Floats) -> CellPrior:
        return replace(super().prior(first, second), shape=first, rate=second)

    def log_density(self, x: Any, first: Any, second: Any) -> Any:
        return pm.logp(pm.Gamma.dist(first, second), x)

    def draw(self, first: Floats, second: Floats, rng: np.random.Generator) -> Any:
        return rng.gamma(first, 1 / second)


class PoissonCells(Cells):
    """The first parameter holds the rates, and the second is not used."""

    name, dtype = "poisson_cells", "int64"

    def prior(self, first: Floats, second: Floats) -> CellPrior:
        return CellPrior.poisson(first)

    def log_density(self, x: Any, first: Any, second: Any) -> Any:
        return pm.logp(pm.Poisson.dist(first), x)

    def draw(self, first: Floats, second: Floats, rng: np.random.Generator) -> Any:
        return rng.poisson(first)


class NegativeBinomialCells(Cells):
    """The parameters are the shapes and the rates, as `CellPrior` defines those for counts."""

    name, dtype = "negative_binomial_cells", "int64"

    def prior(self, first: Floats, second: Floats) -> CellPrior:
        return CellPrior.gamma(first / np.expm1(second), first, counted=True)

    def log_density(self, x: Any, first: Any, second: Any) -> Any:
        return pm.logp(pm.NegativeBinomial.dist(mu=first / pt.expm1(second), alpha=first), x)

    def draw(self, first: Floats, second: Floats, rng: np.random.Generator) -> Any:
        return rng.poisson(rng.gamma(first, 1 / np.expm1(second)))


class EntropyCells(Cells):
    """The parameters are the cells' centres and the strength with which the prior pulls each cell to its centre."""

    name = "entropy_cells"

    def prior(self, first: Floats, second: Floats) -> CellPrior:
        return replace(super().prior(first, second), centre=first, pull=second)

    def log_density(self, x: Any, first: Any, second: Any) -> Any:
        return pt.switch(x > 0, -second * (x * pt.log(x / first) - x + first), -np.inf)

    def draw(self, first: Floats, second: Floats, rng: np.random.Generator) -> Any:
        """Draw by rejection. The density is log-concave, so a flat top with two exponential tails is an envelope."""
        if not second.all():
            return super().draw(first, second, rng)
        strength, found = (first * second).ravel(), np.full(first.size, np.nan)
        while len(at := np.flatnonzero(np.isnan(found))):
            a = strength[at]
            low, high = np.maximum(1 - 2 / np.sqrt(a), 0), 1 + 2 / np.sqrt(a) + 1 / (a * np.log(3 + 1 / a))
            rise, fall = -a * np.log(np.maximum(low, 1e-300)), a * np.log(high)
            left, right = (np.exp(-a * special.kl_div(end, 1)) for end in (low, high))
            ends = np.cumsum([left / rise, high - low, right / fall], axis=0)
            piece, depth = (rng.random(len(a)) * ends[2] > ends[:2]).sum(axis=0), rng.standard_exponential(len(a))
            x = np.choose(piece, [low - depth / rise, rng.uniform(low, high), high + depth / fall])
            roof = np.choose(piece, [left * np.exp(-depth), 1, right * np.exp(-depth)])
            found[at] = np.where(rng.random(len(a)) * roof < np.exp(-a * special.kl_div(x, 1)), x, np.nan)
        return first * found.reshape(first.shape)


class FeasibleCells(Op):  # type: ignore[misc]
    """This operation returns starting cells that meet the exact margins and are near the centre of the posterior."""

    __props__ = ("cells",)

    def __init__(self, cells: Cells) -> None:
        self.cells = cells

    def make_node(self, *parameters: Any) -> Any:
        return Apply(self, parameters, [pt.vector(dtype=self.cells.dtype)])

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        network, prior = TableData(*inputs).network(), self.cells.prior(*inputs[:2])
        start = prior.preconditioner(network).centre
        outputs[0][0] = rounded(network, start, np.random.default_rng(0)).astype("int64") if prior.counted else start


@_logprob.register(Cells)  # type: ignore[untyped-decorator]
def _log_density(op: Cells, values: Any, rng: Any, size: Any, first: Any, second: Any, *data: Any, **_: Any) -> Any:
    return op.log_density(values[0], first, second).sum(axis=-1)


@_support_point.register(Cells)  # type: ignore[untyped-decorator]
def _start(op: Cells, variable: Any, rng: Any, size: Any, *parameters: Any) -> Any:
    return FeasibleCells(op)(*parameters)
