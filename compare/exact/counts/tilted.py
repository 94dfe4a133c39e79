"""Compute the reference for a tilted die by importance sampling about the mode."""

import numpy as np

from dicezoo.compare.exact.counts.conjugate import only_die
from dicezoo.compare.exact.importance import affordable_draws, weighted
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.exact.moves import Draws, Moves, along, whitening_directions
from dicezoo.problems.counts.tilted import Tilted
from dicezoo.runtime.arrays import Floats

DEGREES_OF_FREEDOM = 5


def untilted(problem: Tilted) -> Posterior | None:
    return None if problem.values else only_die(problem.q)


def reference(problem: Tilted, rng: np.random.Generator) -> Posterior | None:
    """Compute the reference from a Student-t proposal, whose tails cover those of a skewed posterior."""
    draws, family = affordable_draws(len(problem.faces) + len(problem.values)), problem.family
    if draws is None:
        return None
    mode, curvature = family.mode(problem.n)
    sizes, axes = np.linalg.eigh(curvature)
    steps = rng.standard_normal((draws, len(mode)))
    steps *= np.sqrt(DEGREES_OF_FREEDOM / rng.chisquare(DEGREES_OF_FREEDOM, (draws, 1)))
    log_proposal = -(DEGREES_OF_FREEDOM + len(mode)) / 2 * np.log1p(np.sum(steps**2, axis=1) / DEGREES_OF_FREEDOM)
    z = mode + steps / np.sqrt(np.maximum(sizes, 1)) @ axes.T
    variables = {"theta": np.exp(family.log_theta(z)), "multipliers": z * family.units}
    return weighted(variables, family.log_posterior(z, problem.n) - log_proposal)


def moves(problem: Tilted, tested: Draws, pilot: Draws, rng: np.random.Generator) -> Moves:
    family, names = problem.family, problem.entry_names("multipliers")

    def log_density(z: Floats) -> Floats:
        return family.log_posterior(z, problem.n)

    points, first = (draws["multipliers"] / family.units for draws in (tested, pilot))
    return along(whitening_directions(first), points, first, log_density, names, 5, rng)


def redraw(problem: Tilted, tested: Draws, rng: np.random.Generator) -> Draws:
    return {"theta": np.exp(problem.family.log_theta(tested["multipliers"] / problem.family.units))}
