"""Define the free cells of a multiway table as one PyMC variable, which also carries the published figures.

The step method and the starting point can then find the figures in any copy of the model.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import _support_point
from pymc.logprob.abstract import _logprob
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.tensor.random.op import RandomVariable

from dicezoo.problems.tables.table import Table
from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class Published:
    """This wrapper makes a problem compare by identity when PyTensor compares the properties of two operations."""

    problem: Table


class LinkedCells(RandomVariable):  # type: ignore[misc]
    """This variable's parameters are each cell's mean and its dispersion, which is 1/shape of its gamma rate."""

    name, signature = "linked_cells", "(n),(n)->(n)"
    __props__ = (*RandomVariable.__props__, "table")

    def __init__(self, table: Published, **properties: Any) -> None:
        self.table = table
        super().__init__(**{"dtype": "int64" if table.problem.counts else "float64"} | properties)

    def rng_fn(self, rng: np.random.Generator, mean: Floats, dispersion: Floats, size: Any) -> Any:
        rates = np.broadcast_to(mean, (*(size or ()), mean.shape[-1]))
        rates = rates if self.table.problem.prior == "poisson" else rng.gamma(1 / dispersion, rates * dispersion)
        return rng.poisson(rates) if self.table.problem.counts else rates


class _Start(Op):  # type: ignore[misc]
    """This operation returns starting cells that meet the figures. It searches for them only when PyMC asks."""

    __props__ = ("table",)

    def __init__(self, table: Published) -> None:
        self.table = table

    def make_node(self) -> Any:
        return Apply(self, [], [pt.vector(dtype="int64" if self.table.problem.counts else "float64")])

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        problem, polytope = self.table.problem, self.table.problem.polytope
        with problem.explaining_conflicts():
            start = polytope.whole_point if problem.counts else polytope.variables(problem.inner_table)
        outputs[0][0] = start[: len(polytope.cells)].astype(node.outputs[0].dtype)


@_logprob.register(LinkedCells)  # type: ignore[untyped-decorator]
def _log_density(op: LinkedCells, values: Any, rng: Any, size: Any, mean: Any, dispersion: Any, **_: Any) -> Any:
    if op.table.problem.prior == "poisson":
        cells = pm.Poisson.dist(mean)
    elif op.table.problem.counts:
        cells = pm.NegativeBinomial.dist(mu=mean, alpha=1 / dispersion)
    else:
        cells = pm.Gamma.dist(1 / dispersion, 1 / (mean * dispersion))
    return pm.logp(cells, values[0]).sum(axis=-1)


@_support_point.register(LinkedCells)  # type: ignore[untyped-decorator]
def _start(op: LinkedCells, variable: Any, *parameters: Any) -> Any:
    return _Start(op.table)()
