"""Provide `dz.target`, which gives a problem's posterior to a sampler as plain functions of NumPy arrays."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from dicezoo.inference.precision import double_precision
from dicezoo.inference.settings import Settings, checked_seed
from dicezoo.problems.base import Problem
from dicezoo.problems.tables.base import TableProblem
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.zoo import entry_for

if TYPE_CHECKING:
    from dicezoo.inference.densities import Density

# A starting point is drawn this far from the centre in each coordinate, or nearer if its density would be zero.
START_WIDTHS = (1.0, 0.3, 0.1, 0.01, 0.0)


class Target:
    """A target is a problem's posterior as a density over vectors of real numbers, with no constraint to keep.

    Get one from `dz.target`. Its functions take one point of the shape (size,), or many of the shape (..., size).
    """

    def __init__(self, problem: Problem, density: "Density") -> None:
        self._problem, self._density, self._size = problem, density, len(density.start)
        self._calls: Counter[str] = Counter()

    def __repr__(self) -> str:
        return f"<Target of the {self._problem.model_name} model, of size {self.size}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Rebuild the target in another process, because compiled code cannot be sent there."""
        return target, (self._problem,)

    @property
    def size(self) -> int:
        """This is the number of coordinates of a point."""
        return self._size

    def initial_point(self, seed: int | None = None) -> Floats:
        """Return a random point at which the log density is finite, for a chain to start from.

        Args:
            seed: The same seed gives the same point.
        """
        offset = np.random.default_rng(checked_seed(seed)).uniform(-1, 1, self.size)
        for width in START_WIDTHS:
            if np.isfinite(self._density.with_gradient(point := self._density.start + width * offset)[0]):
                return point
        raise RuntimeError("The model's log density cannot be computed at its starting point.")

    def log_density(self, x: Any) -> Any:
        """Return the log density up to a constant, including the Jacobian of the coordinates.

        It is minus infinity at a point that is too extreme for double precision.

        Args:
            x: This is a point, or an array of points.
        """
        return self._evaluated(x, "densities")[0]

    def gradient(self, x: Any) -> Floats:
        """Return the gradient of the log density, which is zero wherever the log density is minus infinity.

        Args:
            x: This is a point, or an array of points.
        """
        return self._evaluated(x, "gradients")[1]

    def log_density_and_gradient(self, x: Any) -> tuple[Any, Floats]:
        """Return both the log density and its gradient, in the time that one of them takes.

        Args:
            x: This is a point, or an array of points.
        """
        return self._evaluated(x, "densities", "gradients")

    def constrain(self, draws: Any, *, seed: int = 0) -> dict[str, Floats]:
        """Map points back to the problem's variables, in the form that `dz.check` takes.

        Args:
            draws: These are the points, usually of the shape (chain, draw, size).
            seed: This seeds the draws of any variables that the model integrates out, such as the number of categories.

        Returns:
            The dict has an array for each variable, with the leading axes of `draws` and then the variable's own.
        """
        points, problem, recover = self._checked(draws), self._problem, entry_for(self._problem).recover
        if not points.size or not np.isfinite(points).all():
            raise InputError("The draws are empty, or hold NaN or an infinity. Give points that the sampler accepted.")
        found = self._density.variables(points if points.ndim == 3 else points.reshape(1, -1, self.size))
        if recover:
            found |= recover(problem, found, Settings(checked_seed(seed)).rng("recover"))
        # The cells tell `dz.check` that a table's concentration was held at its median, as in `dz.model`.
        names = [*problem.dims, "cells"] if "cells" in found else problem.dims
        return {name: found[name].reshape(points.shape[:-1] + found[name].shape[2:]) for name in names}

    def _evaluated(self, x: Any, *wanted: str) -> tuple[Any, Floats]:
        points = self._checked(x)
        for name in wanted:
            self._calls[name] += points.size // self.size
        if points.ndim == 1:
            return self._density.with_gradient(points)
        logs, gradients = np.empty(points.shape[:-1]), np.empty(points.shape)
        for place in np.ndindex(logs.shape):
            logs[place], gradients[place] = self._density.with_gradient(points[place])
        return logs, gradients

    def _checked(self, x: Any) -> Floats:
        try:
            points = np.asarray(x, float, order="C")
        except (TypeError, ValueError):
            raise InputError(f"A {type(x).__name__} is not a point. Give a NumPy array of numbers.") from None
        if points.shape[-1:] != (self.size,):
            raise InputError(f"The array has the shape {points.shape}. Its last axis must have the size {self.size}.")
        return points


def target(problem: Problem) -> Target:
    """Give a problem's posterior to any sampler, as a log density and its gradient on NumPy arrays.

    The density is that of `dz.model(problem)`, in the unconstrained coordinates that dicezoo's own sampler uses.
    Variables that dicezoo integrates out are not part of a point, and `Target.constrain` draws them afterwards.

    Args:
        problem: This describes the data and the assumptions, as `Counts` or `Margins` does.

    Returns:
        The result is a `Target`. The first one of each model takes some seconds to compile.

    Raises:
        InputError: The unknowns are whole numbers, or the data leave nothing to sample.
    """
    entry = entry_for(problem)
    if problem.is_settled:
        raise InputError("The data leave this problem nothing to sample, so it has no target. Use dz.fit.")
    with double_precision():
        from dicezoo.inference.densities import WithinFigures, density_of

        model = entry.build(problem, to_sample=True)
        if whole := [variable.name for variable in model.free_RVs if "int" in variable.dtype]:
            raise InputError(
                f"The {whole[0]} of the {problem.model_name} model are whole numbers, so it has no gradient. Sample "
                "them in your own way, and give the draws to dz.check."
            )
        if entry.has_table_sampler:
            assert isinstance(problem, TableProblem)
            return Target(problem, WithinFigures.of(problem, model))
        return Target(problem, density_of(model))
