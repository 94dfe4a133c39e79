"""Give a PyMC model's log density and its gradient as a function of one unconstrained vector."""

from collections.abc import Collection
from dataclasses import dataclass
from math import prod
from typing import Protocol

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.maxent.polytope_map import PolytopeMap
from dicezoo.problems.tables.base import TableProblem
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

# The coordinates of a table need dense matrices with a row and a column for each free cell.
MOST_CELLS = 3000


class Density(Protocol):
    @property
    def start(self) -> Floats: ...

    def with_gradient(self, point: Floats) -> tuple[float, Floats]:
        """Return the log density and its gradient, or −inf and zeros where they cannot be computed."""

    def variables(self, points: Floats, unkept: Collection[str] = ()) -> dict[str, Floats]:
        """Compute the model's variables from points of shape (chain, draw, parameter)."""


def density_of(model: pm.Model) -> Density:
    """Return the cached, compiled density that dicezoo's own sampler uses, or else a slower one that PyMC compiles."""
    try:
        from dicezoo.inference.nuts.compilation import compiled_density

        return compiled_density(model)
    except MemoryError:
        raise
    except Exception:  # A change in Numba's internals can raise any exception.
        return _PlainDensity(model)


class _PlainDensity:
    def __init__(self, model: pm.Model) -> None:
        starts, variables = model.initial_point(), model.free_RVs + model.deterministics
        self.start = np.concatenate([np.ravel(starts[x.name]) for x in model.value_vars])
        outputs = [model.logp(), model.dlogp(), *model.replace_rvs_by_values(variables)]
        outputs, point = pm.pytensorf.join_nonshared_inputs(starts, list(map(pt.as_tensor, outputs)), model.value_vars)
        self._function, self._names = pm.compile([point], outputs), [x.name for x in variables]

    def with_gradient(self, point: Floats) -> tuple[float, Floats]:
        log_density, gradient, *_ = self._function(point)
        is_finite = np.isfinite(log_density) and np.isfinite(gradient).all()
        return (float(log_density), gradient) if is_finite else (-np.inf, np.zeros(len(point)))

    def variables(self, points: Floats, unkept: Collection[str] = ()) -> dict[str, Floats]:
        rows = [self._function(point)[2:] for point in points.reshape(-1, points.shape[2])]
        found = {name: np.array(x) for name, x in zip(self._names, zip(*rows, strict=True), strict=True)}
        return {name: x.reshape(*points.shape[:2], *x.shape[1:]) for name, x in found.items() if name not in unkept}


@dataclass(frozen=True)
class WithinFigures:
    """This is the density of a table's free cells, in coordinates in which every table meets the exact figures."""

    of_cells: Density
    coordinates: PolytopeMap

    @classmethod
    def of(cls, problem: TableProblem, model: pm.Model) -> "WithinFigures":
        if (size := len(problem.space.cells)) > MOST_CELLS:
            raise InputError(
                f"The table has {size:,} unknown cells, and a target takes {MOST_CELLS:,}. Use a smaller one."
            )
        of_cells = density_of(model)
        if problem.two_way is None:
            polytope = problem.polytope
            inner, equations = polytope.variables(polytope.table(of_cells.start)), polytope.reduced[0].toarray()
            return cls(
                of_cells, PolytopeMap.of(inner, equations, polytope.least[polytope.free], polytope.most[polytope.free])
            )
        network = problem.two_way.layout.network
        margins = np.flatnonzero(network.exact)[:, None]
        equations = network.sign * ((margins == network.ends[0]) | (margins == network.ends[1]))
        return cls(of_cells, PolytopeMap.of(of_cells.start, equations, np.zeros(size), np.full(size, np.inf)))

    @property
    def start(self) -> Floats:
        return np.zeros(self.coordinates.size)

    def with_gradient(self, point: Floats) -> tuple[float, Floats]:
        if (image := self.coordinates.image(point)) is not None:
            log_density, by_cells = self.of_cells.with_gradient(image.point[: len(self.of_cells.start)])
            if log_density > -np.inf:
                return log_density + image.log_jacobian, self.coordinates.gradient(image, by_cells)
        return -np.inf, np.zeros(len(point))

    def variables(self, points: Floats, unkept: Collection[str] = ()) -> dict[str, Floats]:
        cells = np.full((prod(points.shape[:2]), len(self.of_cells.start)), np.nan)
        for row, point in zip(cells, points.reshape(len(cells), -1), strict=True):
            if (image := self.coordinates.image(point)) is not None:
                row[:] = image.point[: len(row)]
        return self.of_cells.variables(cells.reshape(*points.shape[:2], -1), unkept)
