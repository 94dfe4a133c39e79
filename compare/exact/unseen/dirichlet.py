"""Compute the posterior of the number of faces by a sum over K, with quadrature over a learned α."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from dicezoo.compare.exact.importance import direct_draws
from dicezoo.compare.exact.marginals import Beta, Marginal, Posterior, Sample
from dicezoo.compare.exact.mixtures import BetaMixture, Discrete, SharesOfTotals
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.problems.unseen.unknown_faces import LOG_ALPHA_SD, UnknownFaces
from dicezoo.runtime.arrays import Floats

# A pair of K and α is dropped if its probability is below exp(−NEGLIGIBLE) times that of the likeliest pair.
NEGLIGIBLE = 36.0


@dataclass(frozen=True)
class Joint:
    """This is the joint posterior of K and α, as pairs whose weights add to one.

    `step` is the spacing of the grid of ln α. `log_total` is the log of the joint density of `log_joint`, summed over K
    and averaged over the prior of α.
    """

    sizes: Floats
    alpha: Floats
    weights: Floats
    step: float = 0.0
    log_total: float = 0.0

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> tuple[Floats, Floats]:
        places = rng.choice(len(self.weights), shape, p=self.weights)
        return self.sizes[places], self.alpha[places]

    def size_distribution(self, problem: UnknownFaces) -> Discrete:
        places = np.searchsorted(problem.sizes, self.sizes)
        return Discrete(problem.sizes, np.bincount(places, self.weights, len(problem.sizes)))


def log_joint(problem: UnknownFaces, alpha: float) -> Floats:
    """Return, for each K, the log of its prior times the likelihood, up to a term that is free of K and α."""
    logs = problem.log_prior + problem.log_namings + special.betaln(problem.sizes * alpha, problem.throws)
    if problem.above:
        logs -= special.betaln((problem.sizes - len(problem.faces)) * alpha, problem.above)
    return np.asarray(logs - special.betaln(alpha, problem.n[problem.n > 0]).sum())


def joint_at(problem: UnknownFaces, alpha: float) -> Joint:
    logs = log_joint(problem, alpha)
    return Joint(problem.sizes, np.full_like(problem.sizes, alpha), special.softmax(logs), 0.0, special.logsumexp(logs))


@lru_cache(maxsize=1)
def joint_of(problem: UnknownFaces) -> Joint:
    if not isinstance(problem.prior, str):
        return joint_at(problem, problem.prior)

    def row(log_alpha: float) -> Floats:
        return log_joint(problem, np.exp(log_alpha)) - (log_alpha / LOG_ALPHA_SD) ** 2 / 2

    grid = np.linspace(-18, 18, 73)
    for _ in range(2):
        heights = np.array([row(x).max() for x in grid])
        high = np.flatnonzero(heights > heights.max() - NEGLIGIBLE)
        ends = grid[max(high[0] - 1, 0)], grid[min(high[-1] + 1, len(grid) - 1)]
        grid = np.linspace(*ends, 41)
    # Given K, the sd of ln α is about one over the square root of the number of faces seen.
    grid, step = np.linspace(*ends, int(np.clip(np.ptp(ends) * len(problem.faces) ** 0.5, 200, 2000)), retstep=True)
    found = []
    for x in grid:
        kept = (logs := row(x)) > heights.max() - NEGLIGIBLE
        found.append([problem.sizes[kept], np.full(kept.sum(), np.exp(x)), logs[kept]])
    sizes, alpha, logs = np.hstack(found)
    log_total = special.logsumexp(logs) + np.log(step / LOG_ALPHA_SD / np.sqrt(2 * np.pi))
    return Joint(sizes, alpha, special.softmax(logs), float(step), log_total)


def log_evidence(problem: UnknownFaces) -> float:
    """Return the log evidence, conditional on K being one of `problem.sizes`."""
    counts = np.append(problem.n, problem.above)
    left_out = special.gammaln(counts[counts > 0]).sum() - special.gammaln(problem.throws)
    return float(joint_of(problem).log_total + left_out)


def _draw_given_size(
    problem: UnknownFaces, sizes: Floats, alpha: Floats, rng: np.random.Generator
) -> dict[str, Floats]:
    """Draw the shares of the listed faces and the total of the others, which are jointly Dirichlet given K and α."""
    counts, listed = np.append(problem.n, problem.above), len(problem.faces)
    faces_in_entry = np.ones((*sizes.shape, listed + 1))
    faces_in_entry[..., -1] = sizes - listed
    shares = dirichlet_draws(faces_in_entry * alpha[..., None] + counts, rng)
    return {"theta": shares[..., :listed], "unseen": shares[..., listed], "K": sizes}


def summed(problem: UnknownFaces) -> Posterior:
    joint, alpha = joint_of(problem), float(problem.prior)
    listed, kept = (
        len(problem.faces) * alpha + problem.n.sum(),
        joint.weights > np.exp(-NEGLIGIBLE) * joint.weights.max(),
    )
    others = (joint.sizes[kept] - len(problem.faces)) * alpha + problem.above

    def draw(shape: tuple[int, ...], rng: np.random.Generator) -> dict[str, Floats]:
        return _draw_given_size(problem, *joint.draw(shape, rng), rng)

    marginals: dict[str, Marginal] = {
        "theta": SharesOfTotals(alpha + problem.n, joint.weights[kept], others),
        "unseen": BetaMixture(joint.weights[kept], Beta(others, np.full_like(others, listed))),
        "K": joint.size_distribution(problem),
    }
    return Posterior("sum over K", marginals, draw)


def by_quadrature(problem: UnknownFaces, rng: np.random.Generator) -> Posterior:
    """Return the posterior with K's distribution read from the grid, and independent draws of the other variables."""
    draws, joint = direct_draws(len(problem.faces)), joint_of(problem)
    sizes, alpha = joint.draw((draws,), rng)
    found = _draw_given_size(problem, sizes, alpha, rng) | {
        "log_alpha": np.log(alpha) + joint.step * rng.uniform(-0.5, 0.5, draws)
    }
    marginals: dict[str, Marginal] = {name: Sample(values) for name, values in found.items()}
    return Posterior("quadrature", marginals | {"K": joint.size_distribution(problem)})
