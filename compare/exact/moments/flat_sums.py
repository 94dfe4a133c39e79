"""Give the exact posterior of a die that is known by the sum of N throws, under a flat prior.

All count vectors with that sum are then equally likely, and θ given one is Dirichlet(1 + counts).
"""

import numpy as np

from dicezoo.compare.exact.marginals import Beta, Posterior
from dicezoo.compare.exact.mixtures import BetaMixture
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.problems.moments.sums import Sums
from dicezoo.runtime.arrays import Floats, Indices

# This limits the size of the table of counts: (faces) × (throws) × (the sum, in lattice steps).
MOST_ENTRIES = 20_000_000


def posterior(problem: Sums) -> Posterior | None:
    if problem.weight or problem.n.any() or problem.histogram or len(problem.throws) > 1:
        return None
    possible, throws = problem.q > 0, problem.throws[0][0]
    steps, (low, high) = problem.lattice.steps[possible], (int(end[0]) for end in problem.events.ends)
    if len(steps) * (throws + 1) * (high + 1) > MOST_ENTRIES:
        return None
    ways = _ways(steps, throws, high)

    def draw(shape: tuple[int, ...], rng: np.random.Generator) -> dict[str, Floats]:
        ends = ways[-1, throws, low:]
        sums = low + rng.choice(len(ends), np.prod(shape), p=ends / ends.sum())
        theta = np.zeros((*shape, len(possible)))
        theta[..., possible] = dirichlet_draws(1 + _count_vectors(ways, steps, sums, rng), rng).reshape(*shape, -1)
        return {"theta": theta}

    counts = np.arange(throws + 1.0)[:, None]
    chances = np.stack([_count_distribution(ways[-1], step, low) for step in problem.lattice.steps], axis=-1)
    components = Beta((1 + counts) * possible, len(steps) - 1 + throws - counts + 0 * possible)
    return Posterior("Beta mixture", {"theta": BetaMixture(chances, components)}, draw)


def _ways(steps: Indices, throws: int, most: int) -> Floats:
    """Return an array whose entry [k, n, s] counts the count vectors on the first k faces with n throws and sum s."""
    ways = np.zeros((len(steps) + 1, throws + 1, most + 1))
    ways[0, 0, 0] = 1
    for face, step in enumerate(steps, start=1):
        ways[face] = ways[face - 1]
        for n in range(1, throws + 1):
            ways[face, n, step:] += ways[face, n - 1, : max(most + 1 - step, 0)]
    return ways


def _count_distribution(ways: Floats, step: int, low: int) -> Floats:
    """Return the distribution of one face's count.

    A count vector with at least j on that face consists of j throws of it and any count vector of the other throws.
    """
    ends = [(max(low - j * step, 0), max(ways.shape[1] - j * step, 0)) for j in range(len(ways))]
    at_least = np.array([row[first:last].sum() for row, (first, last) in zip(ways[::-1], ends, strict=True)])
    return np.asarray(np.maximum(-np.diff(at_least / at_least[0], append=0), 0))


def _count_vectors(ways: Floats, steps: Indices, sums: Indices, rng: np.random.Generator) -> Floats:
    """Draw count vectors by walking back through `ways`. Each step adds a throw of the current face, or leaves it."""
    counts, rows = np.zeros((len(sums), len(steps))), np.arange(len(sums))
    face, left = np.full(len(sums), len(steps)), np.full(len(sums), ways.shape[1] - 1)
    for _ in range(len(steps) + ways.shape[1] - 1):
        again = rng.random(len(sums)) >= ways[face - 1, left, sums] / ways[face, left, sums]
        counts[rows, face - 1] += again
        sums, left, face = sums - again * steps[face - 1], left - again, face - ~again
    return counts
