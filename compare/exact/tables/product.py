"""Compute the reference for the product of two normalised Gaussian vectors, given its margins.

Given the sum s of a vector, its shares are Gaussian. So s is drawn from its posterior on a grid, and then the shares.
"""

import numpy as np
from scipy import special

from dicezoo.compare.exact.importance import direct_draws
from dicezoo.compare.exact.marginals import Posterior, Sample
from dicezoo.compare.exact.tables.gaussian import only_table
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.point_estimates import point_estimate
from dicezoo.problems.tables.priors import product_total
from dicezoo.runtime.arrays import Floats

GRID = 20_000


def separable(problem: Margins) -> Posterior | None:
    return None if any(problem.sigma) else only_table(point_estimate(problem, "separable"))


def reference(problem: Margins, rng: np.random.Generator) -> Posterior:
    draws, total = direct_draws(len(problem.rows) * len(problem.columns)), product_total(problem)
    sides = zip(np.split(problem.totals, [len(problem.rows)]), problem.sigma, strict=True)
    rows, columns = (_shares(totals / total, sigma / abs(total), draws, rng) for totals, sigma in sides)
    return Posterior("quadrature", {"table": Sample(total * rows[:, :, None] * columns[:, None, :])})


def _shares(given: Floats, sigma: float, draws: int, rng: np.random.Generator) -> Floats:
    """Draw one side's shares given their noisy values. A priori s ~ Normal(0, K), and a share is 1/K with sd 1/s."""
    if not sigma:
        return np.tile(given, (draws, 1))
    size, uneven = len(given), given - given.mean()
    sums = np.geomspace(1e-6 / (1 + sigma + np.linalg.norm(uneven)), 10 * size, GRID)
    variance = sums**-2 + sigma**2
    logs = np.log(sums) - (sums**2 / size + (size - 1) * np.log(variance) + uneven @ uneven / variance) / 2
    kept = 1 / (1 + (sigma * rng.choice(sums, (draws, 1), p=special.softmax(logs))) ** 2)
    noise = rng.standard_normal((draws, size))
    return np.asarray(1 / size + kept * uneven + sigma * np.sqrt(kept) * (noise - noise.mean(axis=1, keepdims=True)))
