"""Propose moves under the density that a user's own problem gives, for the check."""

import numpy as np

from dicezoo.compare.exact.moves import Draws, Moves, along
from dicezoo.problems.custom import CustomProblem
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

TRIES = 8
# The draws are taken to obey a linear constraint in any direction whose standardised spread is below this.
CONSTRAINED = 1e-7


def moves(problem: CustomProblem, tested: Draws, pilot: Draws, rng: np.random.Generator) -> Moves:
    """Move along the draws' principal axes. That keeps any linear constraint, such as shares that add to one."""
    shapes = {name: tested[name].shape[1:] for name in problem.dims}
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes.values()])

    def points(draws: Draws) -> Floats:
        return np.hstack([draws[name].reshape(len(draws[name]), -1) for name in shapes])

    def log_density(rows: Floats) -> Floats:
        parts = zip(shapes.items(), np.split(rows, ends[:-1], axis=1), strict=True)
        found = np.asarray(problem.log_density(**{name: x.reshape(-1, *shape) for (name, shape), x in parts}), float)
        if found.shape != (len(rows),):
            raise InputError(
                f"{problem.model_name}.log_density returned the shape {found.shape} for {len(rows)} points. Return one "
                "number for each point."
            )
        return found

    first = points(pilot)
    sd = np.maximum(first.std(axis=0), 1e-300)
    _, sizes, axes = np.linalg.svd((first - first.mean(axis=0)) / sd / np.sqrt(len(first)), full_matrices=False)
    directions = (sizes[:, None] * axes)[sizes > CONSTRAINED]
    entries = [entry for name in shapes for entry in problem.entry_names(name)]
    names = [entries[place] for place in np.abs(directions).argmax(axis=1)]
    return along(directions * sd, points(tested), first, log_density, names, TRIES, rng)
